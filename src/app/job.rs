//! The steps of checking an application, in order.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::baseline::KnownFindings;
use super::conflicts::explain_conflicts;
use super::entry_points::entry_points;
use super::findings::{AppFinding, coordinates_of, definition_failures, preview_warning};
use super::launch::{self, Application};
use super::launcher::AppLauncher;
use super::options::AppOptions;
use super::summary::{AppSummary, ReachedShare};
use super::tables::AppTables;
use crate::analysis::reach::{self, CodeCache, Coverage, Failure, ReachQuery, UnreachedFaults};
use crate::classfile::mutf8;
use crate::code::Code;
use crate::error::Error;
use crate::hierarchy::LibraryEntry;
use crate::scan::output::run::CurrentRun;
use crate::scan::reuse::baseline::BaselineFilter;
use crate::scan::reuse::prior_runs::PriorRuns;
use crate::verifier::environment::Environment;
use crate::verify::Severity;

/// Checks an application, and writes its tables if they are asked for.
pub fn check(options: &AppOptions) -> Result<AppSummary> {
    for suppression in &options.scan.suppressions {
        suppression.check_has_pattern().map_err(Error::into_anyhow)?;
    }
    let mut run = CurrentRun::start(&options.scan);
    run.start_workers()?.install(|| check_on_pool(options, &mut run))
}

fn check_on_pool(options: &AppOptions, run: &mut CurrentRun) -> Result<AppSummary> {
    // All that can be refused comes before the report is touched.
    let output = options.writes_tables.then_some(options.scan.output.as_path());
    let known = match &options.scan.baseline {
        Some(baseline) => KnownFindings::read(baseline, output)?,
        None => KnownFindings::default(),
    };
    let environment = Environment::new(&options.scan.verify, |_| {})?;
    let application = launch::open(&options.launch, &environment)?;
    let entry_points = entry_points(&application, &options.roots, &environment.settings.limits)?;
    run.times.open = run.started.elapsed();

    let cache = CodeCache::new(&environment.settings, usize::MAX);
    let no_prior_runs = PriorRuns::default();
    let suppressions = BaselineFilter::new(&no_prior_runs, &options.scan.suppressions);
    let launcher = AppLauncher {
        application: &application,
        services: application.services(),
        suppressions: &suppressions,
    };
    let query = ReachQuery {
        view: &application.view,
        cache: &cache,
        entry_points: &entry_points,
        launcher: &launcher,
        changed: &[],
    };
    let WalkResults { coverage, failures, unreached } = walk(&application, query);

    let mut findings: Vec<_> = application.problems.iter().map(AppFinding::of_problem).collect();
    findings.extend(failures.into_iter().map(|it| AppFinding::of_failure(it, &application)));
    allow_for_gap(&application, &mut findings)?;
    findings.extend(preview_warning(&application, &cache, &coverage));
    findings.sort_by_key(|finding| Reverse(finding.severity()));
    for finding in &mut findings {
        classify(finding, &launcher, &known);
    }

    let main_class = application.main.as_ref().map(|main| mutf8::decode(&main.class).into_owned());
    let mut summary = AppSummary {
        form: application.form,
        main_class,
        has_broken_main: application.has_broken_main(),
        platform: environment.platform.description.clone(),
        archives: ReachedShare::default(),
        classes: ReachedShare { reached: coverage.class_count(), all: 0 },
        methods: ReachedShare { reached: coverage.method_count(), all: 0 },
        findings,
        unreached,
        warnings: suppressions.warnings(),
        elapsed: run.started.elapsed(),
    };
    count_all(&mut summary, &application, &cache, &coverage);
    if options.writes_tables {
        let tables = AppTables { application: &application, cache: &cache, coverage: &coverage };
        tables.write(&options.scan, run, &environment, &summary.findings)?;
    }

    // The process ends next, and that frees all those classes much sooner.
    std::mem::forget(cache);
    Ok(summary)
}

struct WalkResults {
    coverage: Coverage,
    failures: Vec<Failure>,
    unreached: UnreachedFaults,
}

fn walk(application: &Application, query: ReachQuery) -> WalkResults {
    // The walk takes one thread, so the others read the classes that it has not come to.
    query.cache.expect_all(query.view);
    let mut reach = rayon::in_place_scope(|scope| {
        scope.spawn(|_| query.cache.read_all(query.view));
        reach::walk(query)
    });
    let coverage = reach.coverage();
    let mut unreached = UnreachedFaults::default();

    // Likewise for describing the failures, while the others start on the unreached code.
    let mut failures = rayon::in_place_scope(|scope| {
        scope.spawn(|_| unreached = coverage.check_the_rest(query));
        let mut failures = definition_failures(application, &mut reach);
        failures.extend(reach.failures(&|_, _| true));
        std::mem::forget(reach);
        failures
    });

    explain_conflicts(application, query.cache.limits(), &mut failures);
    WalkResults { coverage, failures, unreached }
}

/// Where a part of the class path could not be had, an absent class proves nothing. The check fails
/// to do its job if its result would rest on such a class.
fn allow_for_gap(application: &Application, findings: &mut [AppFinding]) -> Result<()> {
    let Some(gap) = application.gap() else { return Ok(()) };
    let mut undecided = None;
    for finding in findings.iter_mut().map(|each| &mut each.failure.finding) {
        if finding.code == Code::LinkAbsentClass.as_str() && finding.severity == Severity::Error {
            finding.severity = Severity::Warning;
            undecided.get_or_insert_with(|| finding.message.clone());
        }
    }
    let has_error = findings.iter().any(|finding| finding.severity() == Severity::Error);
    match undecided {
        Some(message) if !has_error => bail!("{gap}. Without that, {message}"),
        _ => Ok(()),
    }
}

/// Marks a finding as known or suppressed.
fn classify(finding: &mut AppFinding, launcher: &AppLauncher, known: &KnownFindings) {
    let application = launcher.application;
    let jar = application.jars.iter().position(|jar| jar.label() == finding.archive);
    let coordinates = jar.and_then(|jar| coordinates_of(application, jar));

    let row = finding.row(&finding.failure.finding.message);
    let is_known = known.contains(&row);
    finding.suppression =
        launcher.suppressions.classify(row, coordinates).suppression.map(String::from);
    finding.is_known = is_known;
}

/// Counts the archives, and all classes and methods that a class loader would find in them.
fn count_all(
    summary: &mut AppSummary,
    application: &Application,
    cache: &CodeCache,
    coverage: &Coverage,
) {
    for library in application.jars.iter().map(|jar| &jar.library) {
        let mut is_reached = false;
        for (index, class) in cache.code_of(library).classes() {
            summary.classes.all += 1;
            summary.methods.all += u64::from(class.methods);
            is_reached = is_reached || coverage.has_class(LibraryEntry { library, index });
        }
        summary.archives.all += 1;
        summary.archives.reached += u64::from(is_reached);
    }
}
