//! From a symbolic class to a class file, valid or not.
//!
//! Constants enter the pool in the order in which they are met here. A seeded hunt changes bytes at
//! random places, so another order would give it other results.

use super::class::{MemberHeader, SymbolicClass, SymbolicMethod};
use super::code::{CodeElement, Label, SymbolicFrame, SymbolicOperand, SymbolicType};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::opcode::{IINC, INVOKEINTERFACE, TABLESWITCH};
use crate::classfile::pool::{reference_kind, tag};
use crate::classfile::stack_map::{MAX_CHANGED_LOCALS, StoredType};
use crate::classfile::view::RawHandler;
use crate::classfile::write::{
    CodeBuilder, Constant, DeltaForm, LocalForm, LookupArm, OwnedAttribute, OwnedBody, OwnedClass,
    OwnedMember, PoolBuilder, StoredFrame, WriteError, encode_u16s, put_u16, table_count,
};

type Result<T> = std::result::Result<T, WriteError>;

impl SymbolicClass {
    /// The class file. If edits have made the class more than the format can store, the file is
    /// empty: malformed, like many that edits lead to.
    pub fn write(&self) -> Vec<u8> {
        self.lower().and_then(|class| class.write()).unwrap_or_default()
    }

    fn lower(&self) -> Result<OwnedClass> {
        let mut lowering = Lowering::default();
        let mut class = OwnedClass::new(self.version);
        class.flags = self.flags;
        class.this_class = lowering.intern(&self.name)?;
        class.super_class = lowering.intern(&self.superclass)?;
        for interface in &self.interfaces {
            class.interfaces.push(lowering.intern(interface)?);
        }
        for field in &self.fields {
            class.fields.push(lowering.member(field)?);
        }
        for method in &self.methods {
            class.methods.push(lowering.method(method, &self.name)?);
        }
        if lowering.needs_bootstrap_method {
            class.attributes.push(lowering.bootstrap_methods()?);
        }
        class.pool = lowering.pool;
        Ok(class)
    }
}

/// Turns the constants of one class into pool indices, and its labels into offsets.
#[derive(Default)]
struct Lowering {
    pool: PoolBuilder,
    /// Whether a dynamic constant has been met.
    needs_bootstrap_method: bool,
    /// The offset of each label of the current method.
    label_offsets: foldhash::HashMap<Label, u16>,
}

/// A frame, with the offset of the instruction that it describes.
struct PlacedFrame<'m> {
    offset: usize,
    frame: &'m SymbolicFrame,
}

impl Lowering {
    fn intern(&mut self, constant: &Constant) -> Result<u16> {
        if matches!(constant.tag(), tag::DYNAMIC | tag::INVOKE_DYNAMIC) {
            self.needs_bootstrap_method = true;
        }
        self.pool.intern(constant)
    }

    /// A label's offset. One that is not in the code stands for its start.
    fn offset_of(&self, label: Label) -> u16 {
        self.label_offsets.get(&label).copied().unwrap_or(0)
    }

    fn attribute(&mut self, name: &[u8], body: Vec<u8>) -> Result<OwnedAttribute> {
        Ok(OwnedAttribute { name: self.pool.intern_utf8(name)?, body })
    }

    /// A table of one method without arguments. Verification does not look at what it is.
    fn bootstrap_methods(&mut self) -> Result<OwnedAttribute> {
        let descriptor = Constant::utf8(b"()Ljava/lang/Object;");
        let method = Constant::member(tag::METHOD, b"Bootstrap", b"link", descriptor);
        let handle =
            Constant::new(tag::METHOD_HANDLE, vec![reference_kind::INVOKE_STATIC], vec![method]);
        let method_count = 1;
        let argument_count = 0;
        let table = encode_u16s(&[method_count, self.intern(&handle)?, argument_count]);
        self.attribute(b"BootstrapMethods", table)
    }

    fn member(&mut self, header: &MemberHeader) -> Result<OwnedMember> {
        Ok(OwnedMember {
            flags: header.flags,
            name: self.intern(&header.name)?,
            descriptor: self.intern(&header.descriptor)?,
            attributes: Vec::new(),
        })
    }

    fn method(&mut self, method: &SymbolicMethod, class: &Constant) -> Result<OwnedMember> {
        let mut member = self.member(&method.header)?;
        let mut frames = Vec::new();
        let mut body = OwnedBody {
            max_stack: method.max_stack,
            max_locals: method.max_locals,
            code: self.code(&method.code, &mut frames)?,
            handlers: self.handlers(method)?,
            attributes: Vec::new(),
        };
        if !frames.is_empty() {
            let table = self.stack_map(&frames, &method.entry_locals(class))?;
            body.attributes.push(self.attribute(b"StackMapTable", table)?);
        }
        member.attributes.push(self.attribute(b"Code", body.write()?)?);
        Ok(member)
    }

