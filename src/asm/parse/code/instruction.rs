//! Assembling instructions.

use super::labels::LabelUse;
use super::switch::SwitchReader;
use crate::asm::error::{AtLine, Result, excerpt};
use crate::asm::number;
use crate::asm::parse::constant::read_constant;
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::ConstantSyntax;
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::opcode::{self, ELEMENT_TYPES, OperandFormat};
use crate::classfile::write::{CodeBuilder, Constant, LocalForm, PoolBuilder};

/// The instructions of one `Code` attribute, as far as they have been read.
#[derive(Default)]
pub struct InstructionAssembler<'a> {
    pub code: CodeBuilder<LabelUse<'a>>,
    /// The number of local variables that the instructions need. This leaves out forms such as
    /// `iload_3`, which are all within the default limit.
    pub locals_used: usize,
}

impl<'a> InstructionAssembler<'a> {
    /// Reads the instruction that is the rest of a line. A switch may take `following` lines too.
    pub fn read(
        &mut self,
        mut cursor: Cursor<'a>,
        following: &mut &'a [SourceLine<'a>],
        pool: &mut PoolBuilder,
    ) -> Result {
        let cursor = &mut cursor;
        let opcode = read_opcode(cursor)?;
        match opcode::operand_format(opcode) {
            OperandFormat::None => self.code.plain(opcode),
            OperandFormat::Byte => {
                let number: i8 = cursor.integer("the operand of bipush")?;
                self.code.number(opcode, number.into());
            }
            OperandFormat::Short => {
                self.code.number(opcode, cursor.integer("the operand of sipush")?);
            }
            OperandFormat::ElementType => {
                self.code.number(opcode, read_element_type(cursor)?.into())
            }
            OperandFormat::Local | OperandFormat::Increment => {
                self.read_local_access(opcode, LocalForm::Explicit, cursor)?;
            }
            OperandFormat::Wide => self.read_widened(cursor)?,
            OperandFormat::Branch | OperandFormat::WideBranch => {
                self.code.jump(opcode, LabelUse::read(cursor)?);
            }
            OperandFormat::TableSwitch => {
                SwitchReader::new(cursor, following).read_table(&mut self.code)?;
            }
            OperandFormat::LookupSwitch => {
                SwitchReader::new(cursor, following).read_lookup(&mut self.code)?;
            }
            OperandFormat::NarrowConstant
            | OperandFormat::Constant
            | OperandFormat::Field
            | OperandFormat::Method
            | OperandFormat::InterfaceMethod
            | OperandFormat::CallSite
            | OperandFormat::Class
            | OperandFormat::Dimensions => self.read_pool_access(opcode, cursor, pool)?,
        }
        cursor.finish()
    }

    /// Reads the instruction after `wide`.
    fn read_widened(&mut self, cursor: &mut Cursor) -> Result {
        let opcode = read_opcode(cursor)?;
        match opcode::operand_format(opcode) {
            OperandFormat::Local | OperandFormat::Increment => {
                self.read_local_access(opcode, LocalForm::Wide, cursor)
            }
            _ => Err(cursor
                .error("`wide` goes before a load, a store, ret or iinc; otherwise use .bytes")),
        }
    }

    fn read_local_access(&mut self, opcode: u8, form: LocalForm, cursor: &mut Cursor) -> Result {
        let local: u16 = cursor.integer("a local variable")?;
        if opcode == opcode::IINC {
            self.code.increment(local, cursor.integer("an increment")?, form);
        } else {
            self.code.local(opcode, local, form);
        }

        let slots = match opcode {
            opcode::LLOAD | opcode::DLOAD | opcode::LSTORE | opcode::DSTORE => 2,
            _ => 1,
        };
        self.locals_used = self.locals_used.max(usize::from(local) + slots);
        Ok(())
    }

    fn read_pool_access(
        &mut self,
        opcode: u8,
        cursor: &mut Cursor,
        pool: &mut PoolBuilder,
    ) -> Result {
        // `new Class a/B` names the kind of its constant, while `new Class` names a class.
        let names_its_kind = opcode::operand_format(opcode) == OperandFormat::Class
            && cursor.peek_word() == Some("Class")
            && cursor.remaining() > 1;
        let syntax = if names_its_kind {
            ConstantSyntax::ANY
        } else {
            ConstantSyntax::of_instruction(opcode)
        };
        let constant = read_constant(cursor, syntax)?;
        let index = pool.intern(&constant).at_line(cursor.line)?;

        // An `ldc` is widened when needed, but not where the text has chosen the index itself.
        let is_out_of_reach = matches!(constant, Constant::Index(_)) && index > u8::MAX.into();
        match opcode {
            opcode::LDC if is_out_of_reach => {
                let cause = format!("ldc reaches only up to #255, not #{index}; use ldc_w");
                return Err(cursor.error(&cause));
            }
            opcode::INVOKEINTERFACE => {
                self.code.invoke_interface(index, read_interface_count(index, cursor, pool)?);
            }
            opcode::MULTIANEWARRAY => {
                self.code.new_multi_array(index, cursor.integer("a number of dimensions")?);
            }
            _ => self.code.constant(opcode, index),
        }
        Ok(())
    }
}

fn read_opcode(cursor: &mut Cursor) -> Result<u8> {
    let word = cursor.word("an instruction")?;
    // Jasmin still uses the name that this instruction had in Java 1.0.
    if word == "invokenonvirtual" {
        return Ok(opcode::INVOKESPECIAL);
    }
    opcode::by_mnemonic(word)
        .ok_or_else(|| cursor.error(&format!("unknown mnemonic {}", excerpt(word))))
}

/// Reads the operand of `newarray`, as a name or as any number.
fn read_element_type(cursor: &mut Cursor) -> Result<u8> {
    match cursor.take_word(|word| ELEMENT_TYPES.into_iter().find(|element| element.name == word)) {
        Some(element) => Ok(element.operand),
        None => cursor.integer("an element type such as int"),
    }
}

/// Reads the count of `invokeinterface`, or works it out if the text leaves it out.
fn read_interface_count(method: u16, cursor: &mut Cursor, pool: &PoolBuilder) -> Result<u8> {
    const WHAT: &str = "the count of invokeinterface";

    if cursor.is_done()
        && let Some(descriptor) = pool.member_descriptor(method)
    {
        let with_receiver = 1 + ArgumentTypes::of(descriptor).slots();
        return number::fit(with_receiver as i128, WHAT, cursor.line);
    }
    cursor.integer(WHAT)
}
