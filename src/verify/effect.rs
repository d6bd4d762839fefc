//! What each instruction needs and does (Klein and Nipkow's *app* and *eff*), written once for every strategy.
//!
//! An instruction is a few operations of a [`Machine`]. Where control goes next is [`Instruction::flow`].

use super::program::{Instruction, MethodCode};
use super::types::Type;
use crate::classfile::opcode::*;
use crate::fault::Checked;

/// An instruction that takes any reference, in some dialects even an uninitialised one.
#[derive(Clone, Copy)]
pub enum Inspection {
    NullTest,
    Monitor,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    ReadField,
    WriteField,
    Call,
}

/// The arrays that an instruction accepts.
#[derive(Clone, Copy)]
pub enum Elements {
    /// By descriptor; `B` also stands for `Z`.
    Primitive(u8),
    References,
    Any,
}

/// Members are numbers in the program. For loads and stores, `Object` stands for the `a` forms.
pub trait Machine {
    const DENSE_LOCALS: bool;

    /// Pops a value that fits `expected`.
    fn pop(&mut self, expected: Type) -> Checked;
    fn push(&mut self, value: Type) -> Checked;
    fn load(&mut self, kind: Type, local: u16) -> Checked;
    fn store(&mut self, kind: Type, local: u16) -> Checked;
    fn increment(&mut self, local: u16) -> Checked;
    fn inspect(&mut self, inspection: Inspection) -> Checked;
    /// Pops the two references of `if_acmp`.
    fn compare(&mut self) -> Checked;
    fn pop_array(&mut self, elements: Elements) -> Checked;
    /// Replaces an array of references with its element.
    fn load_element(&mut self) -> Checked;
    fn discard(&mut self, slots: u8) -> Checked;
    /// Copies the top `slots` below the `under` slots beneath them.
    fn duplicate(&mut self, slots: u8, under: u8) -> Checked;
    fn swap(&mut self) -> Checked;
    /// Pushes the uninitialised object of the `new` at this index.
    fn create(&mut self, index: u32) -> Checked;
    /// Pops an uninitialised object and makes all its aliases initialised.
    fn construct(&mut self, constructor: u32) -> Checked;
    /// Pops the object whose member is used, minding protected access.
    fn pop_receiver(&mut self, member: u32, access: Access) -> Checked;
    /// Pops an object of the current class.
    fn pop_this(&mut self) -> Checked;
    /// Requires that `invokespecial` may name this method's class. It does not depend on the frame.
    fn assert_special(&mut self, method: u32) -> Checked;
    /// Returns a value of this kind; top for none.
    fn leave(&mut self, kind: Type) -> Checked;
}

const INT: Type = Type::INT;
const LONG: Type = Type::LONG;
const FLOAT: Type = Type::FLOAT;
const DOUBLE: Type = Type::DOUBLE;

/// The order of typed opcodes: `iload`, `lload`, `fload`, `dload`, `aload`; returns go on to void.
const KINDS: [Type; 6] = [INT, LONG, FLOAT, DOUBLE, Type::OBJECT, Type::TOP];
const ARRAY_ELEMENTS: [u8; 8] = *b"IJFDLBCS";
/// `i2l` to `i2s`.
const CONVERSIONS: [(Type, Type); 15] = [
    (INT, LONG),
    (INT, FLOAT),
    (INT, DOUBLE),
    (LONG, INT),
    (LONG, FLOAT),
    (LONG, DOUBLE),
    (FLOAT, INT),
    (FLOAT, LONG),
    (FLOAT, DOUBLE),
    (DOUBLE, INT),
    (DOUBLE, LONG),
    (DOUBLE, FLOAT),
    (INT, INT),
    (INT, INT),
    (INT, INT),
];

/// Operands are listed from the top of the stack down.
#[inline(never)]
fn operate(machine: &mut impl Machine, operands: &[Type], result: Type) -> Checked {
    operands.iter().try_for_each(|&operand| machine.pop(operand))?;
    machine.push(result)
}

