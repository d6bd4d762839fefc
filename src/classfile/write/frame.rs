//! Encoding the frames of a `StackMapTable` (JVMS 4.7.4).

use super::bytes::{put_count, put_u16};
use super::error::WriteError;
use crate::classfile::stack_map::{StoredType, frame_type, type_tag};

/// A frame as a table stores it: by how it differs from the one before.
pub enum StoredFrame {
    /// The same locals, and an empty stack.
    Same,
    /// The same locals, and this one type on the stack.
    OneItem(StoredType),
    /// One to three locals fewer, and an empty stack.
    Chop(u8),
    /// One to three further locals, and an empty stack.
    Append(Vec<StoredType>),
    Full {
        locals: Vec<StoredType>,
        stack: Vec<StoredType>,
    },
}

/// Where the offset delta of a [`StoredFrame::Same`] or [`StoredFrame::OneItem`] is to go. Other
/// frames have no choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DeltaForm {
    /// Into the frame's first byte, if it fits there.
    Shortest,
    /// Into two bytes of its own.
    Extended,
}

impl StoredFrame {
    /// Appends the frame. `delta` is its offset, counted from one past that of the frame before.
    pub fn write(&self, out: &mut Vec<u8>, delta: u16, form: DeltaForm) -> Result<(), WriteError> {
        // A short `Same` frame's byte is its delta, so deltas end where the next kind starts.
        let is_short = form == DeltaForm::Shortest && delta < frame_type::ONE_ITEM.into();
        match self {
            Self::Same if is_short => out.push(frame_type::SAME + delta as u8),
            Self::Same => put_head(out, frame_type::SAME_EXTENDED, delta),
            Self::OneItem(item) => {
                if is_short {
                    out.push(frame_type::ONE_ITEM + delta as u8);
                } else {
                    put_head(out, frame_type::ONE_ITEM_EXTENDED, delta);
                }
                put_types(out, &[*item]);
            }
            Self::Chop(count) => put_head(out, frame_type::SAME_EXTENDED - count, delta),
            Self::Append(locals) => {
                put_head(out, frame_type::SAME_EXTENDED + locals.len() as u8, delta);
                put_types(out, locals);
            }
            Self::Full { locals, stack } => {
                put_head(out, frame_type::FULL, delta);
                for types in [locals, stack] {
                    put_count(out, types.len(), "types in a frame")?;
                    put_types(out, types);
                }
            }
        }
        Ok(())
    }
}

fn put_head(out: &mut Vec<u8>, frame_type: u8, delta: u16) {
    out.push(frame_type);
    put_u16(out, delta);
}

fn put_types(out: &mut Vec<u8>, types: &[StoredType]) {
    for stored in types {
        match *stored {
            StoredType::Plain(tag) => out.push(tag),
            StoredType::Object(class) => {
                out.push(type_tag::OBJECT);
                put_u16(out, class);
            }
            StoredType::Uninitialized(offset) => {
                out.push(type_tag::UNINITIALIZED);
                put_u16(out, offset);
            }
        }
    }
}
