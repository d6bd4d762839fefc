//! From a class file to the model. Whatever is too malformed for it gives `None`.

use std::collections::{BTreeMap, BTreeSet};

use super::{Class, Constant, Frame, Handler, Header, Label, Method, Node, Operand, Slot};
use crate::classfile::instruction::{self, Switch};
use crate::classfile::opcode::{self, *};
use crate::classfile::stack_map::{self, Change, Item};
use crate::classfile::{ClassFile, Member, Pool, Reader, i32_at, u16_at};

impl Class {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let file = ClassFile::parse(bytes).ok()?;
        let with_code = file.methods.iter().filter(|method| file.body(method).is_some());
        Self::with_members(&file, file.fields.iter(), with_code)
    }

    /// The class with this one method, and for a constructor the fields that it may set before `super()`.
    pub fn slice(file: &ClassFile, method: &Member) -> Option<Self> {
        let mut class = Self::with_members(file, [].iter(), [method].into_iter())?;
        for node in class
            .methods
            .iter()
            .filter(|method| method.is_constructor())
            .flat_map(|method| &method.code)
        {
            if let Node::Op(PUTFIELD, Operand::Constant(written)) = node {
                let is_it = |field: &&Member| {
                    written.name_and_descriptor()
                        == Some((file.pool.text(field.name), file.pool.text(field.descriptor)))
                };
                let field =
                    file.fields.iter().find(is_it).and_then(|field| header(&file.pool, field));
                class.fields.extend(field.filter(|field| !class.fields.contains(field)));
            }
        }
        Some(class)
    }

    fn with_members<'m>(
        file: &ClassFile<'m>,
        fields: impl Iterator<Item = &'m Member<'m>>,
        methods: impl Iterator<Item = &'m Member<'m>>,
    ) -> Option<Self> {
        let constant = |index| Constant::read(&file.pool, index);
        let name = constant(file.this_class)?;
        Some(Self {
            version: (file.major, file.minor),
            flags: file.flags,
            superclass: constant(file.super_class)?,
            interfaces: file.interfaces().map(constant).collect::<Option<_>>()?,
            fields: fields.map(|field| header(&file.pool, field)).collect::<Option<_>>()?,
            methods: methods.map(|member| method(file, &name, member)).collect::<Option<_>>()?,
            name,
        })
    }
}

fn header(pool: &Pool, member: &Member) -> Option<Header> {
    let [name, descriptor] =
        [member.name, member.descriptor].map(|index| Constant::read(pool, index));
    Some(Header { flags: member.flags, name: name?, descriptor: descriptor? })
}

/// A label's number is its offset.
fn method<'m>(file: &ClassFile<'m>, class: &Constant, member: &Member<'m>) -> Option<Method> {
    let (pool, body) = (&file.pool, file.body(member)?);
    let (max_stack, max_locals) = (body.max_stack, body.max_locals);
    let mut method = Method {
        header: header(pool, member)?,
        max_stack,
        max_locals,
        code: Vec::new(),
        handlers: Vec::new(),
    };
    let mut labels = BTreeSet::new();
    for raw in body.handlers() {
        let [start, end, target] = [raw.start, raw.end, raw.target].map(Label::from);
        let caught =
            if raw.catch_type == 0 { None } else { Some(Constant::read(pool, raw.catch_type)?) };
        labels.extend([start, end, target]);
        method.handlers.push(Handler { start, end, target, caught });
    }
    let mut frames = match body.attributes.find(pool, b"StackMapTable") {
        Some(table) => frames(pool, table, method.entry_locals(class), &mut labels)?,
        None => BTreeMap::new(),
    };
    let (mut instructions, mut offset) = (Vec::new(), 0);
    while offset < body.code.len() {
        let bytes = instruction::at(body.code, offset)?;
        let (opcode, operand) = decode(pool, bytes, offset)?;
        match &operand {
            Operand::Jump(target) => drop(labels.insert(*target)),
            Operand::Switch(targets) => labels.extend(targets),
            _ => {}
        }
        instructions.push((offset as Label, Node::Op(opcode, operand)));
        offset += bytes.len();
    }
    for (offset, instruction) in instructions {
        method.code.extend(labels.take(&offset).map(Node::Label));
        method.code.extend(frames.remove(&offset).map(Node::Frame));
        method.code.push(instruction);
    }
    method.code.extend(labels.take(&(offset as Label)).map(Node::Label));
    (labels.is_empty() && frames.is_empty()).then_some(method)
}

