//! The encoding of `StackMapTable` (JVMS 4.7.4).
//!
//! A table is a count and then its frames. Each frame is a [`FrameHead`], which says how it differs
//! from the frame before, followed by the [`StoredType`]s that its kind calls for.

use super::reader::Reader;
use crate::code::Code;
use crate::fault::{Checked, Fault};

/// The first byte of a frame. A byte below [`frame_type::RESERVED`] holds the offset delta as well.
pub mod frame_type {
    pub const SAME: u8 = 0;
    pub const ONE_ITEM: u8 = 64;
    pub const RESERVED: u8 = 128;
    pub const ONE_ITEM_EXTENDED: u8 = 247;
    pub const CHOP_THREE: u8 = 248;
    /// Chop frames count down from here, and append frames up.
    pub const SAME_EXTENDED: u8 = 251;
    pub const FULL: u8 = 255;
}

/// The tags of the verification types.
pub mod type_tag {
    pub const TOP: u8 = 0;
    pub const INTEGER: u8 = 1;
    pub const FLOAT: u8 = 2;
    pub const DOUBLE: u8 = 3;
    pub const LONG: u8 = 4;
    pub const NULL: u8 = 5;
    pub const UNINITIALIZED_THIS: u8 = 6;
    pub const OBJECT: u8 = 7;
    pub const UNINITIALIZED: u8 = 8;
}

/// A chop or append frame changes at most this many locals.
pub const MAX_CHANGED_LOCALS: usize = 3;

/// A verification type, as a frame stores it.
#[derive(Clone, Copy)]
pub enum StoredType {
    /// A type that is nothing but its tag, which is below [`type_tag::OBJECT`].
    Plain(u8),
    /// An instance of the class at this pool index.
    Object(u16),
    /// What the `new` at this offset made, before its constructor ran.
    Uninitialized(u16),
}

impl StoredType {
    #[inline(always)]
    pub fn read(reader: &mut Reader) -> Checked<Self> {
        match reader.u8()? {
            type_tag::OBJECT => Ok(Self::Object(reader.u16()?)),
            type_tag::UNINITIALIZED => Ok(Self::Uninitialized(reader.u16()?)),
            tag @ ..type_tag::OBJECT => Ok(Self::Plain(tag)),
            tag => {
                Err(Fault::format(Code::StackMapFormat, format!("unknown verification type {tag}")))
            }
        }
    }
}

/// How a frame differs from the one before, and so which types follow its head.
#[derive(Clone, Copy)]
pub enum FrameChange {
    /// The locals are the same, and the stack is empty.
    Same,
    /// The locals are the same, and the one type on the stack follows.
    OneItem,
    /// This many of the last locals are gone, and the stack is empty.
    Chop(u8),
    /// This many further locals follow, and the stack is empty.
    Append(u8),
    /// Counted locals follow, and then a counted stack.
    Full,
}

/// The start of a frame.
#[derive(Clone, Copy)]
pub struct FrameHead {
    pub change: FrameChange,
    /// The frame's offset, counted from one past that of the frame before, or from 0 for the first.
    pub delta: u16,
}

impl FrameHead {
    #[inline]
    pub fn read(reader: &mut Reader) -> Checked<Self> {
        use frame_type::*;

        let first = reader.u8()?;
        let change = match first {
            SAME..ONE_ITEM => return Ok(Self { change: FrameChange::Same, delta: first.into() }),
            ONE_ITEM..RESERVED => {
                return Ok(Self { change: FrameChange::OneItem, delta: (first - ONE_ITEM).into() });
            }
            RESERVED..ONE_ITEM_EXTENDED => {
                let message = format!("reserved frame type {first}");
                return Err(Fault::format(Code::StackMapFormat, message));
            }
            ONE_ITEM_EXTENDED => FrameChange::OneItem,
            CHOP_THREE..SAME_EXTENDED => FrameChange::Chop(SAME_EXTENDED - first),
            SAME_EXTENDED => FrameChange::Same,
            FULL => FrameChange::Full,
            _ => FrameChange::Append(first - SAME_EXTENDED),
        };
        Ok(Self { change, delta: reader.u16()? })
    }
}
