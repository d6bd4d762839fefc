//! What each instruction needs and does (Klein and Nipkow's *app* and *eff*), written once for every strategy.
//!
//! An instruction is a few operations of a [`Machine`]. Where control goes next is [`Instruction::flow`].

use crate::classfile::opcode::*;
use crate::fault::Checked;
use crate::flow::program::{Instruction, MemberUse, Program};
use crate::flow::types::Type;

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
    fn assert_special(&mut self, method: u32, offset: u16) -> Checked;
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

/// Opcodes that are handled alike. A table of these makes dispatch one jump.
#[derive(Clone, Copy)]
enum Shape {
    LoadReference,
    LoadNumber,
    StoreReference,
    StoreNumber,
    PushInt,
    PushConstant,
    Duplicate,
    Discard,
    TestInt,
    TestNull,
    Return,
    GetStatic,
    GetField,
    PutField,
    InvokeVirtual,
    InvokeSpecial,
    InvokeInterface,
    InvokeWithoutReceiver,
    New,
    Cast,
    Nothing,
    Rare,
}

const SHAPES: [Shape; 256] = {
    let mut shapes = [Shape::Rare; 256];
    let mut opcode = 0;
    while opcode < COUNT {
        shapes[opcode] = match opcode as u8 {
            ALOAD => Shape::LoadReference,
            ILOAD..=DLOAD => Shape::LoadNumber,
            ASTORE => Shape::StoreReference,
            ISTORE..=DSTORE => Shape::StoreNumber,
            ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => Shape::PushInt,
            LDC => Shape::PushConstant,
            DUP => Shape::Duplicate,
            POP => Shape::Discard,
            IFEQ..=IFLE | TABLESWITCH => Shape::TestInt,
            IFNULL | IFNONNULL => Shape::TestNull,
            IRETURN..=RETURN => Shape::Return,
            GETSTATIC => Shape::GetStatic,
            GETFIELD => Shape::GetField,
            PUTFIELD => Shape::PutField,
            INVOKEVIRTUAL => Shape::InvokeVirtual,
            INVOKESPECIAL => Shape::InvokeSpecial,
            INVOKEINTERFACE => Shape::InvokeInterface,
            INVOKESTATIC | INVOKEDYNAMIC => Shape::InvokeWithoutReceiver,
            NEW => Shape::New,
            CHECKCAST => Shape::Cast,
            // Each strategy has its own rules for jsr and ret.
            NOP | GOTO | JSR | RET => Shape::Nothing,
            _ => Shape::Rare,
        };
        opcode += 1;
    }
    shapes
};

#[inline(always)]
pub fn apply<M: Machine>(
    machine: &mut M,
    program: &Program,
    index: usize,
    instruction: &Instruction,
) -> Checked {
    let kind = |first: u8| KINDS[usize::from(instruction.opcode - first)];
    let local = || instruction.local(M::DENSE_LOCALS);
    let (number, member) = (instruction.operand, || &program.members[instruction.operand as usize]);
    match SHAPES[usize::from(instruction.opcode)] {
        Shape::LoadReference => machine.load(Type::OBJECT, local()),
        Shape::LoadNumber => machine.load(kind(ILOAD), local()),
        Shape::StoreReference => machine.store(Type::OBJECT, local()),
        Shape::StoreNumber => machine.store(kind(ISTORE), local()),
        Shape::PushInt => machine.push(INT),
        Shape::PushConstant => machine.push(instruction.type_operand()),
        Shape::Duplicate => machine.duplicate(1, 0),
        Shape::Discard => machine.discard(1),
        Shape::TestInt => machine.pop(INT),
        Shape::TestNull => machine.inspect(Inspection::NullTest),
        Shape::Return => machine.leave(kind(IRETURN)),
        Shape::GetStatic => machine.push(member().signature.result),
        Shape::GetField => {
            machine.pop_receiver(number, Access::ReadField)?;
            machine.push(member().signature.result)
        }
        Shape::PutField => {
            machine.pop(member().signature.result)?;
            machine.pop_receiver(number, Access::WriteField)
        }
        Shape::InvokeVirtual => {
            invoke(machine, program, member(), |machine| machine.pop_receiver(number, Access::Call))
        }
        Shape::InvokeInterface => {
            invoke(machine, program, member(), |machine| machine.pop(member().owner))
        }
        Shape::InvokeWithoutReceiver => invoke(machine, program, member(), |_| Ok(())),
        Shape::InvokeSpecial => invoke(machine, program, member(), |machine| {
            if member().is_constructor {
                return machine.construct(number);
            }
            machine.assert_special(number, instruction.offset)?;
            machine.pop_this()
        }),
        Shape::New => machine.create(index as u32),
        Shape::Cast => {
            machine.pop(Type::OBJECT)?;
            machine.push(instruction.type_operand())
        }
        Shape::Nothing => Ok(()),
        Shape::Rare => apply_rare(machine, program, instruction),
    }
}

