//! From the model to a class file, valid or not.

use super::{Class, Constant, Frame, Header, Label, Method, Node, Operand, Slot};
use crate::classfile::builder::{PoolBuilder, put_attribute, put_u16};
use crate::classfile::descriptor::Arguments;
use crate::classfile::instruction::padding;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::stack_map::{self, Item};

impl Class {
    pub fn write(&self) -> Vec<u8> {
        let (mut writer, mut out) = (Writer::default(), Vec::with_capacity(512));
        put_u16(&mut out, self.flags);
        writer.constant(&mut out, &self.name);
        writer.constant(&mut out, &self.superclass);
        put_u16(&mut out, self.interfaces.len() as u16);
        self.interfaces.iter().for_each(|interface| writer.constant(&mut out, interface));
        put_u16(&mut out, self.fields.len() as u16);
        self.fields.iter().for_each(|field| writer.header(&mut out, field, 0));
        put_u16(&mut out, self.methods.len() as u16);
        for method in &self.methods {
            writer.header(&mut out, &method.header, 1);
            let body = writer.body(method, &self.name);
            put_attribute(&mut out, writer.pool.utf8(b"Code"), &body);
        }
        put_u16(&mut out, writer.needs_bootstrap_method.into());
        if writer.needs_bootstrap_method {
            let table =
                [1, Constant::bootstrap_method().write(&mut writer.pool), 0].map(u16::to_be_bytes);
            put_attribute(&mut out, writer.pool.utf8(b"BootstrapMethods"), table.as_flattened());
        }
        writer.pool.finish(self.version, &out)
    }
}

#[derive(Default)]
struct Writer {
    pool: PoolBuilder,
    needs_bootstrap_method: bool,
    /// Of the current method.
    offsets: foldhash::HashMap<Label, usize>,
    jumps: Vec<Jump>,
}

/// An operand that is filled in once every label has its offset.
struct Jump {
    from: usize,
    operand: std::ops::Range<usize>,
    target: Label,
}

impl Writer {
    fn index(&mut self, constant: &Constant) -> u16 {
        self.needs_bootstrap_method |= matches!(constant.tag(), tag::DYNAMIC | tag::INVOKE_DYNAMIC);
        constant.write(&mut self.pool)
    }

    fn constant(&mut self, out: &mut Vec<u8>, constant: &Constant) {
        put_u16(out, self.index(constant));
    }

    fn header(&mut self, out: &mut Vec<u8>, header: &Header, attributes: u16) {
        put_u16(out, header.flags);
        self.constant(out, &header.name);
        self.constant(out, &header.descriptor);
        put_u16(out, attributes);
    }

    fn offset(&self, label: Label) -> u16 {
        self.offsets.get(&label).map_or(0, |&offset| offset as u16)
    }

    fn body(&mut self, method: &Method, class: &Constant) -> Vec<u8> {
        let (mut code, mut frames) = (Vec::new(), Vec::<(usize, &Frame)>::new());
        self.offsets.clear();
        for node in &method.code {
            match node {
                Node::Label(label) => drop(self.offsets.insert(*label, code.len())),
                Node::Frame(frame) => {
                    frames.pop_if(|(offset, _)| *offset == code.len());
                    frames.push((code.len(), frame));
                }
                Node::Op(opcode, operand) => self.instruction(&mut code, *opcode, operand),
            }
        }
        for Jump { from, operand, target } in std::mem::take(&mut self.jumps) {
            let distance = (i32::from(self.offset(target)) - from as i32).to_be_bytes();
            code[operand.clone()].copy_from_slice(&distance[4 - operand.len()..]);
        }
        // Removing instructions leaves such frames and handlers behind.
        frames.pop_if(|(offset, _)| *offset == code.len());
        let handlers: Vec<_> = method
            .handlers
            .iter()
            .filter(|each| self.offset(each.start) != self.offset(each.end))
            .collect();

        let mut out = [method.max_stack, method.max_locals].map(u16::to_be_bytes).concat();
        out.extend((code.len() as u32).to_be_bytes());
        out.extend(code);
        put_u16(&mut out, handlers.len() as u16);
        for handler in handlers {
            [handler.start, handler.end, handler.target]
                .into_iter()
                .for_each(|label| put_u16(&mut out, self.offset(label)));
            put_u16(&mut out, handler.caught.as_ref().map_or(0, |caught| self.index(caught)));
        }
        put_u16(&mut out, (!frames.is_empty()).into());
        if !frames.is_empty() {
            let table = self.stack_map(&frames, &method.entry_locals(class));
            put_attribute(&mut out, self.pool.utf8(b"StackMapTable"), &table);
        }
        out
    }

    fn jump(&mut self, code: &mut Vec<u8>, from: usize, width: usize, target: Label) {
        self.jumps.push(Jump { from, operand: code.len()..code.len() + width, target });
        code.resize(code.len() + width, 0);
    }

