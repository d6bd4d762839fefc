//! Writing Arrow batches to a Parquet file, in row groups of bounded size.

use std::fs::File;
use std::sync::Arc;

use arrow_array::RecordBatch;
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::column::{ColumnSpec, ColumnType};
use super::encoder::{ColumnEncoder, PageCompressor};
use super::page::{Dictionary, DictionaryIndex};
use super::version::version_entry;
use crate::limits::scan::{BATCH_ROWS, ROW_GROUP_BYTES, ROW_GROUP_ROWS};

/// The name of the schema's root in the files of every release.
const SCHEMA_NAME: &str = "arrow_schema";

// A batch, which may run a little over its limit, must fit the dictionaries of an empty row group.
const _: () = assert!(2 * BATCH_ROWS < DictionaryIndex::MAX as usize);

/// A Parquet file that is being written.
pub struct ParquetWriter {
    file: SerializedFileWriter<File>,
    encoders: Vec<ColumnEncoder>,
    compressor: PageCompressor,
    /// The rows of the current row group.
    rows: usize,
}

impl ParquetWriter {
    /// `unique_columns` names the text columns whose values hardly repeat.
    pub fn new(
        file: File,
        columns: &'static [ColumnSpec],
        unique_columns: &[&str],
    ) -> Result<Self> {
        let mut fields = Vec::new();
        for column in columns {
            fields.push(Arc::new(column.parquet_field()?));
        }
        let schema = Type::group_type_builder(SCHEMA_NAME).with_fields(fields).build()?;
        let properties =
            WriterProperties::builder().set_key_value_metadata(Some(vec![version_entry()])).build();
        let file = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?;

        let mut encoders = Vec::new();
        for (&spec, descriptor) in columns.iter().zip(file.schema_descr().columns()) {
            // Where values hardly repeat, a dictionary would only cost time.
            let repeats =
                spec.column_type == ColumnType::Text && !unique_columns.contains(&spec.name);
            let dictionary = repeats.then(Dictionary::default);
            encoders.push(ColumnEncoder::new(spec, descriptor.clone(), dictionary));
        }
        Ok(Self { file, encoders, compressor: PageCompressor::new()?, rows: 0 })
    }

    /// Adds a batch, which must have the file's columns and at least one row.
    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        if !self.has_room_for(batch.num_rows()) {
            self.end_row_group()?;
        }

        for (encoder, array) in self.encoders.iter_mut().zip(batch.columns()) {
            encoder.write(array.as_ref(), &mut self.compressor)?;
        }
        self.rows += batch.num_rows();

        let memory_bytes: usize = self.encoders.iter().map(ColumnEncoder::memory_bytes).sum();
        if memory_bytes >= ROW_GROUP_BYTES {
            self.end_row_group()?;
        }
        Ok(())
    }

    /// Writes the last row group and the footer.
    pub fn finish(&mut self) -> Result<()> {
        self.end_row_group()?;
        self.file.finish()?;
        Ok(())
    }

    fn has_room_for(&self, rows: usize) -> bool {
        self.rows + rows <= ROW_GROUP_ROWS
            && self.encoders.iter().all(|encoder| encoder.has_room_for(rows))
    }

    fn end_row_group(&mut self) -> Result<()> {
        if self.rows == 0 {
            return Ok(());
        }
        let mut row_group = self.file.next_row_group()?;
        for encoder in &mut self.encoders {
            encoder.finish(&mut row_group, &mut self.compressor)?;
        }
        row_group.close()?;
        self.rows = 0;
        Ok(())
    }
}
