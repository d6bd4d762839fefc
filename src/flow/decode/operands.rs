//! Decodes any one instruction, and checks the static constraints on its operands (JVMS 4.9.1).
//!
//! It reads the bytes itself, not through `RawInstruction`, because every jump, `ldc` and `new` of
//! a scan comes this way, and that would dispatch on the opcode twice.

use super::constants::loadable_type;
use super::decoder::Decoder;
use super::table;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Body, i32_at, instruction, u16_at, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::instruction::Instruction;
use crate::flow::program::{DecodedMethod, MemberUse};
use crate::flow::types::Type;

impl Decoder<'_, '_> {
    /// Fills in the instruction that starts at `decoded.offset`, and returns its length if that can
    /// be told. A wrong instruction becomes `nop`, and its fault is noted with the method.
    #[inline(never)]
    pub(super) fn decode_uncommon(
        &mut self,
        method: &mut DecodedMethod,
        body: &Body,
        decoded: &mut Instruction,
    ) -> Option<usize> {
        let Some(bytes) = instruction::at(body.code, decoded.offset.into()) else {
            make_nop(decoded);
            return note_illegal_instruction(method, body.code, decoded.offset);
        };

        decoded.opcode = canonical_opcode(bytes);
        match self.operand(bytes, *decoded, body.max_locals) {
            Ok(operand) => decoded.operand = operand,
            Err(fault) => {
                method.faults_mut().operand.get_or_insert(fault.at(decoded.offset));
                make_nop(decoded);
            }
        }
        Some(bytes.len())
    }

    /// The operand of an instruction whose canonical opcode and offset are in `decoded`. That of a
    /// jump is still an offset, and a switch has none yet.
    #[inline(always)]
    fn operand(&mut self, bytes: &[u8], decoded: Instruction, max_locals: u16) -> Checked<u32> {
        let local = |number: u16| local_operand(number, decoded.local_slots(), max_locals);
        let landing = |jump: i32| u32::from(decoded.offset).wrapping_add_signed(jump);
        match bytes[0] {
            ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3 => {
                local(table::template(bytes[0]).real_local())
            }
            ILOAD..=ALOAD | ISTORE..=ASTORE | IINC | RET => local(bytes[1].into()),
            WIDE => local(u16_at(bytes, 2)),
            LDC => self.constant_operand(LDC, bytes[1].into()),
            LDC_W | LDC2_W => self.constant_operand(bytes[0], u16_at(bytes, 1)),
            IFEQ..=JSR | IFNULL | IFNONNULL => Ok(landing((u16_at(bytes, 1) as i16).into())),
            GOTO_W | JSR_W => Ok(landing(i32_at(bytes, 1))),
            GETSTATIC..=PUTFIELD => self.field_operand(u16_at(bytes, 1)),
            INVOKEVIRTUAL..=INVOKEDYNAMIC => self.call_operand(bytes),
            NEW | ANEWARRAY | CHECKCAST | INSTANCEOF | MULTIANEWARRAY => self.class_operand(bytes),
            NEWARRAY => primitive_array_operand(bytes[1]),
            _ => Ok(0),
        }
    }

    /// The type that an `ldc` of any width pushes.
    #[inline]
    fn constant_operand(&mut self, opcode: u8, index: u16) -> Checked<u32> {
        let pool = &self.class.pool;
        let is_too_early = pool.tag(index) == tag::CLASS && self.class.major < version::JAVA_5;
        require!(!is_too_early, BadOperand, "ldc of a class needs version 49");

        let wants_wide = opcode == LDC2_W;
        match loadable_type(pool, index, self.hierarchy) {
            Some(loaded) if loaded.is_wide() == wants_wide => Ok(loaded.bits()),
            _ if wants_wide => Err(wrong_constant(index, "a long or double")),
            _ => Err(wrong_constant(index, "a one-slot value")),
        }
    }

    /// The field's number in the program.
    #[inline]
    fn field_operand(&mut self, index: u16) -> Checked<u32> {
        let pool = &self.class.pool;
        if pool.tag(index) != tag::FIELD {
            return Err(wrong_constant(index, "a field"));
        }
        Ok(self.constants.member(pool, index, self.program, self.hierarchy))
    }

    /// The number of the method or call site in the program.
    #[inline]
    fn call_operand(&mut self, bytes: &[u8]) -> Checked<u32> {
        let opcode = bytes[0];
        let index = u16_at(bytes, 1);
        let pool = &self.class.pool;
        let major = self.class.major;
        if !may_call(opcode, pool.tag(index), major) {
            let wanted = format!("a method that {} can call at version {major}", mnemonic(opcode));
            return Err(wrong_constant(index, &wanted));
        }

        let number = self.constants.member(pool, index, self.program, self.hierarchy);
        let member = self.program.members[number as usize];
        if member.is_constructor {
            require!(opcode == INVOKESPECIAL, BadOperand, "only invokespecial can call <init>");
            require!(member.signature.result == Type::TOP, BadOperand, "<init> must be void");
        } else if pool.tag(index) != tag::METHOD {
            // The format check has already refused this name in a Methodref.
            let is_initializer = pool.starts_with(pool.reference(index).name, b'<');
            require!(!is_initializer, BadOperand, "<clinit> cannot be called");
        }

        self.check_bytes_after_index(bytes, &member)?;
        Ok(number)
    }

