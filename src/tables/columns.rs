//! Collecting rows into Arrow batches.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Int32Builder, Int64Builder, StringBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, TimeUnit};

use super::Table;

/// Microseconds since 1970, in UTC.
#[derive(Clone, Copy, Default)]
pub struct Timestamp(pub i64);

pub enum Column {
    Text(StringBuilder),
    Int(Int32Builder),
    Long(Int64Builder),
    Flag(BooleanBuilder),
    Time(TimestampMicrosecondBuilder),
}

impl Column {
    fn new(data_type: &DataType) -> Self {
        match data_type {
            DataType::Utf8 => Self::Text(StringBuilder::with_capacity(0, 0)),
            DataType::Int32 => Self::Int(Int32Builder::with_capacity(0)),
            DataType::Int64 => Self::Long(Int64Builder::with_capacity(0)),
            DataType::Boolean => Self::Flag(BooleanBuilder::with_capacity(0)),
            _ => Self::Time(TimestampMicrosecondBuilder::with_capacity(0).with_timezone("UTC")),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Text(builder) => Arc::new(builder.finish()),
            Self::Int(builder) => Arc::new(builder.finish()),
            Self::Long(builder) => Arc::new(builder.finish()),
            Self::Flag(builder) => Arc::new(builder.finish()),
            Self::Time(builder) => Arc::new(builder.finish()),
        }
    }

    fn text_bytes(&self) -> usize {
        if let Self::Text(builder) = self { builder.values_slice().len() } else { 0 }
    }
}

/// A Rust type that a column can hold. Numbers are signed, which every reader supports.
pub trait Cell: Sized {
    const NULLABLE: bool = false;

    fn data_type() -> DataType;
    fn append(cell: Option<Self>, column: &mut Column);
}

macro_rules! cell {
    ($type:ty, $variant:ident, $data_type:expr, $value:expr) => {
        impl Cell for $type {
            fn data_type() -> DataType {
                $data_type
            }

            #[inline]
            fn append(cell: Option<Self>, column: &mut Column) {
                let Column::$variant(builder) = column else {
                    unreachable!("columns are made from their cells' types")
                };
                builder.append_option(cell.map($value));
            }
        }
    };
}

cell!(&str, Text, DataType::Utf8, |text| text);
cell!(u32, Int, DataType::Int32, |number| number as i32);
cell!(u64, Long, DataType::Int64, |number| number as i64);
cell!(bool, Flag, DataType::Boolean, |flag| flag);
cell!(Timestamp, Time, DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())), |time| time
    .0);

impl<T: Cell> Cell for Option<T> {
    const NULLABLE: bool = true;

    fn data_type() -> DataType {
        T::data_type()
    }

    #[inline]
    fn append(cell: Option<Self>, column: &mut Column) {
        T::append(cell.flatten(), column);
    }
}

pub trait Row {
    const TABLE: Table;

    fn append(self, columns: &mut [Column]);
}

pub struct Batch {
    pub table: Table,
    pub records: RecordBatch,
}

/// Rows of any table that have not been sent to the writer yet.
pub struct Rows {
    /// In the order of [`Table::ALL`].
    tables: Vec<(Vec<Column>, usize)>,
    full: Vec<Batch>,
}

impl Default for Rows {
    fn default() -> Self {
        let columns = |table: &Table| {
            table.schema().fields().iter().map(|field| Column::new(field.data_type())).collect()
        };
        Self {
            tables: Table::ALL.iter().map(|table| (columns(table), 0)).collect(),
            full: Vec::new(),
        }
    }
}

impl Rows {
    const BATCH_ROWS: usize = 2048;
    /// Names can be 64 KiB each, so rows alone do not bound a batch.
    const BATCH_BYTES: usize = 1 << 20;

    #[inline]
    pub fn push<R: Row>(&mut self, row: R) {
        let (columns, count) = &mut self.tables[R::TABLE as usize];
        row.append(columns);
        *count += 1;
        if *count == Self::BATCH_ROWS
            || *count % 64 == 0
                && columns.iter().map(Column::text_bytes).sum::<usize>() > Self::BATCH_BYTES
        {
            self.finish(R::TABLE);
        }
    }

    fn finish(&mut self, table: Table) {
        let (columns, count) = &mut self.tables[table as usize];
        if std::mem::take(count) > 0 {
            let records = RecordBatch::try_new(
                table.schema(),
                columns.iter_mut().map(Column::finish).collect(),
            );
            self.full
                .push(Batch { table, records: records.expect("every row fills every column") });
        }
    }

    pub fn take_full(&mut self) -> impl Iterator<Item = Batch> {
        self.full.drain(..)
    }

    pub fn take_all(&mut self) -> impl Iterator<Item = Batch> {
        Table::ALL.iter().for_each(|&table| self.finish(table));
        self.take_full()
    }
}
