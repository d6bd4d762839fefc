//! Reading `timings`, which has up to a hundred times the rows of any other table. Its names are most of its bytes, so
//! only the numbers are read, a row group at a time; the few rows that get shown are fetched afterwards.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, RecordBatch, StringArray};
use foldhash::HashSet;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder};

use super::timings::{Slow, Work};
use crate::report::bounded::clipped;
use crate::report::source::Segment;
use crate::tables::{Table, count_rows};

const BATCH_ROWS: usize = 4096;
const WORK: [&str; 4] = ["nanos", "instructions", "transfer_steps", "merges"];
const PHASES: [&str; 4] =
    ["frame_check_nanos", "translation_nanos", "structure_nanos", "dataflow_nanos"];
const EXTREMES: [&str; 2] = ["min_nanos", "max_nanos"];

/// Where a row is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address<'s> {
    segment: Segment<'s>,
    group: usize,
    row: usize,
}

pub struct Numbers<'b, 's> {
    pub address: Address<'s>,
    pub strategy: &'b str,
    pub work: Work,
    pub subroutines: bool,
    pub phase_nanos: [u64; 4],
    /// The fastest and the slowest repetition.
    pub extreme_nanos: [u64; 2],
}

pub struct Part<'s> {
    segment: Segment<'s>,
    metadata: ArrowReaderMetadata,
}

fn cannot_read(part: &Path) -> String {
    format!("cannot read {}", part.display())
}

fn texts<'b>(batch: &'b RecordBatch, name: &str) -> Result<&'b StringArray> {
    let column = batch.column_by_name(name).and_then(|column| column.as_string_opt());
    column.with_context(|| format!("it has no text column {name}"))
}

/// Zero for a null, or for a column that the report's release did not write.
fn numbers(batch: &RecordBatch, name: &str) -> Vec<u64> {
    let Some(column) =
        batch.column_by_name(name).and_then(|column| column.as_primitive_opt::<Int64Type>())
    else {
        return vec![0; batch.num_rows()];
    };
    let values: &[i64] = column.values();
    let Some(nulls) = column.nulls() else {
        return values.iter().map(|&value| value as u64).collect();
    };
    let mut numbers = vec![0; values.len()];
    nulls.valid_indices().for_each(|row| numbers[row] = values[row] as u64);
    numbers
}

impl<'s> Part<'s> {
    pub fn open(segment: Segment<'s>) -> Result<Self> {
        let path = segment.part(Table::Timings);
        // For its check of the format version.
        count_rows(&path)?;
        let load =
            || anyhow::Ok(ArrowReaderMetadata::load(&File::open(&path)?, Default::default())?);
        Ok(Self { segment, metadata: load().with_context(|| cannot_read(&path))? })
    }

    pub fn groups(&self) -> usize {
        self.metadata.metadata().num_row_groups()
    }

    /// A file of its own, since threads would share the position of a clone.
    fn reader(&self, path: &Path, group: usize) -> Result<ParquetRecordBatchReaderBuilder<File>> {
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(
            File::open(path)?,
            self.metadata.clone(),
        );
        Ok(reader.with_row_groups(vec![group]))
    }

    /// Passes over the rows of `stale` archives.
    pub fn read(
        &self,
        group: usize,
        stale: &HashSet<String>,
        mut visit: impl FnMut(Numbers<'_, 's>),
    ) -> Result<()> {
        let path = self.segment.part(Table::Timings);
        let mut read = || {
            let names =
                WORK.into_iter().chain(PHASES).chain(EXTREMES).chain(["strategy", "subroutines"]);
            let names = names.chain((!stale.is_empty()).then_some("archive"));
            let columns = ProjectionMask::columns(self.metadata.parquet_schema(), names);
            let mut address = Address { segment: self.segment, group, row: 0 };
            for batch in self
                .reader(&path, group)?
                .with_projection(columns)
                .with_batch_size(BATCH_ROWS)
                .build()?
            {
                let batch = batch?;
                let (strategies, archives) =
                    (texts(&batch, "strategy")?, texts(&batch, "archive").ok());
                let subroutines =
                    batch.column_by_name("subroutines").and_then(|column| column.as_boolean_opt());
                let subroutines = subroutines.context("it has no column subroutines")?;
                let [nanos, instructions, steps, merges] = WORK.map(|name| numbers(&batch, name));
                let [frame_check, translation, structure, dataflow] =
                    PHASES.map(|name| numbers(&batch, name));
                let [fastest, slowest] = EXTREMES.map(|name| numbers(&batch, name));
                for row in 0..batch.num_rows() {
                    if archives.is_none_or(|archives| !stale.contains(archives.value(row))) {
                        let (nanos, instructions, transfer_steps) =
                            (nanos[row], instructions[row], steps[row]);
                        visit(Numbers {
                            address,
                            strategy: strategies.value(row),
                            work: Work {
                                rows: 1,
                                nanos,
                                instructions,
                                transfer_steps,
                                merges: merges[row],
                            },
                            subroutines: subroutines.value(row),
                            phase_nanos: [
                                frame_check[row],
                                translation[row],
                                structure[row],
                                dataflow[row],
                            ],
                            extreme_nanos: if slowest[row] == 0 {
                                [nanos; 2]
                            } else {
                                [fastest[row], slowest[row]]
                            },
                        });
                    }
                    address.row += 1;
                }
            }
            anyhow::Ok(())
        };
        read().with_context(|| cannot_read(&path))
    }
}

impl Address<'_> {
    pub fn fetch(self) -> Result<Slow> {
        let (part, path) = (Part::open(self.segment)?, self.segment.part(Table::Timings));
        let fetch = || {
            let mut batches =
                part.reader(&path, self.group)?.with_offset(self.row).with_limit(1).build()?;
            let batch = batches.next().context("it changed while it was read")??;
            let text = |name| anyhow::Ok(texts(&batch, name)?.iter().next().flatten().map(clipped));
            let [nanos, instructions, transfer_steps, _] =
                WORK.map(|name| numbers(&batch, name)[0]);
            anyhow::Ok(Slow {
                nanos,
                archive: text("archive")?.unwrap_or_default(),
                entry: text("entry")?.unwrap_or_default(),
                method: text("method")?,
                strategy: text("strategy")?.unwrap_or_default(),
                instructions,
                transfer_steps,
            })
        };
        fetch().with_context(|| cannot_read(&path))
    }
}