    /// `invokeinterface` and `invokedynamic` have two more bytes, whose values are prescribed.
    #[inline]
    fn check_bytes_after_index(&self, bytes: &[u8], member: &MemberUse) -> Checked {
        match *bytes {
            [INVOKEINTERFACE, _, _, count, last] => {
                // The count includes the receiver.
                let slots = 1 + self.program.argument_slots(member.signature);
                require!(
                    usize::from(count) == slots,
                    BadOperand,
                    "invokeinterface counts {count} argument slots, not {slots}"
                );
                require!(last == 0, BadOperand, "the last byte of invokeinterface must be zero");
            }
            [INVOKEDYNAMIC, _, _, third, fourth] => {
                require!(
                    third == 0 && fourth == 0,
                    BadOperand,
                    "the last two bytes of invokedynamic must be zero"
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// The type that results; for `multianewarray`, a place among the long operands.
    #[inline]
    fn class_operand(&mut self, bytes: &[u8]) -> Checked<u32> {
        let index = u16_at(bytes, 1);
        let Some(class) = self.constants.class(&self.class.pool, index, self.hierarchy) else {
            return Err(wrong_constant(index, "a class"));
        };

        let dimensions = class.dimensions();
        match bytes[0] {
            NEW => {
                require!(dimensions == 0, BadOperand, "new cannot create an array");
                Ok(class.bits())
            }
            ANEWARRAY => {
                require!(
                    dimensions < Type::MAX_DIMENSIONS,
                    BadOperand,
                    "the array would have more than 255 dimensions"
                );
                Ok(class.with_dimensions(dimensions + 1).bits())
            }
            MULTIANEWARRAY => {
                let created = u32::from(bytes[3]);
                require!(
                    (1..=dimensions).contains(&created),
                    BadOperand,
                    "multianewarray creates {created} dimensions of a type with {dimensions}"
                );
                let place = self.program.long_operands.len();
                self.program.long_operands.extend([class.bits(), created]);
                Ok(place as u32)
            }
            _ => Ok(class.bits()),
        }
    }
}

#[inline]
fn canonical_opcode(bytes: &[u8]) -> u8 {
    match bytes[0] {
        WIDE => bytes[1],
        opcode => table::template(opcode).opcode,
    }
}

#[inline]
fn make_nop(decoded: &mut Instruction) {
    decoded.opcode = NOP;
    decoded.operand = 0;
}

/// Returns the instruction's length if its opcode is one of HotSpot's own. HotSpot's frame checker
/// steps over those until it has read the method's tables, so they rank as wrong operands.
#[cold]
fn note_illegal_instruction(method: &mut DecodedMethod, code: &[u8], offset: u16) -> Option<usize> {
    let name = mnemonic(code[usize::from(offset)]);
    let message = format!("{name} is illegal, malformed or cut off");
    let fault = Fault::verify(Code::BadInstruction, message).at(offset);

    let length = instruction::internal_length(code, offset.into());
    let faults = method.faults_mut();
    let first_of_kind =
        if length.is_some() { &mut faults.operand } else { &mut faults.undecodable };
    first_of_kind.get_or_insert(fault);
    length
}

#[inline]
fn local_operand(number: u16, slots: u16, max_locals: u16) -> Checked<u32> {
    // A long or double also needs the local after its own.
    let last = u32::from(number) + u32::from(slots) - 1;
    require!(
        last < max_locals.into(),
        LocalIndex,
        "local variable {last} is past max_locals, which is {max_locals}"
    );
    Ok(Instruction::local_operand(number, number))
}

/// The type that `newarray` creates.
fn primitive_array_operand(kind: u8) -> Checked<u32> {
    let Some(element) = element_type(kind) else {
        let message = format!("newarray has no element type {kind}");
        return Err(Fault::verify(Code::BadOperand, message));
    };
    Ok(Type::primitive_array(element.descriptor).bits())
}

/// Whether a call instruction may name a constant with this tag, in a class of this version.
#[inline]
fn may_call(opcode: u8, constant: u8, major: u16) -> bool {
    match (opcode, constant) {
        (INVOKEVIRTUAL..=INVOKESTATIC, tag::METHOD) => true,
        // Interfaces have methods with code only from Java 8 on.
        (INVOKESPECIAL | INVOKESTATIC, tag::INTERFACE_METHOD) => major >= version::JAVA_8,
        (INVOKEINTERFACE, tag::INTERFACE_METHOD) => true,
        (INVOKEDYNAMIC, tag::INVOKE_DYNAMIC) => true,
        _ => false,
    }
}

#[cold]
fn wrong_constant(index: u16, wanted: &str) -> Fault {
    Fault::verify(Code::BadOperand, format!("constant #{index} is not {wanted}"))
}
