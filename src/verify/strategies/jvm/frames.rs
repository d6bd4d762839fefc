//! A method's declared frames (JVMS 4.7.4).

use crate::classfile::stack_map::{self, Change, Item};
use crate::classfile::{ClassFile, Reader, format, opcode};
use crate::code::Code;
use crate::fault::{Checked, Fault, require, require_format};
use crate::flow::decode::constants::Constants;
use crate::flow::program::MethodCode;
use crate::flow::types::{Kind, Type};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::{Frame, push_slots};

/// A range of [`Frames::slots`]. Frames with the same locals share them, so a table costs what it takes in the file.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Span {
    start: u32,
    pub length: u32,
}

#[derive(Clone, Copy)]
pub struct Declared {
    /// The instruction that it describes.
    pub index: u32,
    pub locals: Span,
    pub stack: Span,
    pub this_uninitialized: bool,
}

#[derive(Default)]
pub struct Frames {
    slots: Vec<Type>,
    /// In order of instruction.
    pub declared: Vec<Declared>,
}

/// A method's `StackMapTable`, and what reading it needs.
pub struct Table<'t> {
    pub class: &'t ClassFile<'t>,
    pub format: &'t format::Method<'t>,
    pub code: MethodCode<'t>,
    pub constants: &'t mut Constants,
    pub context: &'t mut Context,
}

/// HotSpot's stream reader throws at once, past the fail-over.
fn undecodable(mut fault: Fault) -> Fault {
    fault.code = Code::StackMapFormat;
    fault.bars_failover = true;
    fault.within("StackMapTable")
}

impl Frames {
    #[inline]
    pub fn slots(&self, span: Span) -> &[Type] {
        &self.slots[span.start as usize..][..span.length as usize]
    }

    #[inline]
    pub fn at(&self, index: usize) -> Option<Declared> {
        self.declared
            .binary_search_by_key(&(index as u32), |frame| frame.index)
            .ok()
            .map(|found| self.declared[found])
    }

    fn since(&self, start: usize) -> Span {
        Span { start: start as u32, length: (self.slots.len() - start) as u32 }
    }

    #[inline]
    pub fn read(&mut self, table: &mut Table, entry: &Frame) -> Checked {
        self.declared.clear();
        if table.format.stack_map.is_empty() { Ok(()) } else { self.read_table(table, entry) }
    }

    #[inline(never)]
    fn read_table(&mut self, table: &mut Table, entry: &Frame) -> Checked {
        let mut reader = Reader::new(table.format.stack_map);
        let (max_stack, max_locals) =
            table.format.body.map_or((0, 0), |body| (body.max_stack, body.max_locals));
        self.slots.clear();
        self.slots.extend_from_slice(&entry.locals);
        let (mut locals, mut this_uninitialized) = (self.since(0), entry.this != 0);
        let (mut next_offset, mut index) = (0, 0);
        for _ in 0..reader.u16().map_err(undecodable)? {
            let (change, delta) = stack_map::read_frame_head(&mut reader).map_err(undecodable)?;
            let offset = next_offset + u32::from(delta);
            next_offset = offset + 1;
            let earlier = locals;
            match change {
                Change::Same | Change::OneItem => {}
                Change::Chop(count) => {
                    locals = self.chop(locals, count).map_err(|fault| fault.at(offset))?
                }
                Change::Append(count) => {
                    let mut start = locals.start as usize;
                    if self.since(start) != locals {
                        start = self.slots.len();
                        self.slots.extend_from_within(
                            locals.start as usize..(locals.start + locals.length) as usize,
                        );
                    }
                    self.items(table, &mut reader, count.into())?;
                    locals = self.since(start);
                }
                Change::Full => {
                    let count = reader.u16().map_err(undecodable)?;
                    locals = self.items(table, &mut reader, count)?;
                }
            }
            if locals != earlier {
                require_format!(
                    locals.length <= max_locals.into(),
                    StackMapFormat,
                    "the frame at {offset} has more locals than max_locals"
                );
                // Only locals count, never the stack.
                this_uninitialized = self.slots(locals).contains(&Type::UNINITIALIZED_THIS);
                table.context.spend(locals.length as usize / 4)?;
                table.context.check_memory(size_of_val(&self.slots[..]))?;
            }
            let stack_items = match change {
                Change::OneItem => 1,
                Change::Full => reader.u16().map_err(undecodable)?,
                _ => 0,
            };
            let stack = self.items(table, &mut reader, stack_items)?;
            require_format!(
                stack.length <= max_stack.into(),
                StackMapFormat,
                "the frame at {offset} has a stack higher than max_stack"
            );

            let instructions = table.code.instructions;
            index += instructions[index..]
                .iter()
                .take_while(|instruction| u32::from(instruction.offset) < offset)
                .count();
            let lands = instructions
                .get(index)
                .is_some_and(|instruction| u32::from(instruction.offset) == offset);
            require!(
                lands,
                StackMapFormat,
                "the frame at {offset} is not at the start of an instruction"
            );
            self.declared.push(Declared { index: index as u32, locals, stack, this_uninitialized });
        }
        let release = table.context.hierarchy.view().platform.release;
        if reader.rest().is_empty()
            || self.declared.is_empty() && release.ignores_bytes_after_no_frames()
        {
            Ok(())
        } else {
            Err(undecodable(Fault::format(Code::StackMapFormat, "it is longer than its frames")))
        }
    }

    fn chop(&self, mut locals: Span, count: u8) -> Checked<Span> {
        for _ in 0..count {
            let last = self.slots(locals).last();
            let last = last.ok_or_else(|| {
                Fault::format(Code::StackMapFormat, "a frame chops more locals than there are")
            })?;
            locals.length -= 1 + u32::from(last.is_second_slot());
        }
        Ok(locals)
    }

    #[inline]
    fn items(&mut self, table: &mut Table, reader: &mut Reader, count: u16) -> Checked<Span> {
        const PLAIN: [Type; 7] = [
            Type::TOP,
            Type::INT,
            Type::FLOAT,
            Type::DOUBLE,
            Type::LONG,
            Type::NULL,
            Type::UNINITIALIZED_THIS,
        ];
        // HotSpot reads on to the end of the list, where an undecodable item outranks this fault.
        let (start, mut stray_offset) = (self.slots.len(), None);
        for _ in 0..count {
            let value = match Item::read(reader).map_err(undecodable)? {
                Item::Plain(tag) => PLAIN[usize::from(tag)],
                Item::Object(index) => {
                    let class = table.constants.class(
                        &table.class.pool,
                        index,
                        &mut table.context.hierarchy,
                    );
                    class.ok_or_else(|| {
                        undecodable(Fault::format(
                            Code::StackMapFormat,
                            format!("constant #{index} is not a class"),
                        ))
                    })?
                }
                Item::Uninitialized(offset) => {
                    let code = table.format.body.map_or(&[][..], |body| body.code);
                    let new = table
                        .code
                        .index_of(offset.into())
                        .filter(|_| code[usize::from(offset)] == opcode::NEW);
                    stray_offset = stray_offset.or(new.is_none().then_some(offset));
                    new.map_or(Type::TOP, |new| Type::new(Kind::Uninitialized, new as u32))
                }
            };
            push_slots(&mut self.slots, value);
        }
        let stray =
            |offset| format!("a frame names a new instruction at {offset}, where there is none");
        stray_offset.map_or(Ok(self.since(start)), |offset| {
            Err(Fault::format(Code::StackMapFormat, stray(offset)))
        })
    }
}
