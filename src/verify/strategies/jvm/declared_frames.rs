//! Reads the frames that a method declares in its `StackMapTable` (JVMS 4.7.4).
//!
//! A wrong table has one of two kinds of fault. If its bytes cannot be decoded, HotSpot throws at
//! once. Any other fault still allows the fail-over at version 50.

use crate::classfile::stack_map::{FrameChange, FrameHead, StoredType};
use crate::classfile::{Body, Pool, Reader, opcode};
use crate::code::Code;
use crate::fault::{Checked, Fault, require, require_format};
use crate::flow::decode::constants::ConstantTypes;
use crate::flow::program::MethodCode;
use crate::flow::types::{Type, TypeKind};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::{Frame, push_slots, this_flags};

/// Copying or searching is cheaper than comparing, so this many locals make one unit of work.
pub const COPIED_LOCALS_PER_WORK_UNIT: usize = 4;

/// The types that a tag alone stands for, in the order of the tags.
const PLAIN_TYPES: [Type; 7] = [
    Type::TOP,
    Type::INT,
    Type::FLOAT,
    Type::DOUBLE,
    Type::LONG,
    Type::NULL,
    Type::UNINITIALIZED_THIS,
];

/// A run of the slots of [`DeclaredFrames`]. Frames with the same locals have the same span, so a
/// table costs about what it takes in the file.
#[derive(Clone, Copy, PartialEq)]
pub struct SlotSpan {
    start: u32,
    length: u32,
}

/// One frame of a `StackMapTable`.
#[derive(Clone, Copy)]
pub struct DeclaredFrame {
    /// The index of the instruction that it describes.
    pub index: u32,
    pub locals: SlotSpan,
    pub stack: SlotSpan,
    /// The `flagThisUninit` of JVMS 4.10.1.4.
    pub this_uninitialized: bool,
}

/// The frame at the start of a handler, and the type that the handler catches.
#[derive(Clone, Copy)]
pub struct HandlerFrame {
    pub frame: DeclaredFrame,
    pub caught: Type,
}

/// The frames of one method. Its memory is reused for the next.
#[derive(Default)]
pub struct DeclaredFrames {
    slots: Vec<Type>,
    /// In the order of their instructions.
    frames: Vec<DeclaredFrame>,
}

impl DeclaredFrames {
    #[inline]
    pub fn clear(&mut self) {
        self.frames.clear();
    }

    /// Every frame, in the order of their instructions.
    #[inline]
    pub fn all(&self) -> &[DeclaredFrame] {
        &self.frames
    }

    /// The frame of the instruction at `index`, if it has one.
    #[inline]
    pub fn at(&self, index: usize) -> Option<DeclaredFrame> {
        let place = self.frames.binary_search_by_key(&(index as u32), |frame| frame.index).ok()?;
        Some(self.frames[place])
    }

    #[inline]
    pub fn slots(&self, span: SlotSpan) -> &[Type] {
        &self.slots[span.start as usize..][..span.length as usize]
    }

    /// The slots from `start` to the last.
    #[inline]
    fn span_from(&self, start: usize) -> SlotSpan {
        SlotSpan { start: start as u32, length: (self.slots.len() - start) as u32 }
    }
}

/// Reads one `StackMapTable` into `frames`, which must be empty.
pub struct StackMapReader<'r> {
    /// The contents of the attribute.
    pub bytes: Reader<'r>,
    pub pool: &'r Pool<'r>,
    pub body: &'r Body<'r>,
    pub code: MethodCode<'r>,
    pub constants: &'r mut ConstantTypes,
    pub context: &'r mut Context,
    pub frames: &'r mut DeclaredFrames,
}