/// Kept out of line, so that the common instructions' loop stays small.
#[inline(never)]
fn apply_rare<M: Machine>(
    machine: &mut M,
    program: &Program,
    instruction: &Instruction,
) -> Checked {
    let opcode = instruction.opcode;
    let nth = |first: u8| usize::from(opcode - first);
    match opcode {
        IINC => machine.increment(instruction.local(M::DENSE_LOCALS)),
        ACONST_NULL => machine.push(Type::NULL),
        POP2 => machine.discard(2),
        SWAP => machine.swap(),
        LCMP => operate(machine, &[LONG; 2], INT),
        FCMPL | FCMPG => operate(machine, &[FLOAT; 2], INT),
        DCMPL | DCMPG => operate(machine, &[DOUBLE; 2], INT),
        IF_ACMPEQ | IF_ACMPNE => machine.compare(),
        MONITORENTER | MONITOREXIT => machine.inspect(Inspection::Monitor),
        ATHROW => machine.pop(Type::THROWABLE),
        PUTSTATIC => machine.pop(program.members[instruction.operand as usize].signature.result),
        INSTANCEOF => operate(machine, &[Type::OBJECT], INT),
        LCONST_0 | LCONST_1 => machine.push(LONG),
        DCONST_0 | DCONST_1 => machine.push(DOUBLE),
        IALOAD..=SALOAD | IASTORE..=SASTORE | ANEWARRAY | MULTIANEWARRAY | ARRAYLENGTH => {
            array(machine, program, instruction)
        }
        IF_ICMPEQ..=IF_ICMPLE => machine.pop(INT).and_then(|()| machine.pop(INT)),
        IADD..=DREM => operate(machine, &[KINDS[nth(IADD) % 4]; 2], KINDS[nth(IADD) % 4]),
        INEG..=DNEG => operate(machine, &[KINDS[nth(INEG)]], KINDS[nth(INEG)]),
        ISHL..=LUSHR => operate(machine, &[INT, KINDS[nth(ISHL) % 2]], KINDS[nth(ISHL) % 2]),
        IAND..=LXOR => operate(machine, &[KINDS[nth(IAND) % 2]; 2], KINDS[nth(IAND) % 2]),
        I2L..=I2S => operate(machine, &[CONVERSIONS[nth(I2L)].0], CONVERSIONS[nth(I2L)].1),
        FCONST_0..=FCONST_2 => machine.push(FLOAT),
        DUP_X1..=DUP2_X2 => machine.duplicate((opcode - DUP) / 3 + 1, (opcode - DUP) % 3),
        _ => unreachable!("decoding leaves only canonical opcodes"),
    }
}

#[inline(always)]
fn invoke<M: Machine>(
    machine: &mut M,
    program: &Program,
    method: &MemberUse,
    receive: impl FnOnce(&mut M) -> Checked,
) -> Checked {
    for &argument in program.arguments(method.signature).iter().rev() {
        machine.pop(argument)?;
    }
    receive(machine)?;
    if method.signature.result == Type::TOP {
        Ok(())
    } else {
        machine.push(method.signature.result)
    }
}

#[inline(always)]
fn array(machine: &mut impl Machine, program: &Program, instruction: &Instruction) -> Checked {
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
            let operands = &program.long_operands[instruction.operand as usize..];
            operate(machine, &[INT; 255][..operands[1] as usize], Type::from_bits(operands[0]))
        }
        _ => machine.pop_array(Elements::Any).and_then(|()| machine.push(INT)),
    }
}