/// `jsr` and `ret` do nothing here: each strategy has its own rules for them.
#[inline(always)]
pub fn apply<M: Machine>(machine: &mut M, code: &MethodCode, index: usize, instruction: Instruction) -> Checked {
    let opcode = instruction.opcode;
    let nth = |first: u8| usize::from(opcode - first);
    let local = instruction.local(M::DENSE_LOCALS);
    match opcode {
        ALOAD => machine.load(Type::OBJECT, local),
        ILOAD..=DLOAD => machine.load(KINDS[nth(ILOAD)], local),
        ISTORE..=ASTORE => machine.store(KINDS[nth(ISTORE)], local),
        IINC => machine.increment(local),

        ACONST_NULL => machine.push(Type::NULL),
        ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => machine.push(INT),
        LCONST_0 | LCONST_1 => machine.push(LONG),
        FCONST_0..=FCONST_2 => machine.push(FLOAT),
        DCONST_0 | DCONST_1 => machine.push(DOUBLE),
        LDC => machine.push(instruction.type_operand()),

        POP | POP2 => machine.discard(opcode - POP + 1),
        DUP => machine.duplicate(1, 0),
        DUP_X1..=DUP2_X2 => machine.duplicate((opcode - DUP) / 3 + 1, (opcode - DUP) % 3),
        SWAP => machine.swap(),

        IADD..=DREM => operate(machine, &[KINDS[nth(IADD) % 4]; 2], KINDS[nth(IADD) % 4]),
        INEG..=DNEG => operate(machine, &[KINDS[nth(INEG)]], KINDS[nth(INEG)]),
        ISHL..=LUSHR => operate(machine, &[INT, KINDS[nth(ISHL) % 2]], KINDS[nth(ISHL) % 2]),
        IAND..=LXOR => operate(machine, &[KINDS[nth(IAND) % 2]; 2], KINDS[nth(IAND) % 2]),
        I2L..=I2S => operate(machine, &[CONVERSIONS[nth(I2L)].0], CONVERSIONS[nth(I2L)].1),
        LCMP => operate(machine, &[LONG; 2], INT),
        FCMPL | FCMPG => operate(machine, &[FLOAT; 2], INT),
        DCMPL | DCMPG => operate(machine, &[DOUBLE; 2], INT),

        IFEQ..=IFLE | TABLESWITCH => machine.pop(INT),
        IF_ICMPEQ..=IF_ICMPLE => machine.pop(INT).and_then(|()| machine.pop(INT)),
        IF_ACMPEQ | IF_ACMPNE => machine.compare(),
        IFNULL | IFNONNULL => machine.inspect(Inspection::NullTest),
        MONITORENTER | MONITOREXIT => machine.inspect(Inspection::Monitor),
        IRETURN..=RETURN => machine.leave(KINDS[nth(IRETURN)]),
        ATHROW => machine.pop(Type::THROWABLE),

        GETSTATIC => machine.push(code.member(instruction.operand).signature.result),
        PUTSTATIC => machine.pop(code.member(instruction.operand).signature.result),
        GETFIELD => {
            machine.pop_receiver(instruction.operand, Access::ReadField)?;
            machine.push(code.member(instruction.operand).signature.result)
        }
        PUTFIELD => {
            machine.pop(code.member(instruction.operand).signature.result)?;
            machine.pop_receiver(instruction.operand, Access::WriteField)
        }
        INVOKEVIRTUAL..=INVOKEDYNAMIC => invoke(machine, code, instruction),
        NEW => machine.create(index as u32),
        CHECKCAST => machine.pop(Type::OBJECT).and_then(|()| machine.push(instruction.type_operand())),
        INSTANCEOF => operate(machine, &[Type::OBJECT], INT),

        IALOAD..=SALOAD | IASTORE..=SASTORE | ANEWARRAY | MULTIANEWARRAY | ARRAYLENGTH => {
            array(machine, code, instruction)
        }
        _ => Ok(()),
    }
}

#[inline(always)]
fn invoke(machine: &mut impl Machine, code: &MethodCode, instruction: Instruction) -> Checked {
    let (number, method) = (instruction.operand, code.member(instruction.operand));
    for &argument in code.program.arguments(method.signature).iter().rev() {
        machine.pop(argument)?;
    }
    match instruction.opcode {
        INVOKEVIRTUAL => machine.pop_receiver(number, Access::Call)?,
        INVOKEINTERFACE => machine.pop(method.owner)?,
        INVOKESPECIAL if method.is_constructor => machine.construct(number)?,
        INVOKESPECIAL => machine.assert_special(number).and_then(|()| machine.pop_this())?,
        _ => {}
    }
    if method.signature.result == Type::TOP { Ok(()) } else { machine.push(method.signature.result) }
}

#[inline(never)]
fn array(machine: &mut impl Machine, code: &MethodCode, instruction: Instruction) -> Checked {
    match instruction.opcode {
        AALOAD => machine.pop(INT).and_then(|()| machine.load_element()),
        // The element's class is checked at run time, since arrays are covariant.
        AASTORE => machine
            .pop(Type::OBJECT)
            .and_then(|()| machine.pop(INT))
            .and_then(|()| machine.pop_array(Elements::References)),
        opcode @ IALOAD..=SALOAD => {
            let element = ARRAY_ELEMENTS[usize::from(opcode - IALOAD)];
            machine.pop(INT)?;
            machine.pop_array(Elements::Primitive(element))?;
            machine.push(Type::primitive(element))
        }
        opcode @ IASTORE..=SASTORE => {
            let element = ARRAY_ELEMENTS[usize::from(opcode - IASTORE)];
            machine.pop(Type::primitive(element))?;
            machine.pop(INT)?;
            machine.pop_array(Elements::Primitive(element))
        }
        ANEWARRAY => operate(machine, &[INT], instruction.type_operand()),
        MULTIANEWARRAY => {
            let operands = &code.program.long_operands[instruction.operand as usize..];
            operate(machine, &[INT; 255][..operands[1] as usize], Type::from_bits(operands[0]))
        }
        _ => machine.pop_array(Elements::Any).and_then(|()| machine.push(INT)),
    }
}
