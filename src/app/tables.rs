//! The report of an application, in the tables of a scan.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::findings::{AppFinding, coordinates_of};
use super::launch::Application;
use crate::analysis::reach::{CodeCache, Coverage, ReadClass};
use crate::hierarchy::LibraryEntry;
use crate::parallel;
use crate::scan::output::recording::begin_report;
use crate::scan::output::run::{CurrentRun, RunStatus};
use crate::scan::output::summary::{STATUS_OK, STATUS_UNREADABLE};
use crate::scan::{Counts, ScanOptions, Summary};
use crate::tables::{
    ArchiveRow, AssumptionRow, ClassRow, MissingClassRow, RowBuffer, TableWriter, TimingRow,
    TotalRow,
};
use crate::verifier::environment::Environment;
use crate::verify::Verdict;
use crate::verify::strategies::JVM;

/// The one segment that the report has.
const SEGMENT: u32 = 0;

/// What the rows are made from.
pub struct AppTables<'t> {
    pub application: &'t Application,
    pub cache: &'t CodeCache,
    pub coverage: &'t Coverage,
}

/// The sums over the classes of one jar.
#[derive(Default)]
struct JarTotals {
    classes: Counts,
    methods: u64,
    decode_nanos: u64,
    verify_nanos: u64,
    /// For each missing class, how many classes it leaves undecided.
    missing: BTreeMap<String, u64>,
}

impl AppTables<'_> {
    pub fn write(
        &self,
        options: &ScanOptions,
        run: &mut CurrentRun,
        environment: &Environment,
        findings: &[AppFinding],
    ) -> Result<()> {
        let folder = begin_report(options, run, environment)?;
        let mut writer = TableWriter::new(folder.clone(), &run.id);
        let mut rows = RowBuffer::default();
        let mut summary = Summary::default();

        let jars = &self.application.jars;
        let hashes = parallel::map(jars, |jar| jar.library.archive.source()?.content_hash().ok());
        for (position, hash) in hashes.iter().enumerate() {
            let totals = self.add_classes(position, &mut rows);
            run.times.decode += Duration::from_nanos(totals.decode_nanos);
            run.times.verify += Duration::from_nanos(totals.verify_nanos);
            let row = self.archive_row(position, &totals, &run.id);
            summary.add_archive(&row);
            rows.push(ArchiveRow { content_hash: hash.as_deref(), ..row });
            rows.take_full().try_for_each(|batch| writer.write(SEGMENT, &batch))?;
        }

        for (position, finding) in findings.iter().enumerate() {
            rows.push(finding.row(&finding.failure.to_finding().message));
            // A jar that does not open is none of the application's, but its finding needs a row.
            let is_listed = jars.iter().any(|jar| jar.label() == finding.archive)
                || findings[..position].iter().any(|earlier| earlier.archive == finding.archive);
            if !is_listed {
                let row = row_of_unlisted(finding, &run.id);
                summary.add_archive(&row);
                rows.push(row);
            }
        }

        rows.take_all().try_for_each(|batch| writer.write(SEGMENT, &batch))?;
        writer.commit(SEGMENT)?;
        run.write_row(&folder, environment, &summary, RunStatus::Complete)
    }

    /// Adds the rows of a jar's classes, and of their sums.
    fn add_classes(&self, position: usize, rows: &mut RowBuffer) -> JarTotals {
        let library = &self.application.jars[position].library;
        let archive = &library.archive.label;
        let mut totals = JarTotals::default();
        for (index, class) in self.cache.code_of(library).classes() {
            self.add_class(LibraryEntry { library, index }, class, rows);
            totals.add(class);
        }

        let Counts { valid, invalid, undecided, unchecked } = totals.classes;
        rows.push(TotalRow {
            archive,
            strategy: JVM,
            valid,
            invalid,
            undecided,
            unchecked,
            nanos: totals.verify_nanos,
            min_nanos: None,
            max_nanos: None,
        });
        for (missing_class, &classes) in &totals.missing {
            rows.push(MissingClassRow { archive, missing_class, classes });
        }
        totals
    }

    fn add_class(&self, place: LibraryEntry, class: &ReadClass, rows: &mut RowBuffer) {
        let archive = place.archive_label();
        let entry = place.library.archive.path(place.index);
        let verdict = class.verdict.as_str();
        rows.push(ClassRow {
            archive,
            entry,
            class: (!class.is_misplaced).then(|| place.name()),
            major: class.version.map(|version| version.major.into()),
            minor: class.version.map(|version| version.minor.into()),
            verdict,
            error: class.refusal.as_ref().and_then(|refusal| refusal.error),
            size: class.size,
            methods: class.methods,
            instructions: class.instructions,
            decode_nanos: class.decode_nanos,
            reached: Some(self.coverage.has_class(place)),
        });

        let [frame_check_nanos, translation_nanos, structure_nanos, dataflow_nanos] =
            class.cost.phase_nanos;
        rows.push(TimingRow {
            archive,
            entry,
            method: None,
            strategy: JVM,
            verdict,
            nanos: class.verify_nanos,
            instructions: class.instructions,
            transfer_steps: class.cost.steps,
            merges: class.cost.merges,
            subroutines: class.has_subroutines,
            frame_check_nanos,
            translation_nanos,
            structure_nanos,
            dataflow_nanos,
            min_nanos: None,
            max_nanos: None,
        });
        for assumed in &class.assumptions {
            let (relation, missing_class) = (&*assumed.relation, &*assumed.missing);
            rows.push(AssumptionRow { archive, entry, strategy: JVM, relation, missing_class });
        }
    }

    fn archive_row<'r>(
        &'r self,
        position: usize,
        totals: &JarTotals,
        run_id: &'r str,
    ) -> ArchiveRow<'r> {
        let archive = &self.application.jars[position].library.archive;
        let coordinates = coordinates_of(self.application, position);
        let classifier = coordinates.map(|coordinates| &*coordinates.classifier);
        let Counts { valid, invalid, undecided, unchecked } = totals.classes;
        ArchiveRow {
            kind: archive.kind.as_str(),
            size: archive.source().map(|source| source.len()),
            group_id: coordinates.map(|coordinates| &*coordinates.group),
            artifact_id: coordinates.map(|coordinates| &*coordinates.artifact),
            version: coordinates.map(|coordinates| &*coordinates.version),
            classifier: classifier.filter(|classifier| !classifier.is_empty()),
            classes: totals.classes.total(),
            methods: totals.methods,
            valid,
            invalid,
            undecided,
            unchecked,
            ..empty_archive_row(&archive.label, run_id)
        }
    }
}

