//! The encoding of `StackMapTable` (JVMS 4.7.4).

use super::Reader;
use crate::code::Code;
use crate::fault::{Checked, Fault};

pub const SAME_LOCALS_ONE_ITEM: u8 = 64;
pub const SAME_LOCALS_ONE_ITEM_EXTENDED: u8 = 247;
/// Chop frames count down from here, append frames up.
pub const SAME_EXTENDED: u8 = 251;
pub const FULL: u8 = 255;

/// A verification type as stored.
#[derive(Clone, Copy)]
pub enum Item {
    /// Its tag, an index into [`Item::PLAIN_NAMES`].
    Plain(u8),
    Object(u16),
    Uninitialized(u16),
}

impl Item {
    pub const PLAIN_NAMES: [&str; 7] =
        ["Top", "Integer", "Float", "Double", "Long", "Null", "UninitializedThis"];
    pub const OBJECT_TAG: u8 = 7;
    pub const UNINITIALIZED_TAG: u8 = 8;

    #[inline]
    pub fn read(reader: &mut Reader) -> Checked<Self> {
        match reader.u8()? {
            Self::OBJECT_TAG => Ok(Self::Object(reader.u16()?)),
            Self::UNINITIALIZED_TAG => Ok(Self::Uninitialized(reader.u16()?)),
            tag @ ..Self::OBJECT_TAG => Ok(Self::Plain(tag)),
            tag => {
                Err(Fault::format(Code::StackMapFormat, format!("unknown verification type {tag}")))
            }
        }
    }
}

/// How a frame differs from the one before. Its items follow in the stream.
#[derive(Clone, Copy)]
pub enum Change {
    Same,
    OneItem,
    Chop(u8),
    Append(u8),
    /// Counted locals, then a counted stack.
    Full,
}

/// The next frame's kind and offset delta.
#[inline]
pub fn read_frame_head(reader: &mut Reader) -> Checked<(Change, u16)> {
    let change = match reader.u8()? {
        delta @ ..SAME_LOCALS_ONE_ITEM => return Ok((Change::Same, delta.into())),
        kind @ SAME_LOCALS_ONE_ITEM..128 => {
            return Ok((Change::OneItem, (kind - SAME_LOCALS_ONE_ITEM).into()));
        }
        kind @ 128..SAME_LOCALS_ONE_ITEM_EXTENDED => {
            return Err(Fault::format(Code::StackMapFormat, format!("reserved frame type {kind}")));
        }
        SAME_LOCALS_ONE_ITEM_EXTENDED => Change::OneItem,
        kind @ 248..SAME_EXTENDED => Change::Chop(SAME_EXTENDED - kind),
        SAME_EXTENDED => Change::Same,
        FULL => Change::Full,
        kind => Change::Append(kind - SAME_EXTENDED),
    };
    Ok((change, reader.u16()?))
}
