//! Bringing the earlier rows that inputs have claimed into new segments of the report.
//!
//! An old segment goes only once its successor is committed, so a kill may leave rows twice, but never loses any.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result};
use arrow_array::cast::AsArray;
use arrow_array::{BooleanArray, RecordBatch, StringArray};
use arrow_select::filter::filter_record_batch;
use rayon::prelude::*;

use super::baseline::Triage;
use super::prior_runs::{Earlier, Segment};
use crate::maven::Coordinates;
use crate::scan::{ScanOptions, Summary};
use crate::tables::{
    self, ArchiveRow, Batch, FindingRow, Folder, MissingClassRow, Rows, Table, TotalRow, Writer,
};
use crate::verify::Settings;

/// Each night adds a segment. Once there are this many small ones, they are joined.
const MOST_SMALL_SEGMENTS: usize = 8;
const SMALL_SEGMENT_BYTES: u64 = 1 << 20;

/// An archive whose rows are carried.
struct Kept {
    /// Its name and its file's in this report.
    archive: String,
    file: String,
    /// Its file's place among the inputs, and its own in the file.
    order: (usize, usize),
    coordinates: Option<Coordinates>,
}

/// By their earlier names.
type KeptArchives = foldhash::HashMap<String, Kept>;

pub struct Carrier<'c> {
    pub options: &'c ScanOptions,
    pub settings: &'c Settings,
    pub earlier: &'c Earlier,
    pub triage: &'c Triage<'c>,
    pub folder: &'c Arc<Folder>,
    pub run_id: &'c str,
}

/// A new segment.
struct Load {
    writer: Writer,
    rows: Rows,
    summary: Summary,
    measured_by: HashSet<String>,
}

impl Load {
    fn push(&mut self, row: impl tables::Row) -> Result<()> {
        self.rows.push(row);
        self.rows.take_full().try_for_each(|batch| self.writer.write(0, &batch))
    }
}

