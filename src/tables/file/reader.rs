//! Reading chosen columns of a part file.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;

use super::column::{ColumnSpec, ColumnType};
use super::decoder::{self, DecodedColumn};
use super::shared_file::SharedFile;
use super::version::check_version;
use crate::limits::scan::READ_BATCH_ROWS;

/// Some consecutive rows of a row group.
pub struct DecodedBatch {
    pub rows: usize,
    /// In the order in which they were asked for.
    pub columns: Vec<DecodedColumn>,
}

impl DecodedBatch {
    /// Fails if a column that cannot be null is absent from the file, or has a null all the same.
    /// `columns` are those that were asked for.
    pub fn check_required(&self, columns: &[ColumnSpec]) -> Result<()> {
        for (spec, column) in columns.iter().zip(&self.columns) {
            let is_allowed = spec.nullable || column.present_cells() == self.rows;
            ensure!(is_allowed, "the column {} lacks some values", spec.name);
        }
        Ok(())
    }
}

/// What is done with each batch. It is not generic, so that the loops exist once in the binary.
type BatchVisitor<'v> = &'v mut dyn FnMut(&DecodedBatch) -> Result<()>;

/// An open part file. Several threads may read its row groups at once.
///
/// Columns are found by name. One that was added after the report was written reads as null.
pub struct PartReader {
    path: PathBuf,
    file: Arc<SharedFile>,
    footer: ParquetMetaData,
}

impl PartReader {
    /// Reads the footer, and refuses a file that is cut short or has a newer format.
    pub fn open(path: &Path) -> Result<Self> {
        guard_reading(path, || Self::try_open(path))
    }

    fn try_open(path: &Path) -> Result<Self> {
        let file = SharedFile::open(path)?;
        let footer = ParquetMetaDataReader::new().parse_and_finish(&file)?;
        check_version(footer.file_metadata())?;
        Ok(Self { path: path.to_owned(), file: Arc::new(file), footer })
    }

    pub fn row_groups(&self) -> usize {
        self.footer.num_row_groups()
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.position_of(name).is_some()
    }

    /// The start of a message about the file.
    pub fn cannot_read(&self) -> String {
        cannot_read(&self.path)
    }

    /// Visits all rows of the file.
    pub fn read_all(&self, columns: &[ColumnSpec], visit: BatchVisitor) -> Result<()> {
        for group in 0..self.row_groups() {
            self.read_group(group, columns, visit)?;
        }
        Ok(())
    }

    /// Visits the rows of one row group.
    pub fn read_group(
        &self,
        group: usize,
        columns: &[ColumnSpec],
        visit: BatchVisitor,
    ) -> Result<()> {
        let mut reader = guard_reading(&self.path, || self.open_group(group, columns))?;
        while reader.remaining_rows > 0 {
            guard_reading(&self.path, || reader.decode(READ_BATCH_ROWS))?;
            visit(&reader.batch)?;
        }
        Ok(())
    }

    /// Returns a batch that has just this row of a row group.
    pub fn read_row(
        &self,
        group: usize,
        row: usize,
        columns: &[ColumnSpec],
    ) -> Result<DecodedBatch> {
        guard_reading(&self.path, || {
            let mut reader = self.open_group(group, columns)?;
            reader.skip(row)?;
            reader.decode(1)?;
            Ok(reader.batch)
        })
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        let stored = self.footer.file_metadata().schema_descr().columns();
        stored.iter().position(|column| column.path().parts() == [name])
    }

    fn open_group(&self, group: usize, columns: &[ColumnSpec]) -> Result<RowGroupReader> {
        let group = self.footer.row_groups().get(group).context(CHANGED)?;
        let rows = usize::try_from(group.num_rows())?;
        let mut reader = RowGroupReader {
            readers: Vec::new(),
            remaining_rows: rows,
            batch: DecodedBatch { rows: 0, columns: Vec::new() },
        };
        // Other tools write an empty table as an empty row group, with whatever types they infer.
        if rows == 0 {
            return Ok(reader);
        }

        for wanted in columns {
            reader.batch.columns.push(DecodedColumn::default());
            let Some(position) = self.position_of(wanted.name) else {
                reader.readers.push(None);
                continue;
            };
            let chunk = group.column(position);
            ensure!(
                ColumnType::of_stored(chunk.column_descr()) == Some(wanted.column_type),
                "the column {} is not of type {}",
                wanted.name,
                wanted.column_type.arrow_type()
            );
            let pages = SerializedPageReader::new(self.file.clone(), chunk, rows, None)?;
            reader.readers.push(Some(get_column_reader(chunk.column_descr_ptr(), Box::new(pages))));
        }
        Ok(reader)
    }
}

/// A position in a row group.
struct RowGroupReader {
    /// There is one for each column of `batch`, unless the file lacks that column.
    readers: Vec<Option<ColumnReader>>,
    remaining_rows: usize,
    /// The rows that were decoded last. Its memory serves for the next ones.
    batch: DecodedBatch,
}

impl RowGroupReader {
    fn skip(&mut self, rows: usize) -> Result<()> {
        ensure!(rows < self.remaining_rows, CHANGED);
        for reader in self.readers.iter_mut().flatten() {
            decoder::skip(reader, rows)?;
        }
        self.remaining_rows -= rows;
        Ok(())
    }

    fn decode(&mut self, max_rows: usize) -> Result<()> {
        let rows = max_rows.min(self.remaining_rows);
        for (reader, column) in self.readers.iter_mut().zip(&mut self.batch.columns) {
            if let Some(reader) = reader {
                decoder::decode(reader, rows, column)?;
            }
        }
        self.batch.rows = rows;
        self.remaining_rows -= rows;
        Ok(())
    }
}

/// The message for a row that an earlier reading saw, and that is not there.
const CHANGED: &str = "it changed while it was read";

thread_local! {
    /// Whether this thread is in [`guard_reading`].
    static IS_READING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the text of Parquet's panics on damaged parts from stderr, since each becomes an error.
/// This replaces the panic hook, so only the binary may call it.
pub fn hide_panics_on_damage() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_READING.get() {
            usual_hook(panic);
        }
    }));
}

/// Runs a step that reads a part, and names the part in its error.
///
/// Parquet's column readers panic on some damage, such as a negative offset or a lost dictionary.
fn guard_reading<T>(part: &Path, step: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_READING.set(true);
    let result = catch_unwind(AssertUnwindSafe(step));
    IS_READING.set(false);
    result.unwrap_or_else(|_| Err(anyhow!("it is damaged"))).with_context(|| cannot_read(part))
}

fn cannot_read(part: &Path) -> String {
    format!("cannot read {}", part.display())
}

/// Reads only the footer, and so also tells whether the file is whole.
pub fn count_rows(part: &Path) -> Result<u64> {
    Ok(PartReader::open(part)?.footer.file_metadata().num_rows() as u64)
}
