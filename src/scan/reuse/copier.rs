//! Copying the earlier rows that inputs have claimed into new segments of the report.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use foldhash::{HashMap, HashSet};

use super::baseline::BaselineFilter;
use super::prior_runs::{PriorRuns, PriorSegment, SegmentOrigin};
use crate::limits::scan::{MAX_SMALL_SEGMENTS, SMALL_SEGMENT_BYTES};
use crate::maven::Coordinates;
use crate::parallel::{self, for_each_in_parallel, lock};
use crate::scan::options::ScanOptions;
use crate::scan::output::summary::{ArchiveOrder, Summary};
use crate::tables::{
    ArchiveRow, FindingRow, MissingClassRow, OutputFolder, PartReader, RowBuffer, Table,
    TableWriter, TotalRow, count_rows,
};
use crate::verify::Settings;

/// Each new segment has a writer of its own, so that they can be written in parallel.
const ONLY_SEGMENT: u32 = 0;

/// Copies the claimed rows, once no more inputs will claim any.
pub struct RowCopier<'c> {
    pub options: &'c ScanOptions,
    pub settings: &'c Settings,
    pub prior: &'c PriorRuns,
    pub filter: &'c BaselineFilter<'c>,
    pub folder: &'c Arc<OutputFolder>,
    pub run_id: &'c str,
}

/// An archive whose rows are copied.
struct ClaimedArchive {
    /// Its name in this report.
    name: String,
    /// The name of its file in this report.
    file: String,
    order: ArchiveOrder,
    /// The coordinates of its file.
    coordinates: Option<Coordinates>,
}

/// The claimed archives of one segment, by the names that they have there.
type ClaimedArchives = HashMap<String, ClaimedArchive>;

/// A segment that is being written.
struct NewSegment {
    writer: TableWriter,
    rows: RowBuffer,
    summary: Summary,
    /// The ids of the runs that measured its rows.
    measured_by: HashSet<String>,
}

impl NewSegment {
    fn write_full_batches(&mut self) -> Result<()> {
        self.rows.take_full().try_for_each(|batch| self.writer.write(ONLY_SEGMENT, &batch))
    }

    fn commit(&mut self) -> Result<()> {
        self.rows.take_all().try_for_each(|batch| self.writer.write(ONLY_SEGMENT, &batch))?;
        self.writer.commit(ONLY_SEGMENT)
    }
}

