//! From a class file to a symbolic class. Whatever is too malformed for one gives `None`.

use std::collections::{BTreeMap, BTreeSet};

use super::class::{MemberHeader, SymbolicClass, SymbolicMethod};
use super::code::{
    CodeElement, Label, SymbolicFrame, SymbolicHandler, SymbolicOperand, SymbolicType,
};
use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::opcode::PUTFIELD;
use crate::classfile::pool::{Pool, tag};
use crate::classfile::reader::{Reader, u16s};
use crate::classfile::stack_map::{FrameChange, FrameHead, StoredType};
use crate::classfile::view::{ClassFile, Member, RawHandler};
use crate::classfile::write::Constant;
use crate::limits::hunt::{CONSTANT_DEPTH, FRAME_LOCALS};

impl SymbolicClass {
    /// Reads a class, without its methods that have no code.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let file = ClassFile::parse(bytes).ok()?;
        let mut class = Self::without_members(&file)?;
        for field in &file.fields {
            class.fields.push(read_header(&file.pool, field)?);
        }
        for method in &file.methods {
            if file.body(method).is_some() {
                class.methods.push(read_method(&file, &class.name, method)?);
            }
        }
        Some(class)
    }

    /// Reads a class with this one method, and no fields that the method can do without.
    pub fn with_one_method(file: &ClassFile, method: &Member) -> Option<Self> {
        let mut class = Self::without_members(file)?;
        let method = read_method(file, &class.name, method)?;
        // Before `super()`, a constructor may set only fields that its own class declares.
        if method.is_constructor() {
            class.fields = assigned_fields(file, &method);
        }
        class.methods.push(method);
        Some(class)
    }

    fn without_members(file: &ClassFile) -> Option<Self> {
        let constant = |index| read_constant(&file.pool, index);
        Some(Self {
            version: file.version(),
            flags: file.flags,
            name: constant(file.this_class)?,
            superclass: constant(file.super_class)?,
            interfaces: file.interfaces().map(constant).collect::<Option<_>>()?,
            fields: Vec::new(),
            methods: Vec::new(),
        })
    }
}

/// The fields of `file` whose name and descriptor are those of some `putfield` in `method`.
fn assigned_fields(file: &ClassFile, method: &SymbolicMethod) -> Vec<MemberHeader> {
    let mut fields = Vec::new();
    for element in &method.code {
        let CodeElement::Instruction(PUTFIELD, SymbolicOperand::Constant(assigned)) = element
        else {
            continue;
        };
        let is_assigned = |field: &&Member| {
            assigned.member_name() == Some(file.pool.text(field.name))
                && assigned.member_descriptor() == Some(file.pool.text(field.descriptor))
        };
        if let Some(field) = file.fields.iter().find(is_assigned)
            && let Some(header) = read_header(&file.pool, field)
            && !fields.contains(&header)
        {
            fields.push(header);
        }
    }
    fields
}

fn read_constant(pool: &Pool, index: u16) -> Option<Constant> {
    read_constant_within(pool, index, CONSTANT_DEPTH)
}

fn read_constant_within(pool: &Pool, index: u16, depth: u8) -> Option<Constant> {
    let depth_of_parts = depth.checked_sub(1)?;
    let tag = pool.tag(index);
    let contents = pool.contents(index);
    let data_length = match tag {
        tag::NONE => return None,
        tag::UTF8 | tag::INTEGER..=tag::DOUBLE => contents.len(),
        tag::METHOD_HANDLE => 1,
        tag::DYNAMIC | tag::INVOKE_DYNAMIC => 2,
        _ => 0,
    };

    let mut data = contents[..data_length].to_vec();
    // The class is written with a single bootstrap method, whose number is 0.
    if matches!(tag, tag::DYNAMIC | tag::INVOKE_DYNAMIC) {
        data.fill(0);
    }
    let mut parts = Vec::new();
    for part in u16s(&contents[data_length..]) {
        parts.push(read_constant_within(pool, part, depth_of_parts)?);
    }
    Some(Constant::new(tag, data, parts))
}

fn read_header(pool: &Pool, member: &Member) -> Option<MemberHeader> {
    Some(MemberHeader {
        flags: member.flags,
        name: read_constant(pool, member.name)?,
        descriptor: read_constant(pool, member.descriptor)?,
    })
}

fn read_method(file: &ClassFile, class: &Constant, member: &Member) -> Option<SymbolicMethod> {
    let body = file.body(member)?;
    let mut method = SymbolicMethod {
        header: read_header(&file.pool, member)?,
        max_stack: body.max_stack,
        max_locals: body.max_locals,
        code: Vec::new(),
        handlers: Vec::new(),
    };

    let mut reader =
        CodeReader { pool: &file.pool, labels: BTreeSet::new(), frames: BTreeMap::new() };
    for handler in body.handlers() {
        method.handlers.push(reader.read_handler(handler)?);
    }
    if let Some(table) = body.attributes.find(&file.pool, b"StackMapTable") {
        reader.read_frames(table, method.entry_locals(class))?;
    }
    method.code = reader.read_code(body.code)?;
    Some(method)
}

