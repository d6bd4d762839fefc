//! The claimed rows of one earlier segment, as this run would have them.

use std::path::Path;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::baseline::BaselineFilter;
use super::prior_runs::PriorRuns;
use super::segment::{PriorSegment, coordinates_of};
use crate::maven::Coordinates;
use crate::scan::output::summary::{ArchiveOrder, Summary};
use crate::tables::{
    ArchiveRow, FindingRow, MissingClassRow, PartReader, RowBuffer, Table, TotalRow,
};
use crate::verify::Severity;

/// An archive whose rows are taken over.
struct ClaimedArchive {
    /// Its name in this report.
    name: String,
    /// The name of its file in this report.
    file: String,
    order: ArchiveOrder,
    /// The coordinates of its file.
    coordinates: Option<Coordinates>,
}

/// Takes the rows that have been collected so far, if they are enough.
pub type RowDrain<'d> = &'d mut dyn FnMut(&mut RowBuffer) -> Result<()>;

/// A segment that has claims, and how this run's rows differ from those that it holds.
pub struct ClaimedSegment<'s> {
    pub segment: &'s PriorSegment,
    /// The ids of the runs that measured the claimed rows.
    pub measured_by: HashSet<String>,
    /// Whether it holds a suppressed finding that this run does not suppress.
    pub has_lost_a_suppression: bool,
    filter: &'s BaselineFilter<'s>,
    /// By the names that they have in the segment.
    archives: HashMap<String, ClaimedArchive>,
    has_moved: bool,
    /// Whether a row of `archives` does not say `reused` yet.
    has_unmarked_archives: bool,
    /// Whether a finding's `known` or `suppression` differs in this run.
    has_reclassified_findings: bool,
}

impl<'s> ClaimedSegment<'s> {
    /// Reads the small tables of the segment at `position`, and counts their claimed rows.
    pub fn read(
        prior: &'s PriorRuns,
        position: usize,
        filter: &'s BaselineFilter<'s>,
        fail_on: Option<Severity>,
        summary: &mut Summary,
    ) -> Result<Self> {
        let mut claimed = Self {
            segment: &prior.segments[position],
            measured_by: HashSet::default(),
            has_lost_a_suppression: false,
            filter,
            archives: HashMap::default(),
            has_moved: false,
            has_unmarked_archives: false,
            has_reclassified_findings: false,
        };
        claimed.read_archives(prior, position, summary)?;
        claimed.read_findings(fail_on, summary)?;
        claimed.read_totals(summary)?;
        Ok(claimed)
    }

    fn read_archives(
        &mut self,
        prior: &PriorRuns,
        position: usize,
        summary: &mut Summary,
    ) -> Result<()> {
        let segment = self.segment;
        ArchiveRow::read(&segment.part(Table::Archives), |row| {
            let Some(claim) = prior.claim_on(position, row.file) else { return Ok(()) };
            let present_name = |name: &str| {
                let moved =
                    if claim.has_moved { segment.root.relocate(name, &prior.root) } else { None };
                moved.unwrap_or_else(|| name.to_owned())
            };
            let archive = ClaimedArchive {
                name: present_name(row.archive),
                file: present_name(row.file),
                order: ArchiveOrder { input: claim.input, archive: self.archives.len() },
                // A file's own row comes before those of the archives in it.
                coordinates: match self.archives.get(row.file) {
                    Some(file) => file.coordinates.clone(),
                    None => coordinates_of(&row),
                },
            };
            self.archives.insert(row.archive.to_owned(), archive);
            self.has_moved |= claim.has_moved;
            self.has_unmarked_archives |= !row.reused;
            if !self.measured_by.contains(row.run_id) {
                self.measured_by.insert(row.run_id.to_owned());
            }
            summary.add_archive(&ArchiveRow { reused: true, ..row });
            Ok(())
        })
    }

    fn read_findings(&mut self, fail_on: Option<Severity>, summary: &mut Summary) -> Result<()> {
        FindingRow::read(&self.segment.part(Table::Findings), |old| {
            let Some(archive) = self.archives.get(old.archive) else { return Ok(()) };
            let new = archive.present_finding(old, self.filter);
            self.has_reclassified_findings |=
                new.known != old.known || new.suppression != old.suppression;
            self.has_lost_a_suppression |= old.suppression.is_some() && new.suppression.is_none();
            summary.add_finding(&new, fail_on, archive.order, Path::new(&archive.file));
            Ok(())
        })
    }

    fn read_totals(&self, summary: &mut Summary) -> Result<()> {
        let is_whole = self.is_whole();
        let is_claimed = |archive: &str| is_whole || self.archives.contains_key(archive);
        TotalRow::read(&self.segment.part(Table::Totals), |row| {
            if is_claimed(row.archive) {
                summary.add_total(&row);
            }
            Ok(())
        })?;
        MissingClassRow::read(&self.segment.part(Table::MissingClasses), |row| {
            if is_claimed(row.archive) {
                summary.missing.add(row.missing_class, row.classes);
            }
            Ok(())
        })
    }

    /// Whether all its archives are claimed, under the names that they have there.
    pub fn is_whole(&self) -> bool {
        self.segment.is_fully_claimed() && !self.has_moved
    }

    /// Whether its part of a table holds just the rows that this run would write.
    pub fn is_current(&self, table: Table) -> bool {
        let has_changed_rows = match table {
            Table::Archives => self.has_unmarked_archives,
            Table::Findings => self.has_reclassified_findings,
            _ => false,
        };
        self.is_whole() && !has_changed_rows
    }

    /// Adds the claimed rows of a table to `rows`, and calls `drain` as it goes.
    pub fn copy(&self, table: Table, rows: &mut RowBuffer, drain: RowDrain) -> Result<()> {
        let part = self.segment.part(table);
        match table {
            Table::Archives => ArchiveRow::read(&part, |row| {
                if let Some(ClaimedArchive { name, file, .. }) = self.archives.get(row.archive) {
                    rows.push(ArchiveRow { archive: name, file, reused: true, ..row });
                }
                drain(rows)
            }),
            Table::Findings => FindingRow::read(&part, |row| {
                if let Some(archive) = self.archives.get(row.archive) {
                    rows.push(archive.present_finding(row, self.filter));
                }
                drain(rows)
            }),
            _ => self.copy_renamed(table, rows, drain),
        }
    }

    /// Copies from a table in which only `archive` can change.
    fn copy_renamed(&self, table: Table, rows: &mut RowBuffer, drain: RowDrain) -> Result<()> {
        PartReader::open(&self.segment.part(table))?.read_all(table.columns(), &mut |batch| {
            batch.check_required(table.columns())?;
            // An archive's rows come in long runs, so its name is looked up only when it changes.
            let mut last_name = None;
            let mut archive = None;
            for row in 0..batch.rows {
                let name = batch.columns[Table::ARCHIVE_COLUMN].text(row);
                if name != last_name {
                    last_name = name;
                    archive = name.and_then(|name| self.archives.get(name));
                }
                if let Some(archive) = archive {
                    rows.push_copy(table, batch, row, &archive.name);
                }
            }
            drain(rows)
        })
    }
}

impl ClaimedArchive {
    /// What is known or suppressed is decided afresh by each run.
    fn present_finding<'r>(
        &'r self,
        row: FindingRow<'r>,
        filter: &'r BaselineFilter,
    ) -> FindingRow<'r> {
        filter.classify(FindingRow { archive: &self.name, ..row }, self.coordinates.as_ref())
    }
}
