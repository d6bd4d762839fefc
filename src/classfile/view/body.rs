//! The `Code` attribute of a method, and the rows of its tables (JVMS 4.7.3).

use super::attributes::Attributes;
use crate::classfile::pool::Pool;
use crate::classfile::reader::{Reader, u16_at};
use crate::fault::{Checked, require_format};

/// The contents of a `Code` attribute.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub max_stack: u16,
    pub max_locals: u16,
    pub code: &'a [u8],
    /// The code and at least four bytes after it, for reading ahead.
    pub padded_code: &'a [u8],
    handlers: &'a [u8],
    pub attributes: Attributes<'a>,
}

impl<'a> Body<'a> {
    #[inline(always)]
    pub fn parse(attribute: &'a [u8]) -> Checked<Self> {
        let mut reader = Reader::new(attribute);
        let max_stack = reader.u16()?;
        let max_locals = reader.u16()?;
        let code_length = reader.u32()?;
        Self::parse_after_header(max_stack, max_locals, code_length, reader)
    }

    /// Parses the form from before version 45.3, whose first three numbers are half as long.
    #[cold]
    pub(super) fn parse_short(attribute: &'a [u8]) -> Checked<Self> {
        let mut reader = Reader::new(attribute);
        let max_stack = reader.u8()?;
        let max_locals = reader.u8()?;
        let code_length = reader.u16()?;
        Self::parse_after_header(max_stack.into(), max_locals.into(), code_length.into(), reader)
    }

    #[inline(always)]
    fn parse_after_header(
        max_stack: u16,
        max_locals: u16,
        code_length: u32,
        mut reader: Reader<'a>,
    ) -> Checked<Self> {
        // The counts of handlers and attributes follow the code, which makes four bytes of padding.
        let padded_code = reader.rest();
        let code = reader.bytes(code_length as usize)?;
        let handlers = reader.table(RawHandler::BYTES)?;
        let attributes = Attributes::parse(&mut reader)?;
        require_format!(
            reader.rest().is_empty(),
            MethodBody,
            "the Code attribute is longer than its contents"
        );
        Ok(Self { max_stack, max_locals, code, padded_code, handlers, attributes })
    }

    /// The exception table, in the order in which the JVM searches it.
    pub fn handlers(&self) -> impl ExactSizeIterator<Item = RawHandler> + use<'a> {
        self.handlers.as_chunks().0.iter().map(RawHandler::from_row)
    }

    /// The rows of all `LineNumberTable` attributes, in no particular order.
    pub fn line_numbers(&self, pool: &Pool) -> impl Iterator<Item = LineNumber> {
        // The count is passed over, since an attribute's length says as much.
        let rows = |table: &'a [u8]| table.get(2..).unwrap_or_default().as_chunks().0;
        self.attributes.named(pool, b"LineNumberTable").flat_map(rows).map(LineNumber::from_row)
    }

    /// The source line of the instruction at `offset`.
    pub fn line_at(&self, pool: &Pool, offset: u32) -> Option<u16> {
        let earlier = self.line_numbers(pool).filter(|row| u32::from(row.start) <= offset);
        earlier.max_by_key(|row| row.start).map(|row| row.line)
    }
}

/// A row of the exception table, as the class file stores it.
#[derive(Clone, Copy)]
pub struct RawHandler {
    /// The first offset that the handler covers.
    pub start: u16,
    /// The first offset after those that it covers.
    pub end: u16,
    /// The offset of the handler's own code.
    pub target: u16,
    /// The pool index of the class that it catches, or 0 if it catches everything.
    pub catch_type: u16,
}

impl RawHandler {
    const BYTES: usize = 8;

    #[inline]
    fn from_row(row: &[u8; Self::BYTES]) -> Self {
        Self {
            start: u16_at(row, 0),
            end: u16_at(row, 2),
            target: u16_at(row, 4),
            catch_type: u16_at(row, 6),
        }
    }
}

/// A row of a `LineNumberTable` (JVMS 4.7.12).
#[derive(Clone, Copy)]
pub struct LineNumber {
    /// The offset at which the line's code starts.
    pub start: u16,
    pub line: u16,
}

impl LineNumber {
    pub const BYTES: usize = 4;

    #[inline]
    pub fn from_row(row: &[u8; Self::BYTES]) -> Self {
        Self { start: u16_at(row, 0), line: u16_at(row, 2) }
    }
}

/// A row of a `LocalVariableTable` or `LocalVariableTypeTable` (JVMS 4.7.13, 4.7.14).
#[derive(Clone, Copy)]
pub struct LocalVariable {
    /// The offset at which the variable's scope starts.
    pub start: u16,
    /// The bytes of code that the scope spans.
    pub length: u16,
    /// The pool index of the name.
    pub name: u16,
    /// The pool index of the descriptor, or in a `LocalVariableTypeTable` of the signature.
    pub descriptor: u16,
    /// The variable's number in the frame.
    pub local: u16,
}

impl LocalVariable {
    pub const BYTES: usize = 10;

    #[inline]
    pub fn from_row(row: &[u8; Self::BYTES]) -> Self {
        Self {
            start: u16_at(row, 0),
            length: u16_at(row, 2),
            name: u16_at(row, 4),
            descriptor: u16_at(row, 6),
            local: u16_at(row, 8),
        }
    }
}
