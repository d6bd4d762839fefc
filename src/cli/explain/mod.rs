//! `jarvet explain`.

mod graph;
mod listing;
mod witness;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::flags::Judging;
use super::{Ending, Page};
use crate::archive::{Archive, Extractor, Kind};
use crate::classfile::{ClassFile, mutf8};
use crate::fault::Fault;
use crate::hierarchy::{Library, Supplier, View};
use crate::scan;
use crate::scan::input::mirror::Mirror;
use crate::scan::input::unit::{Unit, read_class};
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Placement, Report, Severity, Verdict};

/// Show a class's methods with each strategy's frames side by side, and why one is refused
#[derive(clap::Args)]
pub struct Arguments {
    /// An archive, a class file or a folder, as for scan
    input: PathBuf,

    /// A name with dots or slashes, a simple name, or an entry's path [default: the input's only class]
    class: Option<String>,

    /// A name, or a name plus descriptor [default: the methods that have a fault, or else all]
    method: Option<String>,

    /// Print the control-flow graph for Graphviz instead
    #[arg(long)]
    dot: bool,

    /// Take the class from this archive, as the tables name it, where several have it
    #[arg(long, value_name = "ARCHIVE")]
    archive: Option<String>,

    /// A further input, for --scope classpath
    #[arg(long, value_name = "INPUT")]
    also: Vec<PathBuf>,

    #[command(flatten)]
    judging: Judging,

    #[command(flatten)]
    config: super::config::Flags,
}

/// How well `wanted` names an entry: lower is better.
pub fn names_entry(wanted: &str, archive: &Archive, entry: usize) -> Option<u8> {
    let (name, slashed) =
        (archive.name(entry), wanted.strip_suffix(".class").unwrap_or(wanted).replace('.', "/"));
    if archive.path(entry) == wanted {
        Some(0)
    } else if name == slashed {
        Some(1 + u8::from(archive.classes[entry].release > 0))
    } else {
        name.strip_suffix(&slashed).is_some_and(|package| package.ends_with('/')).then_some(3)
    }
}

struct Match {
    rank: u8,
    unit: Arc<Unit>,
    target: usize,
    library: Arc<Library>,
    entry: usize,
}

