//! Encoding one column of a row group.
//!
//! A row group's columns lie one after the other in the file, but rows arrive with all their
//! columns at once. So each column is compressed into memory, and copied out when the group is
//! full.

use std::fs::File;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowPrimitiveType, Int32Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, StringArray};
use bytes::Bytes;
use parquet::column::page::{CompressedPage, PageWriteSpec, PageWriter};
use parquet::column::writer::{ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::column::{ColumnSpec, ColumnType, NULL_LEVEL, PRESENT_LEVEL};
use crate::parallel;

/// How many different strings back a repetition is looked for. `timings` goes round the strategies,
/// which are four by default.
const RECENT_STRINGS: usize = 4;

/// One column of the row group that is being written.
pub struct ColumnEncoder {
    spec: ColumnSpec,
    writer: ColumnWriter<'static>,
    pages: PageBuffer,
    /// The size of all the text buffers that `writer` has been given.
    text_bytes: usize,
}

impl ColumnEncoder {
    pub fn new(spec: ColumnSpec, column: ColumnDescPtr, properties: WriterPropertiesPtr) -> Self {
        let pages = PageBuffer::new();
        let writer = get_column_writer(column, properties, Box::new(pages.clone()));
        Self { spec, writer, pages, text_bytes: 0 }
    }

    /// Adds the cells of an array, which must have the column's type.
    pub fn write(&mut self, array: &dyn Array) -> Result<()> {
        let levels = self.spec.nullable.then(|| definition_levels(array));
        let levels = levels.as_deref();
        match &mut self.writer {
            ColumnWriter::ByteArrayColumnWriter(writer) => {
                let strings = PackedStrings::of(array.as_string());
                self.text_bytes += strings.text.capacity();
                writer.write_batch(&strings.into_values(), levels, None)?;
            }
            ColumnWriter::Int32ColumnWriter(writer) => {
                writer.write_batch(&present_numbers::<Int32Type>(array), levels, None)?;
            }
            ColumnWriter::Int64ColumnWriter(writer) => {
                let values = match self.spec.column_type {
                    ColumnType::Timestamp => present_numbers::<TimestampMicrosecondType>(array),
                    _ => present_numbers::<Int64Type>(array),
                };
                writer.write_batch(&values, levels, None)?;
            }
            ColumnWriter::BoolColumnWriter(writer) => {
                writer.write_batch(&present_booleans(array), levels, None)?;
            }
            _ => unreachable!("no column type is stored otherwise"),
        }
        Ok(())
    }

    /// About how much memory the column holds.
    ///
    /// Until a column gives up its dictionary, Parquet holds back its pages, which have at most a
    /// few bytes for each row. The dictionary, though, keeps alive each buffer that it has a string
    /// from.
    pub fn memory_bytes(&self) -> usize {
        match self.pages.lock().bytes_written() {
            0 => self.text_bytes,
            page_bytes => page_bytes,
        }
    }

    /// Copies the column into the file.
    pub fn finish(self, row_group: &mut SerializedRowGroupWriter<File>) -> Result<()> {
        // `ColumnWriter::close` would have the compiler build the writers of all eight types.
        let description = match self.writer {
            ColumnWriter::ByteArrayColumnWriter(writer) => writer.close()?,
            ColumnWriter::Int32ColumnWriter(writer) => writer.close()?,
            ColumnWriter::Int64ColumnWriter(writer) => writer.close()?,
            ColumnWriter::BoolColumnWriter(writer) => writer.close()?,
            _ => unreachable!("no column type is stored otherwise"),
        };
        row_group.append_column(&self.pages.take()?, description)
    }
}

/// Finished pages, as they will be in the file. Parquet's column writer owns a clone.
#[derive(Clone)]
struct PageBuffer(Arc<Mutex<TrackedWrite<Vec<u8>>>>);

impl PageBuffer {
    fn new() -> Self {
        Self(Arc::new(Mutex::new(TrackedWrite::new(Vec::new()))))
    }

    fn lock(&self) -> MutexGuard<'_, TrackedWrite<Vec<u8>>> {
        parallel::lock(&self.0)
    }

    fn take(&self) -> Result<Bytes> {
        let pages = std::mem::replace(&mut *self.lock(), TrackedWrite::new(Vec::new()));
        Ok(pages.into_inner()?.into())
    }
}

impl PageWriter for PageBuffer {
    fn write_page(&mut self, page: CompressedPage) -> Result<PageWriteSpec> {
        SerializedPageWriter::new(&mut self.lock()).write_page(page)
    }

    fn close(&mut self) -> Result<()> {
        Ok(())
    }
}

// The crate `arrow-array` is built without optimisation. So the loops below call only its generic
// functions, which are compiled with this crate, and those of `arrow-buffer`.

fn definition_levels(array: &dyn Array) -> Vec<i16> {
    let Some(nulls) = array.nulls() else { return vec![PRESENT_LEVEL; array.len()] };
    let mut levels = vec![NULL_LEVEL; array.len()];
    for row in nulls.valid_indices() {
        levels[row] = PRESENT_LEVEL;
    }
    levels
}

fn present_numbers<T: ArrowPrimitiveType>(array: &dyn Array) -> Vec<T::Native> {
    let values = array.as_primitive::<T>().values();
    match array.nulls() {
        Some(nulls) => nulls.valid_indices().map(|row| values[row]).collect(),
        None => values.to_vec(),
    }
}

fn present_booleans(array: &dyn Array) -> Vec<bool> {
    let values = array.as_boolean().values();
    match array.nulls() {
        Some(nulls) => nulls.valid_indices().map(|row| values.value(row)).collect(),
        None => values.iter().collect(),
    }
}

/// The strings of an array that are not null, in one buffer.
///
/// Parquet takes each string as a counted reference to a buffer, and a dictionary keeps that buffer
/// for the whole row group. The array's own would mostly hold repetitions, which this one leaves
/// out.
struct PackedStrings {
    text: Vec<u8>,
    /// Where each string is in `text`.
    ranges: Vec<Range<usize>>,
}

impl PackedStrings {
    fn of(array: &StringArray) -> Self {
        let mut text = Vec::new();
        let mut ranges = Vec::with_capacity(array.len() - array.null_count());
        // The latest comes first. An empty range at the start stands for the empty string.
        let mut recent = [const { 0..0 }; RECENT_STRINGS];
        for string in array.iter().flatten().map(str::as_bytes) {
            if let Some(same) = recent.iter().find(|&range| text[range.clone()] == *string) {
                ranges.push(same.clone());
                continue;
            }
            let range = text.len()..text.len() + string.len();
            text.extend_from_slice(string);
            ranges.push(range.clone());
            recent.rotate_right(1);
            recent[0] = range;
        }
        Self { text, ranges }
    }

    fn into_values(self) -> Vec<ByteArray> {
        let text = Bytes::from(self.text);
        self.ranges.into_iter().map(|range| text.slice(range).into()).collect()
    }
}