impl Carrier<'_> {
    /// Adds the rows to the summary, and returns the ids of the runs that measured them.
    pub fn carry(&self, summary: &mut Summary) -> Result<HashSet<String>> {
        let segments = &self.earlier.segments;
        let is_small = |&number: &usize| {
            let sizes =
                Table::of_segments().flat_map(|table| segments[number].part(table).metadata());
            sizes.map(|metadata| metadata.len()).sum::<u64>() < SMALL_SEGMENT_BYTES
        };
        let claimed =
            (0..segments.len()).filter(|&number| segments[number].claimed.load(SeqCst) > 0);
        let (small, large): (Vec<_>, Vec<_>) = claimed.partition(is_small);
        let joined = if small.len() < MOST_SMALL_SEGMENTS { 1 } else { small.len() };
        let groups: Vec<_> = large.chunks(1).chain(small.chunks(joined)).collect();

        let mut measured_by = HashSet::new();
        let totals = std::sync::Mutex::new((summary, &mut measured_by));
        groups.into_par_iter().enumerate().with_max_len(1).try_for_each(
            |(number, group)| -> Result<()> {
                let load = self.carry_group(number, group)?;
                let mut totals = totals.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                totals.0.absorb(load.summary);
                totals.1.extend(load.measured_by);
                Ok(())
            },
        )?;
        Ok(measured_by)
    }

    fn carry_group(&self, number: usize, group: &[usize]) -> Result<Load> {
        let mut load = Load {
            writer: Writer::new(self.folder.clone(), &format!("{}-r{number}", self.run_id)),
            rows: Rows::default(),
            summary: Summary::of_strategies(self.settings),
            measured_by: HashSet::new(),
        };
        for &number in group {
            self.options.check_stop()?;
            let segment = &self.earlier.segments[number];
            let kept = self.carry_archives(number, &mut load)?;
            self.carry_findings(segment, &kept, &mut load)?;
            add_totals(segment, &kept, &mut load.summary)?;
            let is_whole = group.len() == 1
                && segment.claimed.load(SeqCst) == segment.units
                && kept.iter().all(|(name, kept)| *name == kept.archive);
            for table in Table::of_segments()
                .filter(|table| !matches!(table, Table::Archives | Table::Findings))
            {
                let rows = self.carry_table(
                    table,
                    segment,
                    (!is_whole).then_some(&kept),
                    &mut load.writer,
                )?;
                match table {
                    Table::Disagreements => load.summary.disagreements += rows,
                    Table::Dependencies => load.summary.dependencies += rows,
                    _ => {}
                }
            }
        }
        load.rows.take_all().try_for_each(|batch| load.writer.write(0, &batch))?;
        load.writer.commit(0)?;
        let mut own = group
            .iter()
            .map(|&number| &self.earlier.segments[number])
            .filter(|segment| segment.is_own);
        own.try_for_each(|segment| self.folder.remove_segment(&segment.name))?;
        Ok(load)
    }

    fn carry_archives(&self, number: usize, load: &mut Load) -> Result<KeptArchives> {
        let (segment, mut kept) = (&self.earlier.segments[number], KeptArchives::default());
        ArchiveRow::read(&segment.part(Table::Archives), |row| {
            let Some((input, moved)) = self.earlier.claimant(number, row.file) else {
                return Ok(());
            };
            let renamed = |name: &str| {
                let relocated =
                    if moved { segment.root.relocate(name, &self.earlier.root) } else { None };
                relocated.unwrap_or_else(|| name.to_owned())
            };
            let (archive, file) = (renamed(row.archive), renamed(row.file));
            // A file's own row comes before those of the archives in it.
            let coordinates = kept
                .get(row.file)
                .map_or_else(|| coordinates(&row), |outer| outer.coordinates.clone());
            let row_now = ArchiveRow { archive: &archive, file: &file, reused: true, ..row };
            load.summary.add_archive(&row_now);
            load.push(row_now)?;
            if !load.measured_by.contains(row.run_id) {
                load.measured_by.insert(row.run_id.to_owned());
            }
            kept.insert(
                row.archive.to_owned(),
                Kept { archive, file, order: (input, kept.len()), coordinates },
            );
            Ok(())
        })?;
        Ok(kept)
    }

    /// What is known or suppressed is decided afresh by each run.
    fn carry_findings(
        &self,
        segment: &Segment,
        kept: &KeptArchives,
        load: &mut Load,
    ) -> Result<()> {
        FindingRow::read(&segment.part(Table::Findings), |row| {
            let Some(kept) = kept.get(row.archive) else { return Ok(()) };
            let row = self
                .triage
                .judge(FindingRow { archive: &kept.archive, ..row }, kept.coordinates.as_ref());
            load.summary.add_finding(&row, self.options.fail_on, kept.order, kept.file.as_ref());
            load.push(row)
        })
    }

    /// Without a filter the part is shared, not decoded. Returns the number of rows.
    fn carry_table(
        &self,
        table: Table,
        segment: &Segment,
        filter: Option<&KeptArchives>,
        to: &mut Writer,
    ) -> Result<u64> {
        let part = segment.part(table);
        let Some(kept) = filter else {
            to.adopt(0, table, &part)?;
            return tables::count_rows(&part);
        };
        let mut rows = 0;
        tables::read_batches(&part, |batch| {
            self.options.check_stop()?;
            let records = keep_rows(table, &batch, kept)
                .with_context(|| format!("cannot read {}", part.display()))?;
            rows += records.num_rows() as u64;
            to.write(0, &Batch { table, records })
        })?;
        Ok(rows)
    }
}

fn coordinates(row: &ArchiveRow) -> Option<Coordinates> {
    Some(Coordinates {
        group: row.group_id?.into(),
        artifact: row.artifact_id?.into(),
        version: row.version?.into(),
        classifier: row.classifier.unwrap_or_default().into(),
        extension: row.kind.into(),
    })
}

fn add_totals(segment: &Segment, kept: &KeptArchives, summary: &mut Summary) -> Result<()> {
    TotalRow::read(&segment.part(Table::Totals), |row| {
        if kept.contains_key(row.archive) {
            summary.add_total(&row);
        }
        Ok(())
    })?;
    MissingClassRow::read(&segment.part(Table::MissingClasses), |row| {
        if kept.contains_key(row.archive) {
            summary.missing.add(row.missing_class, row.classes);
        }
        Ok(())
    })
}

/// The rows of kept archives, under their present names.
fn keep_rows(table: Table, batch: &RecordBatch, kept: &KeptArchives) -> Result<RecordBatch> {
    let position = batch.schema().index_of("archive")?;
    let earlier_names =
        batch.column(position).as_string_opt::<i32>().context("its column archive is not text")?;
    let mut last = (None, None);
    let names: Vec<_> = (earlier_names.iter())
        .map(|name| {
            if name != last.0 {
                last =
                    (name, name.and_then(|name| kept.get(name)).map(|kept| kept.archive.as_str()));
            }
            last.1
        })
        .collect();
    let is_kept = BooleanArray::from(names.iter().map(Option::is_some).collect::<Vec<_>>());
    let mut columns = filter_record_batch(batch, &is_kept)?.columns().to_vec();
    columns[position] =
        Arc::new(StringArray::from(names.into_iter().flatten().collect::<Vec<_>>()));
    Ok(RecordBatch::try_new(table.schema(), columns)?)
}