/// Reads the parts of one `Code` attribute. The number of each label is its offset.
struct CodeReader<'p> {
    pool: &'p Pool<'p>,
    /// The labels that something names, until they have their place in the code.
    labels: BTreeSet<Label>,
    /// The frames by offset, until they have their place in the code.
    frames: BTreeMap<Label, SymbolicFrame>,
}

impl CodeReader<'_> {
    /// The label of an offset. A negative offset wraps around to far past the end of the code,
    /// where the label finds no place, and so the method is refused.
    fn label(&mut self, offset: i64) -> Label {
        self.labels.insert(offset as Label);
        offset as Label
    }

    fn read_handler(&mut self, handler: RawHandler) -> Option<SymbolicHandler> {
        let caught = match handler.catch_type {
            0 => None,
            index => Some(read_constant(self.pool, index)?),
        };
        Some(SymbolicHandler {
            start: self.label(handler.start.into()),
            end: self.label(handler.end.into()),
            target: self.label(handler.target.into()),
            caught,
        })
    }

    fn read_frames(&mut self, table: &[u8], mut locals: Vec<SymbolicType>) -> Option<()> {
        let reader = &mut Reader::new(table);
        let mut next_free_offset = 0;
        let mut room = FRAME_LOCALS;
        for _ in 0..reader.u16().ok()? {
            let head = FrameHead::read(reader).ok()?;
            let mut stack_height = 0;
            match head.change {
                FrameChange::Same => {}
                FrameChange::OneItem => stack_height = 1,
                FrameChange::Chop(count) => {
                    locals.truncate(locals.len().checked_sub(count.into())?);
                }
                FrameChange::Append(count) => locals.extend(self.read_types(reader, count.into())?),
                FrameChange::Full => {
                    let count = reader.u16().ok()?;
                    locals = self.read_types(reader, count)?;
                    stack_height = reader.u16().ok()?;
                }
            }
            room = room.checked_sub(locals.len())?;

            let stack = self.read_types(reader, stack_height)?;
            let offset = next_free_offset + Label::from(head.delta);
            self.frames.insert(offset, SymbolicFrame { locals: locals.clone(), stack });
            next_free_offset = offset + 1;
        }
        Some(())
    }

    fn read_types(&mut self, reader: &mut Reader, count: u16) -> Option<Vec<SymbolicType>> {
        let mut types = Vec::new();
        for _ in 0..count {
            types.push(match StoredType::read(reader).ok()? {
                StoredType::Plain(tag) => SymbolicType::Plain(tag),
                StoredType::Object(index) => SymbolicType::Object(read_constant(self.pool, index)?),
                StoredType::Uninitialized(offset) => {
                    SymbolicType::Uninitialized(self.label(offset.into()))
                }
            });
        }
        Some(types)
    }

    /// Reads the instructions, and puts the labels and frames between them.
    fn read_code(mut self, code: &[u8]) -> Option<Vec<CodeElement>> {
        // A jump may lead backwards, so all labels are found before any is placed.
        let mut instructions = BTreeMap::new();
        let mut offset = 0;
        while offset < code.len() {
            let raw = RawInstruction::decode(code, offset)?;
            let operand = self.read_operand(raw.operand)?;
            let instruction = CodeElement::Instruction(raw.general_opcode(), operand);
            instructions.insert(offset as Label, instruction);
            offset = raw.next_offset();
        }

        let mut elements = Vec::new();
        for (offset, instruction) in instructions {
            elements.extend(self.labels.take(&offset).map(CodeElement::Label));
            elements.extend(self.frames.remove(&offset).map(CodeElement::Frame));
            elements.push(instruction);
        }
        let end = code.len() as Label;
        elements.extend(self.labels.take(&end).map(CodeElement::Label));

        // What is left over lies inside an instruction or outside the code.
        let is_all_placed = self.labels.is_empty() && self.frames.is_empty();
        is_all_placed.then_some(elements)
    }

    fn read_operand(&mut self, operand: Operand) -> Option<SymbolicOperand> {
        Some(match operand {
            Operand::None => SymbolicOperand::None,
            Operand::Number(number) => SymbolicOperand::Number(number),
            Operand::ElementType(element) => SymbolicOperand::Number(element.into()),
            Operand::Local(local) | Operand::Increment { local, .. } => {
                SymbolicOperand::Local(local)
            }
            Operand::Jump(target) => SymbolicOperand::Jump(self.label(target)),
            Operand::Switch(switch) => {
                let mut targets = vec![self.label(switch.default_target())];
                for arm in switch.arms() {
                    targets.push(self.label(arm.target));
                }
                SymbolicOperand::Switch(targets)
            }
            Operand::Constant(index) | Operand::InterfaceMethod { method: index, .. } => {
                SymbolicOperand::Constant(read_constant(self.pool, index)?)
            }
            Operand::Dimensions { class, dimensions } => {
                SymbolicOperand::Dimensions { class: read_constant(self.pool, class)?, dimensions }
            }
        })
    }
}