fn find_class(
    arguments: &Arguments,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Result<Match> {
    let inputs: Vec<_> =
        std::iter::once(&arguments.input).chain(&arguments.also).cloned().collect();
    scan::check_inputs(&inputs)?;
    let mirror =
        Mirror::new(&inputs, arguments.judging.scope, &arguments.judging.selection(), environment)?;
    let units = mirror.units(&inputs, environment);
    let (mut matches, mut unreadable) = (Vec::<Match>::new(), None);
    for unit in units.map(Arc::new) {
        for (target, each) in
            unit.targets.iter().enumerate().filter(|(_, each)| {
                arguments.archive.as_ref().is_none_or(|label| *label == each.label)
            })
        {
            let Ok(library) = each
                .library
                .as_ref()
                .inspect_err(|error| unreadable = Some(format!(" ({}: {error})", each.label)))
            else {
                continue;
            };
            let archive = &library.archive;
            for entry in 0..archive.classes.len() {
                // A loose file need not lie where its name says.
                let mut declares = |wanted: &str| {
                    let class = ClassFile::parse(
                        archive.read(entry, &environment.settings.limits, extractor).ok()?,
                    )
                    .ok()?;
                    (mutf8::decode(class.name()?) == wanted.replace('.', "/")).then_some(4)
                };
                let rank = arguments.class.as_ref().map_or(Some(4), |wanted| {
                    names_entry(wanted, archive, entry).or_else(|| {
                        if archive.kind == Kind::Folder { declares(wanted) } else { None }
                    })
                });
                if let Some(rank) = rank.filter(|&rank| {
                    matches.first().is_none_or(|best| {
                        rank < best.rank || rank == best.rank && matches.len() < 8
                    })
                }) {
                    matches.retain(|earlier| earlier.rank == rank);
                    matches.push(Match {
                        rank,
                        unit: unit.clone(),
                        target,
                        library: library.clone(),
                        entry,
                    });
                }
            }
        }
    }
    let name = |found: &Match| found.library.archive.name(found.entry).to_owned();
    let mut names: Vec<_> = matches.iter().map(name).collect();
    names.dedup();
    ensure!(names.len() < 2, "name one class; there are {}", names.join(", "));
    match matches.into_iter().next() {
        Some(found) => Ok(found),
        None => bail!(
            "{} holds no class {}{}",
            arguments.input.display(),
            arguments.class.as_deref().unwrap_or("at all"),
            unreadable.unwrap_or_default()
        ),
    }
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let environment = Environment::new(&arguments.judging.options()?, |settings| {
        (settings.trace, settings.witness_all) = (!arguments.dot, !arguments.dot);
    })?;
    environment.warnings().iter().for_each(|warning| super::diagnose("warning", warning));
    let mut extractor = Extractor::default();
    let Match { unit, target, library, entry, .. } =
        find_class(&arguments, &environment, &mut extractor)?;
    let view = unit.view(target, unit.sight(target, &library, entry, &environment), &environment);
    let mut worker = environment.worker();
    let bytes = read_class(&library, entry, &environment, &mut extractor);
    let report = worker.check(bytes, Placement { view: &view, entry: Some((&library, entry)) });
    let methods = choose_methods(&report, arguments.method.as_deref())?;

    let mut page = Page::default();
    if arguments.dot {
        ensure!(
            report.fault.is_none(),
            "the class fails before its methods are read; run explain without --dot"
        );
        graph::draw(&mut page, &report, &methods);
    } else {
        let origins = Origins {
            view: &view,
            own: (report.class().and_then(ClassFile::name), &library.archive.label),
            environment: &environment,
        };
        describe_class(&mut page, &report, &origins, library.archive.path(entry));
        for &method in &methods {
            listing::describe_method(&mut page, &report, method, &origins);
        }
    }
    super::print(&page.0)?;
    let has_error =
        report.audited.findings.iter().any(|finding| finding.severity == Severity::Error);
    Ok(if has_error || report.verdict() >= Verdict::Unchecked {
        Ending::Findings
    } else {
        Ending::Clean
    })
}

fn choose_methods(report: &Report, wanted: Option<&str>) -> Result<Vec<usize>> {
    let all = 0..report.method_count();
    let Some(wanted) = wanted.filter(|_| report.fault.is_none()) else {
        let refused: Vec<_> = all
            .clone()
            .filter(|&method| {
                report.outcomes.iter().any(|outcome| outcome.methods[method].fault.is_some())
                    || report.audited.remarks.is_empty()
                        && checks_findings(report, Some(method)).next().is_some()
            })
            .collect();
        return Ok(if refused.is_empty() { all.collect() } else { refused });
    };
    let is_wanted = |&method: &usize| {
        report
            .method_name(method)
            .strip_prefix(wanted)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    };
    let chosen: Vec<_> = all.clone().filter(is_wanted).collect();
    let some =
        || all.take(20).map(|method| report.method_name(method)).collect::<Vec<_>>().join(", ");
    ensure!(!chosen.is_empty(), "the class has no method {wanted} with code; it has {}", some());
    Ok(chosen)
}

/// Says which archive supplied a class.
struct Origins<'o> {
    view: &'o View,
    own: (Option<&'o [u8]>, &'o str),
    environment: &'o Environment,
}

impl Origins<'_> {
    fn supplier(&self, name: &[u8]) -> String {
        match self.view.supplier(name) {
            _ if self.own.0 == Some(name) => self.own.1.to_owned(),
            Some(Supplier::Platform(_)) => {
                format!("the platform, {}", self.view.platform.description)
            }
            Some(Supplier::Entry(library, _)) => library.archive.label.clone(),
            None => "nowhere: it is missing".to_owned(),
        }
    }

    /// Each class with its superclasses, and with the copies that it hides.
    fn describe(&self, page: &mut Page, faults: &[&Fault]) {
        const DEEPEST: usize = 24;
        let mut classes: Vec<&[u8]> = Vec::new();
        for class in faults.iter().flat_map(|fault| &fault.involved) {
            classes.extend((!classes.contains(&&class[..])).then_some(&class[..]));
        }
        if !classes.is_empty() {
            page.line("");
            page.line("  Classes involved:");
        }
        let (limits, mut extractor) = (&self.environment.settings.limits, Extractor::default());
        for class in classes {
            let mut name = class.to_vec();
            for depth in 0..DEEPEST {
                let (lead, indent) =
                    if depth == 0 { ("    ", "      ") } else { ("      extends ", "        ") };
                page.line(format!("{lead}{}", mutf8::decode(&name)));
                page.line(format!("{indent}from {}", self.supplier(&name)));
                let copies = self
                    .view
                    .hidden_copies(&name)
                    .into_iter()
                    .map(|(library, _)| &library.archive.label);
                for hidden in
                    copies.filter(|label| self.own.0 != Some(&name) || *label != self.own.1)
                {
                    page.line(format!("{indent}which hides a copy in {hidden}"));
                }
                let superclass = self
                    .view
                    .load(&name, limits, &mut extractor)
                    .and_then(|(summary, _)| summary.superclass().map(<[u8]>::to_vec));
                match superclass.filter(|superclass| superclass != crate::classfile::OBJECT) {
                    Some(superclass) => name = superclass,
                    None => break,
                }
            }
        }
    }
}