impl StackMapReader<'_> {
    /// Each frame is given by how it differs from the one before, and the first from `entry`.
    #[inline(never)]
    pub fn read(&mut self, entry: &Frame) -> Checked {
        self.frames.slots.clear();
        self.frames.slots.extend_from_slice(&entry.locals);
        let mut frame = DeclaredFrame {
            index: 0,
            locals: self.frames.span_from(0),
            stack: SlotSpan { start: 0, length: 0 },
            this_uninitialized: entry.this_may_be(this_flags::UNINITIALIZED),
        };

        let mut earliest_offset = 0;
        for _ in 0..self.read_count()? {
            let FrameHead { change, delta } =
                FrameHead::read(&mut self.bytes).map_err(undecodable)?;
            let offset = earliest_offset + u32::from(delta);
            // Each delta but the first counts from one past the frame before (JVMS 4.7.4).
            earliest_offset = offset + 1;

            self.read_locals(&mut frame, change, offset)?;
            frame.stack = self.read_stack(change, offset)?;
            frame.index = self.find_instruction(frame.index, offset)?;
            self.frames.frames.push(frame);
        }
        self.check_end()
    }

    #[inline]
    fn read_count(&mut self) -> Checked<u16> {
        self.bytes.u16().map_err(undecodable)
    }

    /// Changes the locals of `frame`, which are still those of the frame before.
    #[inline]
    fn read_locals(
        &mut self,
        frame: &mut DeclaredFrame,
        change: FrameChange,
        offset: u32,
    ) -> Checked {
        let locals = match change {
            FrameChange::Same | FrameChange::OneItem => return Ok(()),
            FrameChange::Chop(count) => {
                self.chop(frame.locals, count).map_err(|fault| fault.at(offset))?
            }
            FrameChange::Append(count) => self.append(frame.locals, count)?,
            FrameChange::Full => {
                let count = self.read_count()?;
                self.read_types(count)?
            }
        };
        if locals == frame.locals {
            return Ok(());
        }

        require_format!(
            locals.length <= self.body.max_locals.into(),
            StackMapFormat,
            "the frame at {offset} has more locals than max_locals"
        );
        frame.locals = locals;
        // Only the locals count for this, never the stack.
        frame.this_uninitialized = self.frames.slots(locals).contains(&Type::UNINITIALIZED_THIS);
        self.context.spend(locals.length as usize / COPIED_LOCALS_PER_WORK_UNIT)?;
        self.context.check_memory(size_of_val(&self.frames.slots[..]))
    }

    /// The locals without their last `count` values.
    fn chop(&self, mut locals: SlotSpan, count: u8) -> Checked<SlotSpan> {
        for _ in 0..count {
            let Some(last) = self.frames.slots(locals).last() else {
                let message = "a frame chops more locals than there are";
                return Err(Fault::format(Code::StackMapFormat, message));
            };
            locals.length -= if last.is_second_slot() { 2 } else { 1 };
        }
        Ok(locals)
    }

    /// The locals with `count` more values, which this reads.
    #[inline]
    fn append(&mut self, locals: SlotSpan, count: u8) -> Checked<SlotSpan> {
        // A span can grow in place only if it is the last.
        let mut start = locals.start as usize;
        let end = start + locals.length as usize;
        if end != self.frames.slots.len() {
            let old = start..end;
            start = self.frames.slots.len();
            self.frames.slots.extend_from_within(old);
        }
        self.read_types(count.into())?;
        Ok(self.frames.span_from(start))
    }

    #[inline]
    fn read_stack(&mut self, change: FrameChange, offset: u32) -> Checked<SlotSpan> {
        let count = match change {
            FrameChange::OneItem => 1,
            FrameChange::Full => self.read_count()?,
            _ => 0,
        };
        let stack = self.read_types(count)?;
        require_format!(
            stack.length <= self.body.max_stack.into(),
            StackMapFormat,
            "the frame at {offset} has a stack higher than max_stack"
        );
        Ok(stack)
    }

    /// Reads `count` values into new slots.
    #[inline]
    fn read_types(&mut self, count: u16) -> Checked<SlotSpan> {
        let start = self.frames.slots.len();
        // HotSpot reads on to the end of the list, where an undecodable item outranks this fault.
        let mut first_stray_offset = None;
        for _ in 0..count {
            let value = match StoredType::read(&mut self.bytes).map_err(undecodable)? {
                StoredType::Plain(tag) => PLAIN_TYPES[usize::from(tag)],
                StoredType::Object(index) => self.class_type(index)?,
                StoredType::Uninitialized(offset) => match self.object_of_new(offset) {
                    Some(object) => object,
                    None => {
                        first_stray_offset.get_or_insert(offset);
                        Type::TOP
                    }
                },
            };
            push_slots(&mut self.frames.slots, value);
        }

        if let Some(offset) = first_stray_offset {
            let message =
                format!("a frame names a new instruction at {offset}, where there is none");
            return Err(Fault::format(Code::StackMapFormat, message));
        }
        Ok(self.frames.span_from(start))
    }

    #[inline]
    fn class_type(&mut self, index: u16) -> Checked<Type> {
        self.constants.class(self.pool, index, &mut self.context.hierarchy).ok_or_else(|| {
            let message = format!("constant #{index} is not a class");
            undecodable(Fault::format(Code::StackMapFormat, message))
        })
    }

    /// The type of the object that the instruction at `offset` creates, if that is a `new`.
    fn object_of_new(&self, offset: u16) -> Option<Type> {
        let index = self.code.index_of(offset.into())?;
        // The bytes are asked, because a `new` with a wrong operand is decoded as `nop`.
        let is_new = self.body.code[usize::from(offset)] == opcode::NEW;
        is_new.then_some(Type::new(TypeKind::Uninitialized, index as u32))
    }

    /// The index of the instruction at `offset`, which is `from` or later.
    #[inline]
    fn find_instruction(&self, from: u32, offset: u32) -> Checked<u32> {
        let rest = &self.code.instructions[from as usize..];
        let skipped = rest.iter().take_while(|before| u32::from(before.offset) < offset).count();
        let lands = rest.get(skipped).is_some_and(|found| u32::from(found.offset) == offset);
        require!(
            lands,
            StackMapFormat,
            "the frame at {offset} is not at the start of an instruction"
        );
        Ok(from + skipped as u32)
    }

    fn check_end(&self) -> Checked {
        let release = self.context.release;
        let ignores_rest = self.frames.frames.is_empty() && release.ignores_bytes_after_no_frames();
        if self.bytes.rest().is_empty() || ignores_rest {
            return Ok(());
        }
        Err(undecodable(Fault::format(Code::StackMapFormat, "it is longer than its frames")))
    }
}

/// Turns a fault into one that bars the fail-over.
#[cold]
fn undecodable(mut fault: Fault) -> Fault {
    fault.code = Code::StackMapFormat;
    fault.bars_failover = true;
    fault.within("StackMapTable")
}
