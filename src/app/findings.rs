//! The findings of an application, from its packaging and from its code.

use super::launch::{Application, JarOrigin, PackagingProblem};
use crate::analysis::reach::{CodeCache, Coverage, Exposure, Failure, Guard, Reach, Site};
use crate::classfile::format::uses_preview;
use crate::code::Code;
use crate::hierarchy::LibraryEntry;
use crate::maven::Coordinates;
use crate::tables::FindingRow;
use crate::verify::{Finding, Severity};

/// A failure, with the archive that it is reported in.
pub struct AppFinding {
    pub archive: String,
    pub entry: Option<String>,
    pub failure: Failure,
    /// Whether the baseline has it too.
    pub is_known: bool,
    /// The reason of the suppression that matches it.
    pub suppression: Option<String>,
}

impl AppFinding {
    pub(super) fn of_problem(problem: &PackagingProblem) -> Self {
        let failure = Failure::of_finding(problem.finding.clone());
        Self::new(problem.archive.clone(), problem.entry.clone(), failure)
    }

    /// A failure that lies in no class goes to the first archive.
    pub(super) fn of_failure(failure: Failure, application: &Application) -> Self {
        let Some(Site { library, entry, .. }) = &failure.site else {
            let archive = application.jars.first().map_or("", |jar| jar.label());
            return Self::new(archive.to_owned(), None, failure);
        };
        let path = library.archive.path(*entry).to_owned();
        Self::new(library.archive.label.clone(), Some(path), failure)
    }

    fn new(archive: String, entry: Option<String>, failure: Failure) -> Self {
        Self { archive, entry, failure, is_known: false, suppression: None }
    }

    pub fn severity(&self) -> Severity {
        self.failure.finding.severity
    }

    /// Whether it is neither known nor suppressed.
    pub fn is_new(&self) -> bool {
        !self.is_known && self.suppression.is_none()
    }

    /// Its row in the table, with this message.
    pub(super) fn row<'r>(&'r self, message: &'r str) -> FindingRow<'r> {
        let Failure { finding, site, .. } = &self.failure;
        FindingRow {
            entry: self.entry.as_deref(),
            class: site.as_ref().map(|site| site.class.as_str()),
            method: finding.method.as_deref(),
            strategy: finding.strategy.as_deref(),
            code: finding.code,
            severity: finding.severity.as_str(),
            offset: finding.offset,
            source_file: site.as_ref().and_then(|site| site.source_file.as_deref()),
            line: finding.line,
            expected: finding.expected.as_deref(),
            actual: finding.actual.as_deref(),
            message,
            known: self.is_known,
            suppression: self.suppression.as_deref(),
            ..blank_row(&self.archive)
        }
    }
}

/// A row of `findings` with nothing but its archive.
pub(super) fn blank_row(archive: &str) -> FindingRow<'_> {
    FindingRow {
        archive,
        entry: None,
        class: None,
        method: None,
        strategy: None,
        code: "",
        severity: "",
        offset: None,
        source_file: None,
        line: None,
        expected: None,
        actual: None,
        message: "",
        known: false,
        suppression: None,
        listing: None,
    }
}

/// The coordinates of the jar at a position, if Maven has put it there.
pub(super) fn coordinates_of(application: &Application, jar: usize) -> Option<&Coordinates> {
    match &application.jars[jar].origin {
        JarOrigin::Dependency { dependency, .. } => Some(&dependency.coordinates),
        _ if jar == 0 => application.maven_path().map(|path| &path.coordinates),
        _ => None,
    }
}

/// The seals and signers that keep loaded classes from being defined.
pub(super) fn definition_failures(application: &Application, reach: &mut Reach) -> Vec<Failure> {
    let loaded = reach.loaded_classes();
    let possible = application.definition_clashes(&loaded);
    if possible.is_empty() {
        return Vec::new();
    }

    let unguarded = reach.unguarded_loads();
    let entries: Vec<_> = unguarded.loads.iter().map(|load| load.entry).collect();
    let mut failures = Vec::new();
    for clash in application.definition_clashes(&entries) {
        let mut failure = failure_in(entries[clash.second], clash.finding);
        failure.path = reach.path_to(&unguarded, &unguarded.loads[clash.second]);
        failures.push(failure);
    }

    for clash in possible {
        let mut failure = failure_in(loaded[clash.second], clash.finding);
        if !failures.iter().any(|other| other.finding.expected == failure.finding.expected) {
            failure.finding.severity = Severity::Note;
            failure.exposure = Exposure::Guarded(Guard::Unspecified);
            failure.details.extend(failure.exposure.describe().map(String::from));
            failures.push(failure);
        }
    }
    failures
}

/// One warning for all reached classes that need `--enable-preview`, which the launch may give.
pub(super) fn preview_warning(
    application: &Application,
    cache: &CodeCache,
    coverage: &Coverage,
) -> Option<AppFinding> {
    let release = application.view.platform.release;
    let first = application.jars.iter().map(|jar| &jar.library).find_map(|library| {
        let code = cache.code_of(library);
        let mut previews = code.classes().filter(|(_, class)| {
            class.refusal.is_none() && class.version.is_some_and(|it| uses_preview(it, release))
        });
        previews.find_map(|(index, _)| {
            Some(LibraryEntry { library, index }).filter(|&it| coverage.has_class(it))
        })
    })?;
    let message =
        format!("{} loads only with --enable-preview: UnsupportedClassVersionError", first.name());
    let failure = failure_in(first, Finding::remark(Code::Preview, Severity::Warning, message));
    Some(AppFinding::of_failure(failure, application))
}

fn failure_in(class: LibraryEntry, mut finding: Finding) -> Failure {
    let (package, _) = class.name().rsplit_once('/').unwrap_or_default();
    finding.expected = Some(format!("{package}/*"));
    let site = Site {
        library: class.library.clone(),
        entry: class.index,
        class: class.name().to_owned(),
        source_file: None,
    };
    Failure { site: Some(site), ..Failure::of_finding(finding) }
}
