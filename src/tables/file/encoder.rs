//! Encoding one column of a file, one row group after another.
//!
//! A row group's columns lie one after the other in the file, but rows arrive with all their
//! columns at once. So each column is compressed into memory, and copied out when the group is
//! full.
//!
//! Parquet's own column writer is not used. It takes each string as a counted reference and gives
//! each column a compressor, which makes writing take about a third longer.

use std::fs::File;

use arrow_array::builder::BooleanBufferBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, BooleanArray, StringArray};
use bytes::Bytes;
use parquet::basic::{CompressionCodec, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::column::{ColumnSpec, ColumnType};
use super::page::{Dictionary, push_indices, push_levels, push_plain_text};
use crate::limits::scan::{PAGE_BYTES, PAGE_ROWS};

/// Negative levels trade size for speed.
const ZSTD_LEVEL: i32 = -1;

/// What all the columns of a file share to compress their pages.
pub struct PageCompressor {
    zstd: zstd::bulk::Compressor<'static>,
    /// The page to compress.
    input: Vec<u8>,
    output: Vec<u8>,
}

impl PageCompressor {
    pub fn new() -> Result<Self> {
        let zstd = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
        Ok(Self { zstd, input: Vec::new(), output: Vec::new() })
    }

    fn compress_input(&mut self) -> Result<Bytes> {
        self.output.clear();
        self.output.reserve(zstd::zstd_safe::compress_bound(self.input.len()));
        self.zstd.compress_to_buffer(&self.input, &mut self.output)?;
        Ok(Bytes::copy_from_slice(&self.output))
    }
}

/// One column of the row group that is being written.
pub struct ColumnEncoder {
    spec: ColumnSpec,
    descriptor: ColumnDescPtr,
    /// Only a text column whose values repeat has one.
    dictionary: Option<Dictionary>,
    /// The finished data pages, and their size.
    pages: Vec<CompressedPage>,
    page_bytes: usize,

    /// For each row of the unfinished page, whether it has a value.
    is_present: BooleanBufferBuilder,
    /// The values of that page, or their indices in the dictionary.
    values: Vec<u8>,
    /// Its values, if it is a column of flags.
    flags: BooleanBufferBuilder,
}

// The crate `arrow-array` is built without optimisation. So the loops over rows call only its
// generic functions, which are compiled with this crate, and those of `arrow-buffer`.
impl ColumnEncoder {
    pub fn new(
        spec: ColumnSpec,
        descriptor: ColumnDescPtr,
        dictionary: Option<Dictionary>,
    ) -> Self {
        Self {
            spec,
            descriptor,
            dictionary,
            pages: Vec::new(),
            page_bytes: 0,
            is_present: BooleanBufferBuilder::new(0),
            values: Vec::new(),
            flags: BooleanBufferBuilder::new(0),
        }
    }

    /// Whether the row group can take this many more rows.
    pub fn has_room_for(&self, rows: usize) -> bool {
        self.dictionary.as_ref().is_none_or(|dictionary| dictionary.has_room_for(rows))
    }

    /// About how much memory the row group's part of the column holds.
    pub fn memory_bytes(&self) -> usize {
        self.page_bytes + self.dictionary.as_ref().map_or(0, |dictionary| dictionary.page().len())
    }

    /// Adds the cells of an array, which must have the column's type.
    pub fn write(&mut self, array: &dyn Array, compressor: &mut PageCompressor) -> Result<()> {
        match array.nulls() {
            Some(nulls) => self.is_present.append_buffer(nulls.inner()),
            None => self.is_present.append_n(array.len(), true),
        }
        match self.spec.column_type {
            ColumnType::Text => self.add_texts(array.as_string()),
            ColumnType::Boolean => self.add_flags(array.as_boolean()),
            ColumnType::Int32 => {
                let numbers = array.as_primitive::<Int32Type>().values();
                self.add_numbers(array, numbers, i32::to_le_bytes);
            }
            ColumnType::Int64 => {
                let numbers = array.as_primitive::<Int64Type>().values();
                self.add_numbers(array, numbers, i64::to_le_bytes);
            }
            ColumnType::Timestamp => {
                let numbers = array.as_primitive::<TimestampMicrosecondType>().values();
                self.add_numbers(array, numbers, i64::to_le_bytes);
            }
        }

        if self.values.len() >= PAGE_BYTES || self.is_present.len() >= PAGE_ROWS {
            self.end_page(compressor)?;
        }
        Ok(())
    }

    fn add_texts(&mut self, texts: &StringArray) {
        for text in texts.iter().flatten().map(str::as_bytes) {
            match &mut self.dictionary {
                Some(dictionary) => self.values.extend(dictionary.index_of(text).to_le_bytes()),
                None => push_plain_text(&mut self.values, text),
            }
        }
    }

    fn add_flags(&mut self, flags: &BooleanArray) {
        let Some(nulls) = flags.nulls() else { return self.flags.append_buffer(flags.values()) };
        for row in nulls.valid_indices() {
            self.flags.append(flags.values().value(row));
        }
    }

    fn add_numbers<T: Copy, const SIZE: usize>(
        &mut self,
        array: &dyn Array,
        numbers: &[T],
        to_bytes: impl Fn(T) -> [u8; SIZE],
    ) {
        let Some(nulls) = array.nulls() else {
            return self.values.extend(numbers.iter().flat_map(|&number| to_bytes(number)));
        };
        for row in nulls.valid_indices() {
            self.values.extend(to_bytes(numbers[row]));
        }
    }

    fn value_encoding(&self) -> Encoding {
        if self.dictionary.is_some() { Encoding::RLE_DICTIONARY } else { Encoding::PLAIN }
    }

    fn end_page(&mut self, compressor: &mut PageCompressor) -> Result<()> {
        let input = &mut compressor.input;
        input.clear();
        if self.spec.nullable {
            push_levels(input, &self.is_present);
        }
        if self.dictionary.is_some() {
            push_indices(input, &self.values);
        } else if self.spec.column_type == ColumnType::Boolean {
            input.extend_from_slice(self.flags.as_slice());
        } else {
            input.extend_from_slice(&self.values);
        }

        let page = Page::DataPage {
            buf: compressor.compress_input()?,
            num_values: self.is_present.len() as u32,
            encoding: self.value_encoding(),
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        self.page_bytes += page.buffer().len();
        self.pages.push(CompressedPage::new(page, compressor.input.len()));

        self.is_present.truncate(0);
        self.values.clear();
        self.flags.truncate(0);
        Ok(())
    }

    /// Compresses the dictionary, if there is one, and empties it for the next row group.
    fn take_dictionary(
        &mut self,
        compressor: &mut PageCompressor,
    ) -> Result<Option<CompressedPage>> {
        let Some(dictionary) = &mut self.dictionary else { return Ok(None) };
        compressor.input.clear();
        compressor.input.extend_from_slice(dictionary.page());
        let page = Page::DictionaryPage {
            buf: compressor.compress_input()?,
            num_values: dictionary.len() as u32,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        dictionary.clear();
        Ok(Some(CompressedPage::new(page, compressor.input.len())))
    }

    /// Copies the column into the file, and makes it ready for the next row group.
    pub fn finish(
        &mut self,
        row_group: &mut SerializedRowGroupWriter<File>,
        compressor: &mut PageCompressor,
    ) -> Result<()> {
        if !self.is_present.is_empty() {
            self.end_page(compressor)?;
        }

        let mut chunk = TrackedWrite::new(Vec::with_capacity(self.page_bytes));
        let mut writer = SerializedPageWriter::new(&mut chunk);
        let mut metadata = ColumnChunkMetaData::builder(self.descriptor.clone())
            .set_compression_codec(CompressionCodec::ZSTD)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, self.value_encoding()])
            .set_data_page_offset(0);
        let mut uncompressed_bytes = 0;
        if let Some(page) = self.take_dictionary(compressor)? {
            let written = writer.write_page(page)?;
            uncompressed_bytes += written.uncompressed_size;
            metadata = metadata
                .set_dictionary_page_offset(Some(0))
                .set_data_page_offset(written.bytes_written as i64);
        }

        let mut rows = 0;
        for page in self.pages.drain(..) {
            let written = writer.write_page(page)?;
            uncompressed_bytes += written.uncompressed_size;
            rows += u64::from(written.num_values);
        }
        self.page_bytes = 0;

        let chunk = Bytes::from(chunk.into_inner()?);
        let metadata = metadata
            .set_num_values(rows as i64)
            .set_total_compressed_size(chunk.len() as i64)
            .set_total_uncompressed_size(uncompressed_bytes as i64)
            .build()?;
        let description = ColumnCloseResult {
            bytes_written: chunk.len() as u64,
            rows_written: rows,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        row_group.append_column(&chunk, description)
    }
}
