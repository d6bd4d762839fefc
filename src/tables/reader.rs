//! Reading part files. Each row type has a `read` that visits the rows of one.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use arrow_array::cast::AsArray;
use arrow_array::{
    Array, BooleanArray, Int32Array, Int64Array, RecordBatch, StringArray,
    TimestampMicrosecondArray,
};
use arrow_schema::{DataType, Schema};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::{FORMAT_VERSION, FORMAT_VERSION_KEY, Timestamp};

fn cannot_read(part: &Path) -> String {
    format!("cannot read {}", part.display())
}

fn open(part: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(part)?)?;
    let mut pairs = reader.metadata().file_metadata().key_value_metadata().into_iter().flatten();
    let version = pairs
        .find(|pair| pair.key == FORMAT_VERSION_KEY)
        .and_then(|pair| pair.value.as_ref()?.parse().ok());
    let version: i32 = version.context("jarvet did not write it")?;
    ensure!(
        version <= FORMAT_VERSION,
        "its format {version} is newer than this jarvet's, which is {FORMAT_VERSION}"
    );
    Ok(reader)
}

/// Reads only the footer, and so also tells whether the file is whole.
pub fn count_rows(part: &Path) -> Result<u64> {
    Ok(open(part).with_context(|| cannot_read(part))?.metadata().file_metadata().num_rows() as u64)
}

pub fn read_batches(part: &Path, mut visit: impl FnMut(RecordBatch) -> Result<()>) -> Result<()> {
    for batch in
        open(part).and_then(|reader| Ok(reader.build()?)).with_context(|| cannot_read(part))?
    {
        visit(batch.with_context(|| cannot_read(part))?)?;
    }
    Ok(())
}

pub enum Cells<'a> {
    Text(&'a StringArray),
    Int(&'a Int32Array),
    Long(&'a Int64Array),
    Flag(&'a BooleanArray),
    Time(&'a TimestampMicrosecondArray),
    /// Added after the report was written. It reads as null, or as zero where it cannot be null.
    Absent,
}

/// The batch's columns in the order of `schema`.
pub fn cells<'a>(part: &Path, batch: &'a RecordBatch, schema: &Schema) -> Result<Vec<Cells<'a>>> {
    let columns = schema.fields().iter().map(|field| {
        let Some(column) = batch.column_by_name(field.name()) else { return Ok(Cells::Absent) };
        Ok(match field.data_type() {
            wanted if wanted != column.data_type() => {
                bail!("{}: the column {} is not of type {wanted}", cannot_read(part), field.name())
            }
            DataType::Utf8 => Cells::Text(column.as_string()),
            DataType::Int32 => Cells::Int(column.as_primitive()),
            DataType::Int64 => Cells::Long(column.as_primitive()),
            DataType::Boolean => Cells::Flag(column.as_boolean()),
            _ => Cells::Time(column.as_primitive()),
        })
    });
    columns.collect()
}

pub trait FromCells<'a>: Default {
    fn get(cells: &Cells<'a>, row: usize) -> Option<Self>;
}

macro_rules! from_cells {
    ($type:ty, $variant:ident, $value:expr) => {
        impl<'a> FromCells<'a> for $type {
            #[inline]
            fn get(cells: &Cells<'a>, row: usize) -> Option<Self> {
                let Cells::$variant(array) = *cells else { return None };
                array.is_valid(row).then(|| array.value(row)).map($value)
            }
        }
    };
}

from_cells!(&'a str, Text, |text| text);
from_cells!(u32, Int, |number| number as u32);
from_cells!(u64, Long, |number| number as u64);
from_cells!(bool, Flag, |flag| flag);
from_cells!(Timestamp, Time, Timestamp);

impl<'a, T: FromCells<'a>> FromCells<'a> for Option<T> {
    #[inline]
    fn get(cells: &Cells<'a>, row: usize) -> Option<Self> {
        Some(T::get(cells, row))
    }
}
