//! Assembling instructions. Each has its final length at once, so only jumps are patched later.

use std::borrow::Cow;

use super::constant::Constant;
use super::cursor::Cursor;
use super::error::{AssemblyError, Result, excerpt};
use super::labels::{Labels, TARGET};
use super::lexer::Line;
use super::number;
use super::pool::PoolBuilder;
use super::vocabulary::Slot;
use crate::classfile::descriptor::Arguments;
use crate::classfile::instruction::padding;
use crate::classfile::mutf8;
use crate::classfile::opcode::{self, Operands};

#[derive(Default)]
pub struct Bytecode<'a> {
    bytes: Vec<u8>,
    jumps: Vec<Jump<'a>>,
    /// Leaves out forms like `iload_3`, which are all within the default limit.
    pub locals_used: usize,
}

struct Target<'a> {
    label: Cow<'a, [u8]>,
    line: usize,
}

struct Jump<'a> {
    instruction: usize,
    operand: usize,
    is_wide: bool,
    target: Target<'a>,
}

impl<'a> Target<'a> {
    fn read(cursor: &mut Cursor<'a>) -> Result<Self> {
        Ok(Self { label: cursor.name(TARGET)?, line: cursor.line })
    }
}

fn read_mnemonic(cursor: &mut Cursor) -> Result<(u8, Operands)> {
    let word = cursor.word("an instruction")?;
    let opcode =
        opcode::by_mnemonic(if word == "invokenonvirtual" { "invokespecial" } else { word });
    let opcode =
        opcode.ok_or_else(|| cursor.error(format!("unknown mnemonic {}", excerpt(word))))?;
    Ok((opcode, opcode::OPERANDS[usize::from(opcode)]))
}

impl<'a> Bytecode<'a> {
    pub fn offset(&self) -> usize {
        self.bytes.len()
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    /// A switch also takes its cases from `following`.
    pub fn instruction(
        &mut self,
        mut cursor: Cursor<'a>,
        following: &mut &'a [Line<'a>],
        pool: &mut PoolBuilder,
    ) -> Result {
        let cursor = &mut cursor;
        let start = self.offset();
        let (opcode, operands) = read_mnemonic(cursor)?;
        match operands {
            Operands::None => self.extend(&[opcode]),
            Operands::Byte => {
                self.extend(&[opcode, cursor.integer::<i8>("the operand of bipush")? as u8])
            }
            Operands::Short => {
                self.with_u16(opcode, cursor.integer::<i16>("the operand of sipush")? as u16)
            }
            Operands::Local | Operands::Increment => self.local_access(opcode, false, cursor)?,
            Operands::Wide => match read_mnemonic(cursor)? {
                (opcode, Operands::Local | Operands::Increment) => {
                    self.local_access(opcode, true, cursor)?
                }
                _ => {
                    return Err(cursor.error(
                        "`wide` goes before a load, a store, ret or iinc; otherwise use .bytes",
                    ));
                }
            },
            Operands::Branch | Operands::WideBranch => {
                self.extend(&[opcode]);
                self.jump(start, operands == Operands::WideBranch, Target::read(cursor)?);
            }
            Operands::TableSwitch | Operands::LookupSwitch => {
                self.switch(opcode, cursor, following)?
            }
            Operands::ArrayKind => {
                let kind = match cursor.take_one_of(opcode::ARRAY_KINDS.map(|kind| kind.0)) {
                    Some(position) => opcode::ELEMENT_TYPES[usize::from(position)].operand,
                    None => cursor.integer("an element type such as int")?,
                };
                self.extend(&[opcode, kind]);
            }
            _ => self.pool_access(opcode, operands, cursor, pool)?,
        }
        cursor.finish()
    }

    fn with_u16(&mut self, opcode: u8, operand: u16) {
        self.bytes.push(opcode);
        self.bytes.extend(operand.to_be_bytes());
    }

    fn local_access(&mut self, opcode: u8, force_wide: bool, cursor: &mut Cursor) -> Result {
        let local: u16 = cursor.integer("a local variable")?;
        let step = if opcode == opcode::IINC {
            Some(cursor.integer::<i16>("an increment")?)
        } else {
            None
        };
        let takes_two =
            matches!(opcode, opcode::LLOAD | opcode::DLOAD | opcode::LSTORE | opcode::DSTORE);
        self.locals_used = self.locals_used.max(usize::from(local) + 1 + usize::from(takes_two));
        if force_wide
            || u8::try_from(local).is_err()
            || step.is_some_and(|step| i8::try_from(step).is_err())
        {
            self.extend(&[opcode::WIDE]);
            self.with_u16(opcode, local);
            self.bytes.extend(step.into_iter().flat_map(i16::to_be_bytes));
        } else {
            self.extend(&[opcode, local as u8]);
            self.bytes.extend(step.map(|step| step as u8));
        }
        Ok(())
    }

