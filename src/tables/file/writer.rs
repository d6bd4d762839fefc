//! Writing Arrow batches to a Parquet file, in row groups of bounded size.

use std::fs::File;
use std::sync::Arc;

use arrow_array::RecordBatch;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::Result;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::column::{ColumnSpec, ColumnType};
use super::encoder::ColumnEncoder;
use super::version::version_entry;
use crate::limits::scan::{PAGE_BYTES, ROW_GROUP_BYTES, ROW_GROUP_ROWS};

/// The name of the schema's root in the files of every release.
const SCHEMA_NAME: &str = "arrow_schema";

/// Negative levels trade size for speed.
const ZSTD_LEVEL: i32 = -1;

/// A Parquet file that is being written.
pub struct ParquetWriter {
    file: SerializedFileWriter<File>,
    columns: &'static [ColumnSpec],
    /// The columns of the current row group. There are none before its first row.
    encoders: Vec<ColumnEncoder>,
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
        let properties = properties(columns, unique_columns)?;
        let file = SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?;
        Ok(Self { file, columns, encoders: Vec::new(), rows: 0 })
    }

    /// Adds a batch, which must have the file's columns and at least one row.
    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        if self.rows + batch.num_rows() > ROW_GROUP_ROWS {
            self.end_row_group()?;
        }
        if self.encoders.is_empty() {
            self.start_row_group();
        }

        for (encoder, array) in self.encoders.iter_mut().zip(batch.columns()) {
            encoder.write(array.as_ref())?;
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

    fn start_row_group(&mut self) {
        for (&spec, column) in self.columns.iter().zip(self.file.schema_descr().columns()) {
            let properties = self.file.properties().clone();
            self.encoders.push(ColumnEncoder::new(spec, column.clone(), properties));
        }
    }

    fn end_row_group(&mut self) -> Result<()> {
        if self.encoders.is_empty() {
            return Ok(());
        }
        let mut row_group = self.file.next_row_group()?;
        for encoder in self.encoders.drain(..) {
            encoder.finish(&mut row_group)?;
        }
        row_group.close()?;
        self.rows = 0;
        Ok(())
    }
}

fn properties(columns: &[ColumnSpec], unique_columns: &[&str]) -> Result<WriterProperties> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL)?))
        .set_data_page_size_limit(PAGE_BYTES)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_key_value_metadata(Some(vec![version_entry()]));

    // Where values hardly repeat, as with measurements, a dictionary would only cost time.
    for column in columns {
        let is_integer = matches!(column.column_type, ColumnType::Int32 | ColumnType::Int64);
        if is_integer || unique_columns.contains(&column.name) {
            properties = properties
                .set_column_dictionary_enabled(column.name.into(), false)
                .set_column_encoding(column.name.into(), Encoding::PLAIN);
        }
    }
    Ok(properties.build())
}