    /// Encodes the instructions, which gives each label its offset, and collects the frames.
    fn code<'m>(
        &mut self,
        elements: &'m [CodeElement],
        frames: &mut Vec<PlacedFrame<'m>>,
    ) -> Result<Vec<u8>> {
        let mut code = CodeBuilder::default();
        self.label_offsets.clear();
        // Removing instructions can leave several frames before one, or a frame before none.
        // Only the last frame before an instruction counts.
        let mut last_frame = None;
        for element in elements {
            match element {
                CodeElement::Label(label) => {
                    self.label_offsets.insert(*label, code.offset() as u16);
                }
                CodeElement::Frame(frame) => last_frame = Some(frame),
                CodeElement::Instruction(opcode, operand) => {
                    if let Some(frame) = last_frame.take() {
                        frames.push(PlacedFrame { offset: code.offset(), frame });
                    }
                    self.instruction(&mut code, *opcode, operand)?;
                }
            }
        }
        code.link(|jump| Ok(i32::from(self.offset_of(jump.target)) - jump.from as i32))
    }

    fn instruction(
        &mut self,
        code: &mut CodeBuilder<Label>,
        opcode: u8,
        operand: &SymbolicOperand,
    ) -> Result<()> {
        match operand {
            SymbolicOperand::None => code.plain(opcode),
            SymbolicOperand::Number(number) => code.number(opcode, *number),
            SymbolicOperand::Local(local) if opcode == IINC => {
                code.increment(*local, 1, LocalForm::Shortest);
            }
            SymbolicOperand::Local(local) => code.local(opcode, *local, LocalForm::Shortest),
            SymbolicOperand::Jump(target) => code.jump(opcode, *target),
            SymbolicOperand::Switch(targets) => add_switch(code, opcode, targets[0], &targets[1..]),
            SymbolicOperand::Constant(method) if opcode == INVOKEINTERFACE => {
                let descriptor = method.member_descriptor().unwrap_or_default();
                let count = 1 + ArgumentTypes::of(descriptor).slots();
                code.invoke_interface(self.intern(method)?, count as u8);
            }
            SymbolicOperand::Constant(constant) => code.constant(opcode, self.intern(constant)?),
            SymbolicOperand::Dimensions { class, dimensions } => {
                code.new_multi_array(self.intern(class)?, *dimensions);
            }
        }
        Ok(())
    }

    fn handlers(&mut self, method: &SymbolicMethod) -> Result<Vec<RawHandler>> {
        let mut handlers = Vec::new();
        for handler in &method.handlers {
            let start = self.offset_of(handler.start);
            let end = self.offset_of(handler.end);
            // Removing instructions can leave a handler that covers none, which is malformed.
            if start == end {
                continue;
            }
            let catch_type = match &handler.caught {
                Some(class) => self.intern(class)?,
                None => 0,
            };
            handlers.push(RawHandler {
                start,
                end,
                target: self.offset_of(handler.target),
                catch_type,
            });
        }
        Ok(handlers)
    }

    fn stack_map(
        &mut self,
        frames: &[PlacedFrame],
        entry_locals: &[SymbolicType],
    ) -> Result<Vec<u8>> {
        let mut table = Vec::new();
        put_u16(&mut table, table_count(frames.len(), "frames")?);
        let mut previous_locals = entry_locals;
        let mut next_free_offset = 0;
        for placed in frames {
            let stored = self.shortest_frame(placed.frame, previous_locals)?;
            let delta = (placed.offset - next_free_offset) as u16;
            stored.write(&mut table, delta, DeltaForm::Shortest)?;
            previous_locals = &placed.frame.locals;
            next_free_offset = placed.offset + 1;
        }
        Ok(table)
    }

    fn shortest_frame(
        &mut self,
        frame: &SymbolicFrame,
        previous_locals: &[SymbolicType],
    ) -> Result<StoredFrame> {
        let SymbolicFrame { locals, stack } = frame;
        if locals == previous_locals {
            match &stack[..] {
                [] => return Ok(StoredFrame::Same),
                [item] => return Ok(StoredFrame::OneItem(self.stored_type(item)?)),
                _ => {}
            }
        }
        if stack.is_empty() && locals.len().abs_diff(previous_locals.len()) <= MAX_CHANGED_LOCALS {
            if let Some(added) = locals.strip_prefix(previous_locals) {
                return Ok(StoredFrame::Append(self.stored_types(added)?));
            }
            if let Some(removed) = previous_locals.strip_prefix(&locals[..]) {
                return Ok(StoredFrame::Chop(removed.len() as u8));
            }
        }
        Ok(StoredFrame::Full {
            locals: self.stored_types(locals)?,
            stack: self.stored_types(stack)?,
        })
    }

    fn stored_types(&mut self, types: &[SymbolicType]) -> Result<Vec<StoredType>> {
        types.iter().map(|symbolic| self.stored_type(symbolic)).collect()
    }

    fn stored_type(&mut self, symbolic: &SymbolicType) -> Result<StoredType> {
        Ok(match symbolic {
            SymbolicType::Plain(tag) => StoredType::Plain(*tag),
            SymbolicType::Object(class) => StoredType::Object(self.intern(class)?),
            SymbolicType::Uninitialized(label) => StoredType::Uninitialized(self.offset_of(*label)),
        })
    }
}

/// Adds a switch whose keys count up from 0.
fn add_switch(code: &mut CodeBuilder<Label>, opcode: u8, default: Label, targets: &[Label]) {
    let count = targets.len() as i32;
    if opcode == TABLESWITCH {
        code.table_switch(0, count - 1, default, targets.to_vec());
    } else {
        let arms = (0..).zip(targets).map(|(key, &target)| LookupArm { key, target }).collect();
        code.lookup_switch(count, default, arms);
    }
}
