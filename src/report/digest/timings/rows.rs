//! The rows of one part of `timings`.
//!
//! Names are most of the table's bytes. So only the numbers are read, a row group at a time, and
//! the few rows that get shown are fetched afterwards.

use anyhow::{Result, ensure};
use foldhash::HashSet;

use super::figures::{PhaseNanos, SlowCode, WorkSums};
use crate::report::bounded::clipped;
use crate::report::source::SegmentFiles;
use crate::tables::{DecodedBatch, DecodedColumn, PartReader, Table};

/// The columns that are read for every row, in the order in which [`visit_batch`] takes them.
const NUMBER_COLUMNS: [&str; 12] = [
    "strategy",
    "subroutines",
    "nanos",
    "instructions",
    "transfer_steps",
    "merges",
    "frame_check_nanos",
    "translation_nanos",
    "structure_nanos",
    "dataflow_nanos",
    "min_nanos",
    "max_nanos",
];

/// The columns of a row that is shown, in the order in which [`RowAddress::fetch`] takes them.
const SHOWN_COLUMNS: [&str; 7] =
    ["archive", "entry", "method", "strategy", "nanos", "instructions", "transfer_steps"];

/// Where a row is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowAddress<'s> {
    segment: SegmentFiles<'s>,
    group: usize,
    row: usize,
}

/// A row without the names of its archive, class and method.
pub struct TimingNumbers<'b, 's> {
    pub address: RowAddress<'s>,
    pub strategy: &'b str,
    pub work: WorkSums,
    pub subroutines: bool,
    pub phase_nanos: PhaseNanos,
    /// The time of the fastest repetition.
    pub min_nanos: u64,
    /// The time of the slowest repetition.
    pub max_nanos: u64,
}

/// One segment's part of `timings`. Several threads may read its row groups at once.
pub struct TimingsPart<'s> {
    segment: SegmentFiles<'s>,
    reader: PartReader,
}

impl<'s> TimingsPart<'s> {
    pub fn open(segment: SegmentFiles<'s>) -> Result<Self> {
        let reader = PartReader::open(&segment.part(Table::Timings))?;
        // A column that is lacking reads as null, which for these would give wrong figures.
        require_text_column(&reader, "strategy")?;
        let cannot_read = reader.cannot_read();
        ensure!(reader.has_column("subroutines"), "{cannot_read}: it has no column subroutines");
        Ok(Self { segment, reader })
    }

    /// The number of row groups.
    pub fn groups(&self) -> usize {
        self.reader.row_groups()
    }

    /// Visits the rows of a row group, except those of the `skipped` archives.
    pub fn read(
        &self,
        group: usize,
        skipped: &HashSet<String>,
        mut visit: impl FnMut(TimingNumbers<'_, 's>),
    ) -> Result<()> {
        let mut columns = NUMBER_COLUMNS.map(|name| Table::Timings.column(name)).to_vec();
        if !skipped.is_empty() {
            columns.push(Table::Timings.column("archive"));
        }

        let mut first = RowAddress { segment: self.segment, group, row: 0 };
        self.reader.read_group(group, &columns, &mut |batch| {
            visit_batch(batch, first, skipped, &mut visit);
            first.row += batch.rows;
            Ok(())
        })
    }
}

fn require_text_column(reader: &PartReader, name: &str) -> Result<()> {
    ensure!(reader.has_column(name), "{}: it has no text column {name}", reader.cannot_read());
    Ok(())
}

/// The batch has the [`NUMBER_COLUMNS`], and then `archive` if any is skipped.
fn visit_batch<'s>(
    batch: &DecodedBatch,
    first: RowAddress<'s>,
    skipped: &HashSet<String>,
    visit: &mut impl FnMut(TimingNumbers<'_, 's>),
) {
    let columns: &[_; NUMBER_COLUMNS.len()] =
        batch.columns.first_chunk().expect("a batch has the columns that were asked for");
    let [strategy, subroutines, nanos, instructions, steps, merges, phases @ .., fastest, slowest] =
        columns;
    let [frame_check, translation, structure, dataflow] = phases;
    let archives = batch.columns.get(NUMBER_COLUMNS.len());

    for row in 0..batch.rows {
        let archive = archives.and_then(|archives| archives.text(row));
        if archive.is_some_and(|archive| skipped.contains(archive)) {
            continue;
        }

        let work = WorkSums {
            rows: 1,
            nanos: number(nanos, row),
            instructions: number(instructions, row),
            transfer_steps: number(steps, row),
            merges: number(merges, row),
        };
        let phase_nanos = PhaseNanos {
            frame_check: number(frame_check, row),
            translation: number(translation, row),
            structure: number(structure, row),
            dataflow: number(dataflow, row),
        };

        // Without repetitions, the one measurement is both the fastest and the slowest.
        let mut min_nanos = number(fastest, row);
        let mut max_nanos = number(slowest, row);
        if max_nanos == 0 {
            min_nanos = work.nanos;
            max_nanos = work.nanos;
        }

        visit(TimingNumbers {
            address: RowAddress { row: first.row + row, ..first },
            strategy: strategy.text(row).unwrap_or_default(),
            work,
            subroutines: number(subroutines, row) != 0,
            phase_nanos,
            min_nanos,
            max_nanos,
        });
    }
}

/// It is zero for a null, and for a column that the report's release did not write.
#[inline]
fn number(column: &DecodedColumn, row: usize) -> u64 {
    column.number(row).unwrap_or(0) as u64
}

impl RowAddress<'_> {
    /// Reads the row again, with its names.
    pub fn fetch(self) -> Result<SlowCode> {
        let columns = SHOWN_COLUMNS.map(|name| Table::Timings.column(name));
        let reader = PartReader::open(&self.segment.part(Table::Timings))?;
        // Read as null, a lacking `method` would make the times of methods pass for classes'.
        for name in ["archive", "entry", "method"] {
            require_text_column(&reader, name)?;
        }

        let batch = reader.read_row(self.group, self.row, &columns)?;
        let [archive, entry, method, strategy, nanos, instructions, steps] = &batch.columns[..]
        else {
            unreachable!("a batch has the columns that were asked for")
        };

        let text = |column: &DecodedColumn| column.text(0).map(clipped);
        Ok(SlowCode {
            nanos: number(nanos, 0),
            archive: text(archive).unwrap_or_default(),
            entry: text(entry).unwrap_or_default(),
            method: text(method),
            strategy: text(strategy).unwrap_or_default(),
            instructions: number(instructions, 0),
            transfer_steps: number(steps, 0),
        })
    }
}