impl RowCopier<'_> {
    /// Adds the rows to the report and to the summary. Returns the ids of the runs that measured
    /// them.
    pub fn copy_all(&self, summary: &mut Summary) -> Result<HashSet<String>> {
        let groups = self.groups();
        let summary = Mutex::new(summary);
        let measured_by = Mutex::new(HashSet::default());
        let failure = Mutex::new(None);

        let copy_one = |number: usize| match self.copy_group(number, &groups[number]) {
            Ok(segment) => {
                lock(&summary).absorb(segment.summary);
                lock(&measured_by).extend(segment.measured_by);
                ControlFlow::Continue(())
            }
            Err(error) => {
                lock(&failure).get_or_insert(error);
                ControlFlow::Break(())
            }
        };
        let _failure_says_if_it_broke = for_each_in_parallel(groups.len(), &copy_one);
        match parallel::into_inner(failure) {
            Some(error) => Err(error),
            None => Ok(parallel::into_inner(measured_by)),
        }
    }

    /// The positions of the segments that have claims, in groups that each become one new segment.
    fn groups(&self) -> Vec<Vec<usize>> {
        let mut groups = Vec::new();
        let mut small = Vec::new();
        for (position, segment) in self.prior.segments.iter().enumerate() {
            if !segment.has_claims() {
                continue;
            }
            if size_on_disk(segment) < SMALL_SEGMENT_BYTES {
                small.push(position);
            } else {
                groups.push(vec![position]);
            }
        }

        if small.len() >= MAX_SMALL_SEGMENTS {
            groups.push(small);
        } else {
            groups.extend(small.into_iter().map(|position| vec![position]));
        }
        groups
    }

    fn copy_group(&self, number: usize, group: &[usize]) -> Result<NewSegment> {
        let mut new = NewSegment {
            writer: TableWriter::new(self.folder.clone(), &format!("{}-r{number}", self.run_id)),
            rows: RowBuffer::default(),
            summary: Summary::of_strategies(self.settings),
            measured_by: HashSet::default(),
        };
        for &position in group {
            self.options.check_stop()?;
            let old = &self.prior.segments[position];
            let claimed = self.copy_archives(position, &mut new)?;
            self.copy_findings(old, &claimed, &mut new)?;
            count_totals(old, &claimed, &mut new.summary)?;

            let is_unchanged = group.len() == 1
                && old.is_fully_claimed()
                && claimed.iter().all(|(old_name, archive)| *old_name == archive.name);
            let changes = if is_unchanged { None } else { Some(&claimed) };
            self.copy_other_tables(old, changes, &mut new)?;
        }
        new.commit()?;

        // To remove them now, and not at the end, keeps the report from doubling on disk.
        for old in group.iter().map(|&position| &self.prior.segments[position]) {
            if old.origin == SegmentOrigin::Output {
                self.folder.remove_segment(&old.name)?;
            }
        }
        Ok(new)
    }

    /// Copies the claimed rows of `archives` from the segment at this position, and returns them.
    fn copy_archives(&self, position: usize, new: &mut NewSegment) -> Result<ClaimedArchives> {
        let old = &self.prior.segments[position];
        let mut claimed = ClaimedArchives::default();
        ArchiveRow::read(&old.part(Table::Archives), |row| {
            let Some(claim) = self.prior.claim_on(position, row.file) else { return Ok(()) };
            let present_name = |name: &str| {
                let moved =
                    if claim.has_moved { old.root.relocate(name, &self.prior.root) } else { None };
                moved.unwrap_or_else(|| name.to_owned())
            };
            let archive = ClaimedArchive {
                name: present_name(row.archive),
                file: present_name(row.file),
                order: ArchiveOrder { input: claim.input, archive: claimed.len() },
                // A file's own row comes before those of the archives in it.
                coordinates: match claimed.get(row.file) {
                    Some(file) => file.coordinates.clone(),
                    None => coordinates_of(&row),
                },
            };

            let copy =
                ArchiveRow { archive: &archive.name, file: &archive.file, reused: true, ..row };
            new.summary.add_archive(&copy);
            new.rows.push(copy);
            if !new.measured_by.contains(row.run_id) {
                new.measured_by.insert(row.run_id.to_owned());
            }
            claimed.insert(row.archive.to_owned(), archive);
            new.write_full_batches()
        })?;
        Ok(claimed)
    }

    /// What is known or suppressed is decided afresh by each run.
    fn copy_findings(
        &self,
        old: &PriorSegment,
        claimed: &ClaimedArchives,
        new: &mut NewSegment,
    ) -> Result<()> {
        FindingRow::read(&old.part(Table::Findings), |row| {
            let Some(archive) = claimed.get(row.archive) else { return Ok(()) };
            let row = FindingRow { archive: &archive.name, ..row };
            let row = self.filter.classify(row, archive.coordinates.as_ref());
            let file = Path::new(&archive.file);
            new.summary.add_finding(&row, self.options.fail_on, archive.order, file);
            new.rows.push(row);
            new.write_full_batches()
        })
    }

    /// Copies the tables in which at most `archive` changes. Without `claimed` nothing does, so the
    /// parts are shared and not decoded.
    fn copy_other_tables(
        &self,
        old: &PriorSegment,
        claimed: Option<&ClaimedArchives>,
        new: &mut NewSegment,
    ) -> Result<()> {
        for table in Table::of_segments() {
            if matches!(table, Table::Archives | Table::Findings) {
                continue;
            }
            let part = old.part(table);
            let rows = match claimed {
                Some(claimed) => self.copy_rows(table, &part, claimed, new)?,
                None => {
                    new.writer.adopt(ONLY_SEGMENT, table, &part)?;
                    count_rows(&part)?
                }
            };
            match table {
                Table::Disagreements => new.summary.disagreements += rows,
                Table::Dependencies => new.summary.dependencies += rows,
                _ => {}
            }
        }
        Ok(())
    }

    /// Copies the rows of the claimed archives under their present names, and counts them.
    fn copy_rows(
        &self,
        table: Table,
        part: &Path,
        claimed: &ClaimedArchives,
        new: &mut NewSegment,
    ) -> Result<u64> {
        let mut copied = 0;
        let reader = PartReader::open(part)?;
        reader.read_all(table.columns(), &mut |batch| {
            self.options.check_stop()?;
            // The part may be damaged, or another tool may have rewritten it.
            batch.check_required(table.columns()).with_context(|| reader.cannot_read())?;

            // An archive's rows come in long runs, so its name is looked up only when it changes.
            let mut last_name = None;
            let mut archive = None;
            for row in 0..batch.rows {
                let name = batch.columns[Table::ARCHIVE_COLUMN].text(row);
                if name != last_name {
                    last_name = name;
                    archive = name.and_then(|name| claimed.get(name));
                }
                if let Some(archive) = archive {
                    new.rows.push_copy(table, batch, row, &archive.name);
                    copied += 1;
                }
            }
            new.write_full_batches()
        })?;
        Ok(copied)
    }
}

fn size_on_disk(segment: &PriorSegment) -> u64 {
    let parts = Table::of_segments().filter_map(|table| segment.part(table).metadata().ok());
    parts.map(|metadata| metadata.len()).sum()
}

fn coordinates_of(row: &ArchiveRow) -> Option<Coordinates> {
    Some(Coordinates {
        group: row.group_id?.into(),
        artifact: row.artifact_id?.into(),
        version: row.version?.into(),
        classifier: row.classifier.unwrap_or_default().into(),
        extension: row.kind.into(),
    })
}

/// Adds the claimed rows of `totals` and `missing_classes` to the summary.
fn count_totals(
    old: &PriorSegment,
    claimed: &ClaimedArchives,
    summary: &mut Summary,
) -> Result<()> {
    TotalRow::read(&old.part(Table::Totals), |row| {
        if claimed.contains_key(row.archive) {
            summary.add_total(&row);
        }
        Ok(())
    })?;
    MissingClassRow::read(&old.part(Table::MissingClasses), |row| {
        if claimed.contains_key(row.archive) {
            summary.missing.add(row.missing_class, row.classes);
        }
        Ok(())
    })
}