impl JarTotals {
    fn add(&mut self, class: &ReadClass) {
        self.classes.add(class.verdict);
        self.methods += u64::from(class.methods);
        self.decode_nanos += class.decode_nanos;
        self.verify_nanos += class.verify_nanos;
        if class.verdict == Verdict::Undecided {
            let mut missing: Vec<_> = class.assumptions.iter().map(|it| &it.missing).collect();
            missing.sort_unstable();
            missing.dedup();
            for name in missing {
                *self.missing.entry(name.clone()).or_default() += 1;
            }
        }
    }
}

/// The row of an archive that has a finding and no classes.
fn row_of_unlisted<'r>(finding: &'r AppFinding, run_id: &'r str) -> ArchiveRow<'r> {
    let row = empty_archive_row(&finding.archive, run_id);
    let finding = &finding.failure.finding;
    if !finding.code.starts_with("archive.") {
        return row;
    }
    ArchiveRow { status: STATUS_UNREADABLE, message: Some(&finding.message), ..row }
}

/// It has no key, so that a scan never takes these rows for its own.
fn empty_archive_row<'r>(archive: &'r str, run_id: &'r str) -> ArchiveRow<'r> {
    ArchiveRow {
        archive,
        status: STATUS_OK,
        message: None,
        kind: "jar",
        size: None,
        content_hash: None,
        group_id: None,
        artifact_id: None,
        version: None,
        classifier: None,
        classes: 0,
        methods: 0,
        valid: 0,
        invalid: 0,
        undecided: 0,
        unchecked: 0,
        run_id,
        file: archive.split_once("!/").map_or(archive, |(file, _)| file),
        reused: false,
        reuse_key: None,
    }
}
