//! The Rust types that a row's fields may have, and how they go into and come out of columns.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Int32Builder, Int64Builder, StringBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::{Array, ArrayRef};

use crate::tables::file::column::{ColumnType, TIME_ZONE, Timestamp};
use crate::tables::file::decoder::DecodedColumn;

/// A column of the rows that have been collected so far.
pub enum ColumnBuilder {
    Text(StringBuilder),
    Int32(Int32Builder),
    Int64(Int64Builder),
    Boolean(BooleanBuilder),
    Timestamp(TimestampMicrosecondBuilder),
}

impl ColumnBuilder {
    /// It starts without capacity, since a worker never touches most columns.
    pub fn new(column_type: ColumnType) -> Self {
        match column_type {
            ColumnType::Text => Self::Text(StringBuilder::with_capacity(0, 0)),
            ColumnType::Int32 => Self::Int32(Int32Builder::with_capacity(0)),
            ColumnType::Int64 => Self::Int64(Int64Builder::with_capacity(0)),
            ColumnType::Boolean => Self::Boolean(BooleanBuilder::with_capacity(0)),
            ColumnType::Timestamp => Self::Timestamp(
                TimestampMicrosecondBuilder::with_capacity(0).with_timezone(TIME_ZONE),
            ),
        }
    }

    /// Appends a cell that was read from a column of the same type.
    #[inline]
    pub fn append_copy(&mut self, source: &DecodedColumn, row: usize) {
        match self {
            Self::Text(_) => Cell::append(<&str>::read(source, row), self),
            Self::Int32(_) => Cell::append(u32::read(source, row), self),
            Self::Int64(_) => Cell::append(u64::read(source, row), self),
            Self::Boolean(_) => Cell::append(bool::read(source, row), self),
            Self::Timestamp(_) => Cell::append(Timestamp::read(source, row), self),
        }
    }

    /// Takes the cells out, and leaves the builder empty. It then has room for as many again, since
    /// the next batch will be much like this one, and growing step by step copies every cell.
    pub fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Text(builder) => {
                let cells = builder.finish();
                let text_bytes = cells.value_data().len().next_power_of_two();
                *builder = StringBuilder::with_capacity(cells.len(), text_bytes);
                Arc::new(cells)
            }
            Self::Int32(builder) => {
                let cells = builder.finish();
                *builder = Int32Builder::with_capacity(cells.len());
                Arc::new(cells)
            }
            Self::Int64(builder) => {
                let cells = builder.finish();
                *builder = Int64Builder::with_capacity(cells.len());
                Arc::new(cells)
            }
            Self::Boolean(builder) => Arc::new(builder.finish()),
            Self::Timestamp(builder) => Arc::new(builder.finish()),
        }
    }

    pub fn text_bytes(&self) -> usize {
        match self {
            Self::Text(builder) => builder.values_slice().len(),
            _ => 0,
        }
    }
}

/// A Rust type that a column can hold. Text that is read borrows from its column for `'c`.
///
/// The default value stands in for a null where the type has none. That happens with a column that
/// was added after the report was written.
pub trait Cell<'c>: Default {
    const TYPE: ColumnType;
    const NULLABLE: bool = false;

    /// Appends a value or a null. The builder must have been made for [`Self::TYPE`].
    fn append(cell: Option<Self>, column: &mut ColumnBuilder);

    /// Returns `None` for a null.
    fn read(column: &'c DecodedColumn, row: usize) -> Option<Self>;
}

impl<'c> Cell<'c> for &'c str {
    const TYPE: ColumnType = ColumnType::Text;

    #[inline]
    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        let ColumnBuilder::Text(builder) = column else { wrong_builder() };
        builder.append_option(cell);
    }

    #[inline]
    fn read(column: &'c DecodedColumn, row: usize) -> Option<Self> {
        column.text(row)
    }
}

impl Cell<'_> for u32 {
    const TYPE: ColumnType = ColumnType::Int32;

    #[inline]
    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        let ColumnBuilder::Int32(builder) = column else { wrong_builder() };
        builder.append_option(cell.map(u32::cast_signed));
    }

    #[inline]
    fn read(column: &DecodedColumn, row: usize) -> Option<Self> {
        column.number(row).map(|number| number as u32)
    }
}

impl Cell<'_> for u64 {
    const TYPE: ColumnType = ColumnType::Int64;

    #[inline]
    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        let ColumnBuilder::Int64(builder) = column else { wrong_builder() };
        builder.append_option(cell.map(u64::cast_signed));
    }

    #[inline]
    fn read(column: &DecodedColumn, row: usize) -> Option<Self> {
        column.number(row).map(i64::cast_unsigned)
    }
}

impl Cell<'_> for bool {
    const TYPE: ColumnType = ColumnType::Boolean;

    #[inline]
    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        let ColumnBuilder::Boolean(builder) = column else { wrong_builder() };
        builder.append_option(cell);
    }

    #[inline]
    fn read(column: &DecodedColumn, row: usize) -> Option<Self> {
        column.number(row).map(|number| number != 0)
    }
}

impl Cell<'_> for Timestamp {
    const TYPE: ColumnType = ColumnType::Timestamp;

    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        let ColumnBuilder::Timestamp(builder) = column else { wrong_builder() };
        builder.append_option(cell.map(|Timestamp(micros)| micros));
    }

    fn read(column: &DecodedColumn, row: usize) -> Option<Self> {
        column.number(row).map(Timestamp)
    }
}

impl<'c, T: Cell<'c>> Cell<'c> for Option<T> {
    const TYPE: ColumnType = T::TYPE;
    const NULLABLE: bool = true;

    #[inline]
    fn append(cell: Option<Self>, column: &mut ColumnBuilder) {
        T::append(cell.flatten(), column);
    }

    #[inline]
    fn read(column: &'c DecodedColumn, row: usize) -> Option<Self> {
        T::read(column, row).map(Some)
    }
}

#[cold]
fn wrong_builder() -> ! {
    unreachable!("builders are made from the types of their cells")
}
