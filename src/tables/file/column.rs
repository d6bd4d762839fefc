//! The types of columns, and what they are in Arrow and in Parquet.

use arrow_schema::{DataType, Field};
use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit, Type as PhysicalType};
use parquet::errors::Result;
use parquet::schema::types::{ColumnDescriptor, Type};

/// The time zone of every timestamp.
pub const TIME_ZONE: &str = "UTC";

/// Microseconds since 1970, in UTC.
#[derive(Clone, Copy, Default)]
pub struct Timestamp(pub i64);

/// What a column holds. Numbers are signed, which every reader supports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    Text,
    Int32,
    Int64,
    Boolean,
    Timestamp,
}

impl ColumnType {
    pub fn arrow_type(self) -> DataType {
        match self {
            Self::Text => DataType::Utf8,
            Self::Int32 => DataType::Int32,
            Self::Int64 => DataType::Int64,
            Self::Boolean => DataType::Boolean,
            Self::Timestamp => {
                DataType::Timestamp(arrow_schema::TimeUnit::Microsecond, Some(TIME_ZONE.into()))
            }
        }
    }

    fn physical_type(self) -> PhysicalType {
        match self {
            Self::Text => PhysicalType::BYTE_ARRAY,
            Self::Int32 => PhysicalType::INT32,
            Self::Int64 | Self::Timestamp => PhysicalType::INT64,
            Self::Boolean => PhysicalType::BOOLEAN,
        }
    }

    fn logical_type(self) -> Option<LogicalType> {
        let is_adjusted_to_utc = true;
        match self {
            Self::Text => Some(LogicalType::String),
            Self::Timestamp => Some(LogicalType::timestamp(is_adjusted_to_utc, TimeUnit::MICROS)),
            Self::Int32 | Self::Int64 | Self::Boolean => None,
        }
    }

    /// The type of a stored column, if it is one of ours. Another tool may have rewritten the file.
    pub fn of_stored(column: &ColumnDescriptor) -> Option<Self> {
        if column.max_rep_level() > 0 {
            return None;
        }
        // Parquet derives the converted type from the logical one, and old writers give only that.
        match (column.physical_type(), column.converted_type()) {
            (PhysicalType::BYTE_ARRAY, ConvertedType::UTF8) => Some(Self::Text),
            (PhysicalType::INT32, ConvertedType::NONE | ConvertedType::INT_32) => Some(Self::Int32),
            (PhysicalType::INT64, ConvertedType::NONE | ConvertedType::INT_64) => Some(Self::Int64),
            (PhysicalType::INT64, ConvertedType::TIMESTAMP_MICROS) => Some(Self::Timestamp),
            (PhysicalType::BOOLEAN, _) => Some(Self::Boolean),
            _ => None,
        }
    }
}

/// A column of a table.
#[derive(Clone, Copy)]
pub struct ColumnSpec {
    pub name: &'static str,
    pub column_type: ColumnType,
    pub nullable: bool,
}

impl ColumnSpec {
    pub fn arrow_field(&self) -> Field {
        Field::new(self.name, self.column_type.arrow_type(), self.nullable)
    }

    pub fn parquet_field(&self) -> Result<Type> {
        let repetition = if self.nullable { Repetition::OPTIONAL } else { Repetition::REQUIRED };
        Type::primitive_type_builder(self.name, self.column_type.physical_type())
            .with_logical_type(self.column_type.logical_type())
            .with_repetition(repetition)
            .build()
    }
}

/// Parquet stores no value for a null. A nullable column has a *definition level* for each row
/// instead: this one for a null, and 1 for a value.
pub const NULL_LEVEL: i16 = 0;
