//! Collecting rows into Arrow batches.

use std::sync::{Arc, LazyLock};
use std::vec::Drain;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema, SchemaRef};

use super::cell::{Cell, ColumnBuilder};
use super::schema::{Table, TableRow};
use crate::limits::scan::{BATCH_ROWS, BATCH_TEXT_BYTES};
use crate::tables::file::column::ColumnSpec;
use crate::tables::file::reader::DecodedBatch;

/// Adding up a table's text takes a pass over its columns, so it is done only this often.
const ROWS_BETWEEN_SIZE_CHECKS: usize = 64;

/// Some rows of one table, ready for the writer. There is at least one.
pub struct RowBatch {
    pub table: Table,
    pub records: RecordBatch,
}

/// Rows of any tables that have not been sent to the writer yet.
pub struct RowBuffer {
    /// In the order of [`Table::ALL`].
    tables: Vec<TableBuilder>,
    full: Vec<RowBatch>,
}

/// The rows of one table that are too few for a batch.
struct TableBuilder {
    columns: Vec<ColumnBuilder>,
    rows: usize,
}

impl TableBuilder {
    fn new(table: Table) -> Self {
        let columns = table.columns().iter().map(|column| ColumnBuilder::new(column.column_type));
        Self { columns: columns.collect(), rows: 0 }
    }

    fn is_full(&self) -> bool {
        let text_bytes: usize = self.columns.iter().map(ColumnBuilder::text_bytes).sum();
        self.rows >= BATCH_ROWS || text_bytes > BATCH_TEXT_BYTES
    }
}

impl Default for RowBuffer {
    fn default() -> Self {
        let tables = Table::ALL.iter().copied().map(TableBuilder::new).collect();
        Self { tables, full: Vec::new() }
    }
}

impl RowBuffer {
    #[inline]
    pub fn push<R: TableRow>(&mut self, row: R) {
        row.append_to(&mut self.tables[R::TABLE as usize].columns);
        self.count_row(R::TABLE);
    }

    /// Copies a row of a segment's table, and gives it another `archive`. `source` must have been
    /// read with all the table's columns, and have passed [`DecodedBatch::check_required`].
    pub fn push_copy(&mut self, table: Table, source: &DecodedBatch, row: usize, archive: &str) {
        let columns = &mut self.tables[table as usize].columns;
        for (position, column) in columns.iter_mut().enumerate() {
            if position == Table::ARCHIVE_COLUMN {
                Cell::append(Some(archive), column);
            } else {
                column.append_copy(&source.columns[position], row);
            }
        }
        self.count_row(table);
    }

    /// Takes the batches that have filled up.
    #[inline]
    pub fn take_full(&mut self) -> Drain<'_, RowBatch> {
        self.full.drain(..)
    }

    /// Takes all rows.
    pub fn take_all(&mut self) -> Drain<'_, RowBatch> {
        for &table in Table::ALL {
            self.end_batch(table);
        }
        self.take_full()
    }

    #[inline]
    fn count_row(&mut self, table: Table) {
        let builder = &mut self.tables[table as usize];
        builder.rows += 1;
        if builder.rows.is_multiple_of(ROWS_BETWEEN_SIZE_CHECKS) && builder.is_full() {
            self.end_batch(table);
        }
    }

    fn end_batch(&mut self, table: Table) {
        let builder = &mut self.tables[table as usize];
        if builder.rows == 0 {
            return;
        }
        builder.rows = 0;
        let arrays = builder.columns.iter_mut().map(ColumnBuilder::finish).collect();
        let records = RecordBatch::try_new(ARROW_SCHEMAS[table as usize].clone(), arrays)
            .expect("every row fills every column");
        self.full.push(RowBatch { table, records });
    }
}

/// In the order of [`Table::ALL`].
static ARROW_SCHEMAS: LazyLock<Vec<SchemaRef>> =
    LazyLock::new(|| Table::ALL.iter().copied().map(arrow_schema_of).collect());

fn arrow_schema_of(table: Table) -> SchemaRef {
    let fields: Vec<Field> = table.columns().iter().map(ColumnSpec::arrow_field).collect();
    Arc::new(Schema::new(fields))
}