    fn pool_access(
        &mut self,
        opcode: u8,
        operands: Operands,
        cursor: &mut Cursor,
        pool: &mut PoolBuilder,
    ) -> Result {
        let names_a_kind = operands == Operands::Class
            && cursor.remaining() > 1
            && cursor.peek_word() == Some("Class");
        let slot = if names_a_kind { Slot::ANY } else { Slot::of_instruction(opcode, operands) };
        let constant = Constant::parse(cursor, slot)?;
        let index = pool.intern(&constant, cursor.line)?;
        match (operands, u8::try_from(index)) {
            (Operands::NarrowConstant, Ok(index)) => self.extend(&[opcode, index]),
            (Operands::NarrowConstant, Err(_)) if matches!(constant, Constant::Index(_)) => {
                return Err(
                    cursor.error(format!("ldc reaches only up to #255, not #{index}; use ldc_w"))
                );
            }
            (Operands::NarrowConstant, Err(_)) => self.with_u16(opcode::LDC_W, index),
            _ => self.with_u16(opcode, index),
        }
        match operands {
            Operands::InterfaceMethod => self.extend(&[interface_count(index, cursor, pool)?, 0]),
            Operands::CallSite => self.extend(&[0, 0]),
            Operands::Dimensions => self.extend(&[cursor.integer("a number of dimensions")?]),
            _ => {}
        }
        Ok(())
    }

    fn jump(&mut self, instruction: usize, is_wide: bool, target: Target<'a>) {
        self.jumps.push(Jump { instruction, operand: self.offset(), is_wide, target });
        self.extend(if is_wide { &[0; 4] } else { &[0; 2] });
    }

    fn switch(
        &mut self,
        opcode: u8,
        cursor: &mut Cursor<'a>,
        following: &mut &'a [Line<'a>],
    ) -> Result {
        let (start, line) = (self.offset(), cursor.line);
        let is_table = opcode == opcode::TABLESWITCH;
        let low = if is_table { Some(cursor.integer::<i32>("the lowest key")?) } else { None };
        // Jasmin may state the highest key, and Krakatau the number of pairs.
        let is_stated =
            cursor.remaining() == 1 && cursor.peek_word().and_then(number::integer).is_some();
        let stated =
            if is_stated { Some(cursor.integer::<i32>("the extent of a switch")?) } else { None };
        let Cases { cases, default } = Cases::read(is_table, cursor, following)?;
        let counted = low.map_or(0, |low| i128::from(low) - 1) + cases.len() as i128;
        let extent = stated.map_or_else(|| number::fit(counted, "the highest key", line), Ok)?;

        self.extend(&[opcode, 0, 0, 0][..1 + padding(start)]);
        self.jump(start, true, default);
        self.bytes.extend(low.into_iter().chain([extent]).flat_map(i32::to_be_bytes));
        for (key, target) in cases {
            self.bytes.extend(key.into_iter().flat_map(i32::to_be_bytes));
            self.jump(start, true, target);
        }
        Ok(())
    }

    /// The code, with its jumps filled in.
    pub fn link(mut self, labels: &Labels) -> Result<Vec<u8>> {
        for Jump { instruction, operand, is_wide, target: Target { label, line } } in self.jumps {
            let distance = labels.resolve(&label, line)? - instruction as i128;
            let too_far = |reach: &str| {
                let label = excerpt(&mutf8::decode(&label));
                AssemblyError::new(
                    line,
                    format!("the jump to {label} is too far ({distance} bytes) for {reach}"),
                )
            };
            if is_wide {
                let distance = i32::try_from(distance).map_err(|_| too_far("32 bits"))?;
                self.bytes[operand..][..4].copy_from_slice(&distance.to_be_bytes());
            } else {
                let distance =
                    i16::try_from(distance).map_err(|_| too_far("16 bits; go through a goto_w"))?;
                self.bytes[operand..][..2].copy_from_slice(&distance.to_be_bytes());
            }
        }
        Ok(self.bytes)
    }
}

fn interface_count(method: u16, cursor: &mut Cursor, pool: &PoolBuilder) -> Result<u8> {
    const WHAT: &str = "the count of invokeinterface";
    match pool.member_descriptor(method).filter(|_| cursor.is_done()) {
        Some(descriptor) => {
            number::fit(1 + Arguments::of(descriptor).slots() as i128, WHAT, cursor.line)
        }
        None => cursor.integer(WHAT),
    }
}

struct Cases<'a> {
    /// A `tableswitch` stores no keys.
    cases: Vec<(Option<i32>, Target<'a>)>,
    default: Target<'a>,
}

impl<'a> Cases<'a> {
    fn read(
        is_table: bool,
        cursor: &mut Cursor<'a>,
        following: &mut &'a [Line<'a>],
    ) -> Result<Self> {
        let unfinished = cursor.error("this switch does not end with `default : label`");
        let mut cases = Vec::new();
        loop {
            if cursor.is_done() {
                let line = following.split_off_first().filter(|line| !line.head().starts_with('.'));
                *cursor = line.ok_or_else(|| unfinished.clone())?.cursor();
            }
            let start = cursor.clone();
            let key = match cursor.label_definition() {
                Some(key) if *key == *b"default" => {
                    return Ok(Self { cases, default: Target::read(cursor)? });
                }
                Some(_) if is_table => return Err(unfinished),
                None if is_table => None,
                key => {
                    let key = key.and_then(|key| number::integer(&mutf8::decode(&key)));
                    let key =
                        key.ok_or_else(|| start.expected("`key : label` or `default : label`"))?;
                    Some(number::fit(key, "a key", cursor.line)?)
                }
            };
            cases.push((key, Target::read(cursor)?));
        }
    }
}