    fn instruction(&mut self, code: &mut Vec<u8>, opcode: u8, operand: &Operand) {
        let start = code.len();
        code.push(opcode);
        match *operand {
            Operand::None => {}
            Operand::Number(number) => {
                code.extend(&number.to_be_bytes()[usize::from(opcode != SIPUSH)..])
            }
            Operand::Local(local) => match (opcode, u8::try_from(local)) {
                (ILOAD..=ALOAD, Ok(local @ ..4)) => {
                    code[start] = ILOAD_0 + 4 * (opcode - ILOAD) + local
                }
                (ISTORE..=ASTORE, Ok(local @ ..4)) => {
                    code[start] = ISTORE_0 + 4 * (opcode - ISTORE) + local
                }
                (_, Ok(local)) => code.extend(&[local, 1][..if opcode == IINC { 2 } else { 1 }]),
                (_, Err(_)) => {
                    code.insert(start, WIDE);
                    code.extend(
                        &[local.to_be_bytes(), [0, 1]].as_flattened()
                            [..if opcode == IINC { 4 } else { 2 }],
                    );
                }
            },
            Operand::Jump(target) => {
                self.jump(code, start, if matches!(opcode, GOTO_W | JSR_W) { 4 } else { 2 }, target)
            }
            Operand::Switch(ref targets) => {
                code.resize(code.len() + padding(start), 0);
                self.jump(code, start, 4, targets[0]);
                let cases = targets.len() as i32 - 1;
                let counts: &[i32] = if opcode == TABLESWITCH { &[0, cases - 1] } else { &[cases] };
                code.extend(counts.iter().flat_map(|count| count.to_be_bytes()));
                for (key, &target) in (0_i32..).zip(&targets[1..]) {
                    code.extend(
                        (opcode == LOOKUPSWITCH).then_some(key.to_be_bytes()).into_iter().flatten(),
                    );
                    self.jump(code, start, 4, target);
                }
            }
            Operand::Constant(ref constant) => match (opcode, self.index(constant)) {
                (LDC, index @ ..256) => code.push(index as u8),
                (_, index) => {
                    code[start] = if opcode == LDC { LDC_W } else { opcode };
                    put_u16(code, index);
                    let slots = || {
                        constant
                            .name_and_descriptor()
                            .map_or(0, |(_, descriptor)| Arguments::of(descriptor).slots())
                    };
                    match opcode {
                        INVOKEINTERFACE => code.extend([(1 + slots()) as u8, 0]),
                        INVOKEDYNAMIC => code.extend([0, 0]),
                        _ => {}
                    }
                }
            },
            Operand::Dimensions(ref array, dimensions) => {
                self.constant(code, array);
                code.push(dimensions);
            }
        }
    }

    fn slots(&mut self, out: &mut Vec<u8>, slots: &[Slot]) {
        for slot in slots {
            match slot {
                Slot::Plain(tag) => out.push(*tag),
                Slot::Object(class) => {
                    out.push(Item::OBJECT_TAG);
                    self.constant(out, class);
                }
                Slot::Uninitialized(label) => {
                    out.push(Item::UNINITIALIZED_TAG);
                    put_u16(out, self.offset(*label));
                }
            }
        }
    }

    /// Each frame in its shortest form.
    fn stack_map(&mut self, frames: &[(usize, &Frame)], entry_locals: &[Slot]) -> Vec<u8> {
        let (mut out, mut earlier, mut next_offset) = (Vec::new(), entry_locals, 0);
        put_u16(&mut out, frames.len() as u16);
        for &(offset, Frame { locals, stack }) in frames {
            let (delta, growth) =
                ((offset - next_offset) as u16, locals.len() as isize - earlier.len() as isize);
            let shared = locals.len().min(earlier.len());
            let kind = match (growth, stack.len()) {
                _ if locals[..shared] != earlier[..shared] => stack_map::FULL,
                (0, height @ ..=1) if delta < 64 => {
                    stack_map::SAME_LOCALS_ONE_ITEM * height as u8 + delta as u8
                }
                (0, 1) => stack_map::SAME_LOCALS_ONE_ITEM_EXTENDED,
                (-3..=3, 0) => stack_map::SAME_EXTENDED.wrapping_add_signed(growth as i8),
                _ => stack_map::FULL,
            };
            out.push(kind);
            if kind >= stack_map::SAME_LOCALS_ONE_ITEM_EXTENDED {
                put_u16(&mut out, delta);
            }
            for slots in [if kind == stack_map::FULL { locals } else { &locals[shared..] }, stack] {
                if kind == stack_map::FULL {
                    put_u16(&mut out, slots.len() as u16);
                }
                self.slots(&mut out, slots);
            }
            (earlier, next_offset) = (locals, offset + 1);
        }
        out
    }
}
