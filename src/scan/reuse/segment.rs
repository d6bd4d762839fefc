//! One segment that an earlier run has left.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use anyhow::Result;

use super::history::EarlierRun;
use crate::maven::Coordinates;
use crate::tables::{
    ArchiveRow, InputRoot, PartChecksum, PartChecksums, PartReader, Table, part_path,
};

/// Which report a segment lies in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SegmentOrigin {
    /// It is in the report that is being written, which may also serve as the baseline.
    Output,
    /// It is in a baseline that is another report.
    Baseline,
}

/// What a row of `archives` says that matters for reuse.
pub struct KeyedArchive<'a> {
    pub archive: &'a str,
    pub file: &'a str,
    pub reuse_key: Option<&'a str>,
}

/// A committed segment of an earlier run.
pub struct PriorSegment {
    report: PathBuf,
    pub name: String,
    pub origin: SegmentOrigin,
    /// Whether the run that wrote it finished.
    pub run_completed: bool,
    /// The root of that run's inputs.
    pub root: InputRoot,
    /// How many input files have rows in it.
    pub files: usize,
    pub(super) claimed_files: AtomicUsize,
    /// The checksums of its parts, in the order of [`Table::of_segments`], or what is damaged. Only
    /// a segment whose rows are wanted is checked.
    checked: OnceLock<Result<Vec<PartChecksum>>>,
}

impl PriorSegment {
    /// `run` is the one that wrote it. If that is unknown, it is taken to have had this run's root.
    pub fn new(
        report: &Path,
        name: String,
        origin: SegmentOrigin,
        run: Option<&EarlierRun>,
        present_root: &InputRoot,
    ) -> Self {
        Self {
            report: report.to_owned(),
            name,
            origin,
            run_completed: run.is_some_and(|run| run.complete),
            root: run.map_or(present_root, |run| &run.root).clone(),
            files: 0,
            claimed_files: AtomicUsize::new(0),
            checked: OnceLock::new(),
        }
    }

    pub fn part(&self, table: Table) -> PathBuf {
        part_path(&self.report, table, &self.name)
    }

    /// How many of its files have been claimed.
    pub fn claimed(&self) -> usize {
        self.claimed_files.load(SeqCst)
    }

    pub fn is_fully_claimed(&self) -> bool {
        self.claimed() == self.files
    }

    /// Whether all its parts are there, as they were written.
    pub fn is_intact(&self, checksums: &PartChecksums) -> bool {
        let check = |table| checksums.check(&self.report, table, &self.name);
        self.checked.get_or_init(|| Table::of_segments().map(check).collect()).is_ok()
    }

    /// What [`Self::is_intact`] has found wrong.
    pub fn damage(&self) -> Option<&anyhow::Error> {
        self.checked.get()?.as_ref().err()
    }

    /// The checksum of a part, once the segment has been found intact.
    pub fn checksum(&self, table: Table) -> Option<PartChecksum> {
        let position = Table::of_segments().position(|each| each == table)?;
        Some(self.checked.get()?.as_ref().ok()?[position])
    }

    /// Visits its archives. This decodes only the columns that it needs.
    pub fn for_each_archive(&self, visit: &mut dyn FnMut(KeyedArchive)) -> Result<()> {
        let columns = ["archive", "file", "reuse_key"].map(|name| Table::Archives.column(name));
        PartReader::open(&self.part(Table::Archives))?.read_all(&columns, &mut |batch| {
            for row in 0..batch.rows {
                let [archive, file, reuse_key] = [0, 1, 2].map(|at| batch.columns[at].text(row));
                let archive = archive.unwrap_or_default();
                visit(KeyedArchive { archive, file: file.unwrap_or_default(), reuse_key });
            }
            Ok(())
        })
    }
}

/// The coordinates that a row of `archives` gives its archive.
pub fn coordinates_of(row: &ArchiveRow) -> Option<Coordinates> {
    Some(Coordinates {
        group: row.group_id?.into(),
        artifact: row.artifact_id?.into(),
        version: row.version?.into(),
        classifier: row.classifier.unwrap_or_default().into(),
        extension: row.kind.into(),
    })
}