fn decode(pool: &Pool, bytes: &[u8], offset: usize) -> Option<(u8, Operand)> {
    let label = |jump: i32| (offset as Label).wrapping_add_signed(jump);
    let opcode = bytes[0];
    let operand = match opcode::OPERANDS[usize::from(opcode)] {
        Operands::None => match opcode {
            ILOAD_0..=ALOAD_3 => {
                return Some((
                    ILOAD + (opcode - ILOAD_0) / 4,
                    Operand::Local(u16::from(opcode - ILOAD_0) % 4),
                ));
            }
            ISTORE_0..=ASTORE_3 => {
                return Some((
                    ISTORE + (opcode - ISTORE_0) / 4,
                    Operand::Local(u16::from(opcode - ISTORE_0) % 4),
                ));
            }
            _ => Operand::None,
        },
        Operands::Wide => return Some((bytes[1], Operand::Local(u16_at(bytes, 2)))),
        Operands::Byte | Operands::ArrayKind => Operand::Number((bytes[1] as i8).into()),
        Operands::Short => Operand::Number(u16_at(bytes, 1) as i16),
        Operands::Local | Operands::Increment => Operand::Local(bytes[1].into()),
        Operands::Branch => Operand::Jump(label((u16_at(bytes, 1) as i16).into())),
        Operands::WideBranch => Operand::Jump(label(i32_at(bytes, 1))),
        Operands::TableSwitch | Operands::LookupSwitch => {
            let switch = Switch::new(bytes, offset);
            Operand::Switch(
                [switch.default_jump()]
                    .into_iter()
                    .chain(switch.cases().map(|case| case.1))
                    .map(label)
                    .collect(),
            )
        }
        Operands::NarrowConstant => Operand::Constant(Constant::read(pool, bytes[1].into())?),
        Operands::Dimensions => {
            Operand::Dimensions(Constant::read(pool, u16_at(bytes, 1))?, bytes[3])
        }
        _ => Operand::Constant(Constant::read(pool, u16_at(bytes, 1))?),
    };
    Some((opcode, operand))
}

fn frames(
    pool: &Pool,
    table: &[u8],
    mut locals: Vec<Slot>,
    labels: &mut BTreeSet<Label>,
) -> Option<BTreeMap<Label, Frame>> {
    /// Each frame is kept whole, so a short table could otherwise ask for gigabytes.
    const MOST_SLOTS: usize = 1 << 18;
    let mut slots = |reader: &mut Reader, count: u16| {
        let slot = |_| match Item::read(reader).ok()? {
            Item::Plain(tag) => Some(Slot::Plain(tag)),
            Item::Object(index) => Constant::read(pool, index).map(Slot::Object),
            Item::Uninitialized(offset) => {
                labels.insert(offset.into());
                Some(Slot::Uninitialized(offset.into()))
            }
        };
        (0..count).map(slot).collect::<Option<Vec<_>>>()
    };
    let (reader, mut frames, mut next_offset, mut room) =
        (&mut Reader::new(table), BTreeMap::new(), 0, MOST_SLOTS);
    for _ in 0..reader.u16().ok()? {
        let (change, delta) = stack_map::read_frame_head(reader).ok()?;
        let mut height = 0;
        match change {
            Change::Same => {}
            Change::OneItem => height = 1,
            Change::Chop(count) => locals.truncate(locals.len().checked_sub(count.into())?),
            Change::Append(count) => locals.extend(slots(reader, count.into())?),
            Change::Full => {
                let count = reader.u16().ok()?;
                locals = slots(reader, count)?;
                height = reader.u16().ok()?;
            }
        }
        room = room.checked_sub(locals.len())?;
        frames.insert(
            next_offset + Label::from(delta),
            Frame { locals: locals.clone(), stack: slots(reader, height)? },
        );
        next_offset += Label::from(delta) + 1;
    }
    Some(frames)
}