/// What `--check` found in a method, or in the class as a whole.
fn checks_findings<'r>(
    report: &'r Report,
    method: Option<usize>,
) -> impl Iterator<Item = &'r Finding> {
    let name = method.map(|method| report.method_name(method));
    report.audited.findings.iter().filter(move |finding| finding.method == name)
}

fn describe_checks_findings(page: &mut Page, report: &Report, method: Option<usize>) {
    for finding in checks_findings(report, method) {
        let offset = finding.offset.map(|offset| format!(" at {offset}")).unwrap_or_default();
        page.line(format!(
            "  {}{offset}: {} [{}]",
            finding.severity.as_str(),
            finding.message,
            finding.code
        ));
    }
}

fn describe_fault(page: &mut Page, lead: &str, fault: &Fault) {
    page.line(format!("{lead}{} [{}]", fault.message, fault.code.as_str()));
    let indent = " ".repeat(lead.chars().count());
    for (label, value) in [("expected:", &fault.expected), ("actual:  ", &fault.actual)] {
        value.iter().for_each(|value| page.line(format!("{indent}{label} {value}")));
    }
}

/// What each outside verifier says of the class as a whole.
fn describe_peers(page: &mut Page, report: &Report) {
    for (number, strategy) in report.settings.strategies.iter().enumerate() {
        let Some((peer, class)) = strategy.peer().zip(report.outcomes[number].outside.as_ref())
        else {
            continue;
        };
        page.line("");
        page.line(format!("  {}: {} on {}", peer.name, report.verdict_of(number), peer.build));
        class.whole.fault.iter().for_each(|fault| describe_fault(page, "    ", fault));
        report
            .assumptions(number)
            .for_each(|assumed| page.line(format!("    it could not use {}", assumed.missing)));
    }
}

fn describe_class(page: &mut Page, report: &Report, origins: &Origins, entry: &str) {
    let version = report
        .header
        .version
        .map(|(major, minor)| format!(", version {major}.{minor}"))
        .unwrap_or_default();
    let source = report
        .class()
        .and_then(ClassFile::source_file)
        .map(|file| format!(", compiled from {file}"))
        .unwrap_or_default();
    page.line(format!("{}{version}{source}", report.name().unwrap_or(entry.into())));
    page.line(format!("  in {}: {entry}", origins.own.1));
    let error = report.error().map(|error| format!(" ({})", error.as_str())).unwrap_or_default();
    page.line(format!("  {}{error} on {}", report.verdict(), origins.view.platform.description));
    for (code, severity, message) in &report.header.remarks {
        page.line(format!("  {}: {message} [{}]", severity.as_str(), code.as_str()));
    }
    describe_checks_findings(page, report, None);
    if !report.audited.absent_classes.is_empty() {
        page.line(format!(
            "  It refers to absent classes: {}",
            report.audited.absent_classes.join(", ")
        ));
    }
    if let Some(fault) = &report.fault {
        page.line("");
        describe_fault(page, "  ", fault);
        origins.describe(page, &[fault]);
    }
    describe_peers(page, report);
    witness::describe_disagreement(page, report, None);
    let assumptions: Vec<_> = report.assumptions(report.settings.jvm).collect();
    if !assumptions.is_empty() {
        page.line("");
        page.line(
            "  Assumed, for want of a class (try --scope classpath, or --classpath 'lib/*'):",
        );
        assumptions.iter().for_each(|assumed| {
            page.line(format!("    {} (missing: {})", assumed.relation, assumed.missing))
        });
    }
}
