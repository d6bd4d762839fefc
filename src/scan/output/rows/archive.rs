//! The rows about an archive as a whole.

use super::recorder::{ArchivePlace, FindingContext, RowRecorder};
use super::tally::ArchiveTally;
use crate::archive::signing::{ClassInJar, JarSignatures, ProblemWeight, SignatureProblem};
use crate::archive::{Archive, ReadError};
use crate::code::Code;
use crate::limits::signing::SIGNED_RESOURCE_BYTES;
use crate::scan::input::open::{OUTERMOST, OpenArchive, OpenInput};
use crate::scan::output::missing::Dependents;
use crate::scan::output::run::nanos;
use crate::scan::output::summary::{Counts, STATUS_OK, STATUS_UNREADABLE};
use crate::tables::{ArchiveRow, DependencyRow, MissingClassRow, TotalRow};
use crate::text::counted;
use crate::verify::{Finding, Severity};

const RESOURCE_FORK: &str = "this is a macOS resource fork, not a class";
const DUPLICATE_ENTRY: &str = "the archive has several entries of this name; the JVM loads the \
                               last, and only that one was checked";

impl RowRecorder<'_> {
    /// Adds an archive's rows, once all its classes are in `tally`.
    ///
    /// `content_hash` is absent for a folder, and where the bytes could not be had.
    pub fn record_archive(
        &mut self,
        place: ArchivePlace,
        content_hash: Option<&Result<String, ReadError>>,
        reuse_key: Option<&str>,
        tally: &ArchiveTally,
    ) {
        let archive = place.archive();
        let failure = read_failure(archive, content_hash);
        self.record_archive_findings(place, failure.as_ref(), tally);
        self.record_totals(&archive.label, tally);

        let mut coordinates = None;
        if place.position == OUTERMOST {
            self.record_dependencies(place);
            self.record_refused_dependencies(place);
            coordinates = place.pending.artifact.coordinates();
        }

        // Of the failures to read, only the nesting limit is sure to come again.
        let may_pass = failure.as_ref().is_some_and(|error| error.code != Code::NestingLimit);
        let Counts { valid, invalid, undecided, unchecked } = tally.classes;
        let row = ArchiveRow {
            archive: &archive.label,
            status: if failure.is_some() { STATUS_UNREADABLE } else { STATUS_OK },
            message: failure.as_ref().map(|error| error.message.as_str()),
            kind: archive.kind.as_str(),
            size: archive.source.as_ref().map(|source| source.len()),
            content_hash: content_hash.and_then(|hash| hash.as_deref().ok()),
            group_id: coordinates.map(|coordinates| &*coordinates.group),
            artifact_id: coordinates.map(|coordinates| &*coordinates.artifact),
            version: coordinates.map(|coordinates| &*coordinates.version),
            classifier: coordinates.and_then(|coordinates| null_if_empty(&coordinates.classifier)),
            classes: tally.classes.total(),
            methods: tally.methods,
            valid,
            invalid,
            undecided,
            unchecked,
            run_id: self.run_id,
            file: &place.pending.input.archives[OUTERMOST].label,
            reused: false,
            reuse_key: if may_pass || tally.worth_retrying { None } else { reuse_key },
        };
        self.summary.add_archive(&row);
        self.rows.push(row);
        self.send_full();
    }

    fn record_archive_findings(
        &mut self,
        place: ArchivePlace,
        failure: Option<&ReadError>,
        tally: &ArchiveTally,
    ) {
        let whole_archive = FindingContext::default();
        if let Some(error) = failure {
            let finding = Finding::remark(error.code, Severity::Error, error.message.clone());
            self.record_finding(place, whole_archive, &finding);
        }

        if let Ok(library) = &place.archive().library {
            for ignored in &library.archive.ignored {
                let message = if ignored.code == Code::ResourceFork {
                    RESOURCE_FORK
                } else {
                    DUPLICATE_ENTRY
                };
                let finding = Finding::remark(ignored.code, Severity::Note, message.to_owned());
                let context = FindingContext { entry: Some(&ignored.path), ..whole_archive };
                self.record_finding(place, context, &finding);
            }
            self.record_release_refusals(place, &library.archive);
            self.record_signature_problems(place, &library.archive);
        }

        if let Some(finding) = place.archive().manifest_finding() {
            self.record_finding(place, whole_archive, &finding);
        }
        for finding in &tally.remarks {
            self.record_finding(place, whole_archive, finding);
        }
        if place.position == OUTERMOST {
            for finding in &place.pending.artifact.findings {
                self.record_finding(place, whole_archive, finding);
            }
        }
        for (class, dependents) in tally.referenced.iter() {
            let finding = Finding::absent_class(class, &describe(dependents));
            self.record_finding(place, whole_archive, &finding);
        }
    }

    fn record_release_refusals(&mut self, place: ArchivePlace, archive: &Archive) {
        for refusal in &archive.refusals {
            let message = refusal.message.clone();
            let finding = Finding::remark(Code::OtherRelease, Severity::Warning, message);
            let context = FindingContext { entry: refusal.entry.as_deref(), ..Default::default() };
            self.record_finding(place, context, &finding);
        }
    }

    fn record_signature_problems(&mut self, place: ArchivePlace, archive: &Archive) {
        let Some(signatures) = &archive.signatures else { return };
        let class_at = |class| ClassInJar {
            name: archive.name(class),
            path: archive.path(class),
            release: archive.classes[class].release,
        };
        let classes: Vec<_> = (0..archive.classes.len()).map(class_at).collect();

        let budget = SIGNED_RESOURCE_BYTES / count_signed_archives(&place.pending.input);
        for problem in signatures.problems(&classes, budget) {
            let SignatureProblem { code, weight, entry, message } = problem;
            let severity = match weight {
                ProblemWeight::Harmless => Severity::Note,
                ProblemWeight::Unlikely => Severity::Warning,
                ProblemWeight::Fatal => Severity::Error,
            };
            let context = FindingContext { entry: Some(&entry), ..Default::default() };
            self.record_finding(place, context, &Finding::remark(code, severity, message));
            self.send_full();
        }
    }

    /// Warns of each dependency that has an invalid signature, or that other releases refuse.
    fn record_refused_dependencies(&mut self, place: ArchivePlace) {
        let dependencies = &place.pending.input.dependencies;
        for library in dependencies.iter().flat_map(|path| &path.libraries) {
            let archive = &library.archive;
            let file_name = archive.label.rsplit('/').next().unwrap_or_default();
            let mut warn = |code, problem: &str| {
                let message = format!("in its dependency {file_name}, {problem}");
                let finding = Finding::remark(code, Severity::Warning, message);
                self.record_finding(place, FindingContext::default(), &finding);
            };

            for refusal in &archive.refusals {
                warn(Code::OtherRelease, &refusal.message);
            }
            if let Some(fault) = archive.signatures.as_ref().and_then(JarSignatures::refusal) {
                warn(fault.code, &fault.message);
            }
        }
    }

    fn record_dependencies(&mut self, place: ArchivePlace) {
        let artifact = &place.pending.artifact;
        let Some(located) = &artifact.located else { return };
        self.summary.dependencies += artifact.dependencies.len() as u64;

        for (position, dependency) in artifact.dependencies.iter().enumerate() {
            let coordinates = &dependency.coordinates;
            let jar = dependency.jar.as_ref();
            let path = jar.ok().map(|jar| String::from_utf8_lossy(located.relative(jar)));
            self.rows.push(DependencyRow {
                archive: &place.archive().label,
                position: position as u32,
                group_id: &coordinates.group,
                artifact_id: &coordinates.artifact,
                version: &coordinates.version,
                classifier: null_if_empty(&coordinates.classifier),
                scope: dependency.scope.as_str(),
                optional: dependency.optional,
                depth: dependency.depth,
                via: dependency.via.as_ref().map(ToString::to_string).as_deref(),
                path: path.as_deref(),
                missing: jar.err().map(|missing| missing.as_str()),
            });
        }
    }

    /// Adds the rows of `totals` and of `missing_classes`.
    fn record_totals(&mut self, archive: &str, tally: &ArchiveTally) {
        for (strategy, totals) in self.settings.strategies.iter().zip(&tally.strategies) {
            let Counts { valid, invalid, undecided, unchecked } = totals.classes;
            let row = TotalRow {
                archive,
                strategy: strategy.name(),
                valid,
                invalid,
                undecided,
                unchecked,
                nanos: nanos(totals.time),
                min_nanos: totals.spread.map(|(fastest, _)| nanos(fastest)),
                max_nanos: totals.spread.map(|(_, slowest)| nanos(slowest)),
            };
            self.summary.add_total(&row);
            self.rows.push(row);
        }

        for (missing_class, dependents) in tally.assumed.iter() {
            self.rows.push(MissingClassRow { archive, missing_class, classes: dependents.count });
        }
        self.summary.missing.absorb(&tally.assumed);
    }
}

fn count_signed_archives(input: &OpenInput) -> u64 {
    let libraries = input.archives.iter().filter_map(|archive| archive.library.as_ref().ok());
    libraries.filter(|library| library.archive.signatures.is_some()).count() as u64
}

/// Why an archive counts as unreadable, if it does.
fn read_failure(
    archive: &OpenArchive,
    content_hash: Option<&Result<String, ReadError>>,
) -> Option<ReadError> {
    // A file that changed while it was read explains any other failure.
    if let Some(source) = &archive.source
        && let Err(change) = source.check_unchanged()
    {
        return Some(change.into());
    }
    let failure = match &archive.library {
        Ok(library) => library.failure.get().or_else(|| content_hash?.as_ref().err()),
        Err(error) => Some(error),
    };
    failure.cloned()
}

/// Names the classes that refer to a missing one, as in "A.class and 2 other classes".
fn describe(dependents: &Dependents) -> String {
    let Dependents { count, first_entry } = dependents;
    if *count <= 1 {
        return first_entry.clone();
    }
    format!("{first_entry} and {}", counted(count - 1, "other class", "other classes"))
}

fn null_if_empty(text: &str) -> Option<&str> {
    if text.is_empty() { None } else { Some(text) }
}
