//! Decoding one column of a row group, some rows at a time.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};

use super::column::NULL_LEVEL;

/// Some consecutive rows of a column. If the file lacks the column, every row is null.
#[derive(Default)]
pub struct DecodedColumn {
    /// The cells of a column that is not text. A Boolean is 0 or 1.
    numbers: Vec<Option<i64>>,
    /// The cells of a text column, as ranges of `text`.
    ranges: Vec<Option<Range<usize>>>,
    text: String,
}

impl DecodedColumn {
    #[inline]
    pub fn number(&self, row: usize) -> Option<i64> {
        *self.numbers.get(row)?
    }

    #[inline]
    pub fn text(&self, row: usize) -> Option<&str> {
        let range = self.ranges.get(row)?.clone()?;
        Some(&self.text[range])
    }

    /// How many cells are not null.
    pub(super) fn present_cells(&self) -> usize {
        self.numbers.iter().flatten().count() + self.ranges.iter().flatten().count()
    }

    /// `values` leaves out the nulls, and `levels` is empty if the column cannot have any.
    fn set_numbers(&mut self, levels: &[i16], mut values: impl Iterator<Item = i64>) {
        self.numbers.clear();
        if levels.is_empty() {
            self.numbers.extend(values.map(Some));
            return;
        }
        for &level in levels {
            self.numbers.push(if level == NULL_LEVEL { None } else { values.next() });
        }
    }

    /// The arguments are as for [`Self::set_numbers`].
    fn set_texts(&mut self, levels: &[i16], values: &[ByteArray]) -> Result<()> {
        self.ranges.clear();
        self.text.clear();

        let rows = levels.len().max(values.len());
        let mut values = values.iter();
        let mut previous = 0..0;
        for row in 0..rows {
            if levels.get(row) == Some(&NULL_LEVEL) {
                self.ranges.push(None);
                continue;
            }
            let value = values.next().context("a column has too few values")?.data();
            // Most columns repeat one value for many rows, which is then checked and copied once.
            if value != &self.text.as_bytes()[previous.clone()] {
                let start = self.text.len();
                self.text.push_str(str::from_utf8(value)?);
                previous = start..self.text.len();
            }
            self.ranges.push(Some(previous.clone()));
        }
        Ok(())
    }
}

/// Replaces the contents of `column` with the next `rows` rows.
pub fn decode(reader: &mut ColumnReader, rows: usize, column: &mut DecodedColumn) -> Result<()> {
    // It stays empty for a column that cannot be null.
    let mut levels = Vec::new();
    match reader {
        ColumnReader::ByteArrayColumnReader(reader) => {
            let values = read_values(reader, rows, &mut levels)?;
            column.set_texts(&levels, &values)?;
        }
        ColumnReader::Int32ColumnReader(reader) => {
            let values = read_values(reader, rows, &mut levels)?;
            column.set_numbers(&levels, values.into_iter().map(i64::from));
        }
        ColumnReader::Int64ColumnReader(reader) => {
            let values = read_values(reader, rows, &mut levels)?;
            column.set_numbers(&levels, values.into_iter());
        }
        ColumnReader::BoolColumnReader(reader) => {
            let values = read_values(reader, rows, &mut levels)?;
            column.set_numbers(&levels, values.into_iter().map(i64::from));
        }
        _ => bail!(UNKNOWN_TYPE),
    }
    Ok(())
}

/// Passes over the next `rows` rows, without decompressing the pages that hold only those.
pub fn skip(reader: &mut ColumnReader, rows: usize) -> Result<()> {
    match reader {
        ColumnReader::ByteArrayColumnReader(reader) => reader.skip_records(rows)?,
        ColumnReader::Int32ColumnReader(reader) => reader.skip_records(rows)?,
        ColumnReader::Int64ColumnReader(reader) => reader.skip_records(rows)?,
        ColumnReader::BoolColumnReader(reader) => reader.skip_records(rows)?,
        _ => bail!(UNKNOWN_TYPE),
    };
    Ok(())
}

const UNKNOWN_TYPE: &str = "a column has a type that no table has";

/// Returns the values that are not null among the next `rows` rows.
fn read_values<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
) -> Result<Vec<T::T>> {
    let mut values = Vec::with_capacity(rows);
    let (rows_read, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    ensure!(rows_read == rows, "a column has too few rows");
    Ok(values)
}
