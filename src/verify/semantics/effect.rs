//! What each instruction needs and does (Klein and Nipkow's `app` and `eff`), written once.
//!
//! An instruction is a few operations of a [`Machine`], which gives them their meaning: one checks
//! types, one records micro-instructions, one moves an analysis's facts. Where control goes next is
//! [`Instruction::flow`].

use crate::classfile::opcode::*;
use crate::fault::Checked;
use crate::flow::instruction::Instruction;
use crate::flow::program::{MemberUse, Program};
use crate::flow::types::Type;

/// A use of a reference for which some dialects take even an uninitialised object.
#[derive(Clone, Copy)]
pub enum Inspection {
    /// `ifnull` or `ifnonnull`.
    NullTest,
    /// `monitorenter` or `monitorexit`.
    Monitor,
}

/// What an instruction does with a member of an object.
#[derive(Clone, Copy, PartialEq)]
pub enum MemberAccess {
    ReadField,
    WriteField,
    Call,
}

/// The arrays that an instruction accepts, by their elements.
#[derive(Clone, Copy)]
pub enum Elements {
    /// The primitive with this descriptor; `B` also stands for `Z`.
    Primitive(u8),
    References,
    Any,
}

/// The operations that instructions are made of. Each fails if what it needs is not there.
///
/// Members are given by their numbers in the program. The `kind` of a load, store or return is int,
/// long, float or double, or `Object` for `aload`, `astore` and `areturn`.
pub trait Machine {
    /// Whether it is given the dense numbers of locals, and not the real ones.
    const DENSE_LOCALS: bool;

    /// Pops a value that fits `expected`.
    fn pop(&mut self, expected: Type) -> Checked;
    /// Pushes a new value of this type.
    fn push(&mut self, value: Type) -> Checked;
    /// Pushes the value of a local.
    fn load(&mut self, kind: Type, local: u16) -> Checked;
    /// Pops a value into a local.
    fn store(&mut self, kind: Type, local: u16) -> Checked;
    /// Adds to the int in a local.
    fn increment(&mut self, local: u16) -> Checked;
    /// Pops a reference whose class does not matter.
    fn inspect(&mut self, inspection: Inspection) -> Checked;
    /// Pops the two references of `if_acmp`.
    fn compare(&mut self) -> Checked;
    /// Pops an array.
    fn pop_array(&mut self, elements: Elements) -> Checked;
    /// Replaces an array of references with its element.
    fn load_element(&mut self) -> Checked;
    /// Drops the top `slots`, whatever they hold.
    fn discard(&mut self, slots: u8) -> Checked;
    /// Copies the top `slots` below the `under` slots beneath them.
    fn duplicate(&mut self, slots: u8, under: u8) -> Checked;
    /// Exchanges the top two slots.
    fn swap(&mut self) -> Checked;
    /// Pushes the uninitialised object of the `new` at this index.
    fn create(&mut self, index: u32) -> Checked;
    /// Pops an uninitialised object and makes all its aliases initialised.
    fn construct(&mut self, constructor: u32) -> Checked;
    /// Pops the object whose member is used, minding protected access.
    fn pop_receiver(&mut self, member: u32, access: MemberAccess) -> Checked;
    /// Pops an object of the current class.
    fn pop_this(&mut self) -> Checked;
    /// Requires that the `invokespecial` at `offset` may name this method's class. That does not
    /// depend on the frame.
    fn assert_special(&mut self, method: u32, offset: u16) -> Checked;
    /// Returns a value of this kind; top for none.
    fn leave(&mut self, kind: Type) -> Checked;
}

const INT: Type = Type::INT;
const LONG: Type = Type::LONG;
const FLOAT: Type = Type::FLOAT;
const DOUBLE: Type = Type::DOUBLE;

/// The kinds of a family of opcodes, such as `iload` to `aload`. Returns go on to void.
const KINDS: [Type; 6] = [INT, LONG, FLOAT, DOUBLE, Type::OBJECT, Type::TOP];
/// The elements of `iaload` to `saload`, and of the stores likewise.
const ARRAY_ELEMENTS: [u8; 8] = *b"IJFDLBCS";

/// A group of common opcodes that are handled alike. A table of these makes dispatch one jump.
#[derive(Clone, Copy)]
enum OpcodeShape {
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
    /// Anything else, which [`apply_rare`] tells apart.
    Rare,
}

const SHAPES: [OpcodeShape; 256] = {
    let mut shapes = [OpcodeShape::Rare; 256];
    let mut opcode = 0;
    while opcode < COUNT {
        shapes[opcode] = match opcode as u8 {
            ALOAD => OpcodeShape::LoadReference,
            ILOAD..=DLOAD => OpcodeShape::LoadNumber,
            ASTORE => OpcodeShape::StoreReference,
            ISTORE..=DSTORE => OpcodeShape::StoreNumber,
            ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => OpcodeShape::PushInt,
            LDC => OpcodeShape::PushConstant,
            DUP => OpcodeShape::Duplicate,
            POP => OpcodeShape::Discard,
            IFEQ..=IFLE | TABLESWITCH => OpcodeShape::TestInt,
            IFNULL | IFNONNULL => OpcodeShape::TestNull,
            IRETURN..=RETURN => OpcodeShape::Return,
            GETSTATIC => OpcodeShape::GetStatic,
            GETFIELD => OpcodeShape::GetField,
            PUTFIELD => OpcodeShape::PutField,
            INVOKEVIRTUAL => OpcodeShape::InvokeVirtual,
            INVOKESPECIAL => OpcodeShape::InvokeSpecial,
            INVOKEINTERFACE => OpcodeShape::InvokeInterface,
            INVOKESTATIC | INVOKEDYNAMIC => OpcodeShape::InvokeWithoutReceiver,
            NEW => OpcodeShape::New,
            CHECKCAST => OpcodeShape::Cast,
            // Each strategy has its own rules for jsr and ret.
            NOP | GOTO | JSR | RET => OpcodeShape::Nothing,
            _ => OpcodeShape::Rare,
        };
        opcode += 1;
    }
    shapes
};

/// Performs the instruction at `index` on a machine.
#[inline(always)]
pub fn apply<M: Machine>(
    machine: &mut M,
    program: &Program,
    index: usize,
    instruction: &Instruction,
) -> Checked {
    // These are closures because each is valid only for the shapes that call it.
    let kind = |first: u8| KINDS[usize::from(instruction.opcode - first)];
    let local = || local_of::<M>(instruction);
    let number = instruction.operand;
    let member = || &program.members[number as usize];

    match SHAPES[usize::from(instruction.opcode)] {
        OpcodeShape::LoadReference => machine.load(Type::OBJECT, local()),
        OpcodeShape::LoadNumber => machine.load(kind(ILOAD), local()),
        OpcodeShape::StoreReference => machine.store(Type::OBJECT, local()),
        OpcodeShape::StoreNumber => machine.store(kind(ISTORE), local()),
        OpcodeShape::PushInt => machine.push(INT),
        OpcodeShape::PushConstant => machine.push(instruction.type_operand()),
        OpcodeShape::Duplicate => machine.duplicate(1, 0),
        OpcodeShape::Discard => machine.discard(1),
        OpcodeShape::TestInt => machine.pop(INT),
        OpcodeShape::TestNull => machine.inspect(Inspection::NullTest),
        OpcodeShape::Return => machine.leave(kind(IRETURN)),
        OpcodeShape::GetStatic => machine.push(member().signature.result),
        OpcodeShape::GetField => {
            machine.pop_receiver(number, MemberAccess::ReadField)?;
            machine.push(member().signature.result)
        }
        OpcodeShape::PutField => {
            machine.pop(member().signature.result)?;
            machine.pop_receiver(number, MemberAccess::WriteField)
        }
        OpcodeShape::InvokeVirtual => invoke(machine, program, member(), |machine| {
            machine.pop_receiver(number, MemberAccess::Call)
        }),
        OpcodeShape::InvokeInterface => {
            invoke(machine, program, member(), |machine| machine.pop(member().owner))
        }
        OpcodeShape::InvokeWithoutReceiver => invoke(machine, program, member(), |_| Ok(())),
        OpcodeShape::InvokeSpecial => invoke(machine, program, member(), |machine| {
            if member().is_constructor {
                return machine.construct(number);
            }
            machine.assert_special(number, instruction.offset)?;
            machine.pop_this()
        }),
        OpcodeShape::New => machine.create(index as u32),
        OpcodeShape::Cast => {
            machine.pop(Type::OBJECT)?;
            machine.push(instruction.type_operand())
        }
        OpcodeShape::Nothing => Ok(()),
        OpcodeShape::Rare => apply_rare(machine, program, instruction),
    }
}

#[inline(always)]
fn local_of<M: Machine>(instruction: &Instruction) -> u16 {
    if M::DENSE_LOCALS { instruction.dense_local() } else { instruction.real_local() }
}

/// Pops the arguments, has `pop_receiver` pop the object, and pushes the result.
#[inline(always)]
fn invoke<M: Machine>(
    machine: &mut M,
    program: &Program,
    method: &MemberUse,
    pop_receiver: impl FnOnce(&mut M) -> Checked,
) -> Checked {
    for &argument in program.arguments(method.signature).iter().rev() {
        machine.pop(argument)?;
    }
    pop_receiver(machine)?;
    if method.signature.result != Type::TOP {
        machine.push(method.signature.result)?;
    }
    Ok(())
}

/// Performs an instruction of [`OpcodeShape::Rare`]. It is kept out of line, so that the loop over
/// the common ones stays small.
#[inline(never)]
fn apply_rare<M: Machine>(
    machine: &mut M,
    program: &Program,
    instruction: &Instruction,
) -> Checked {
    match instruction.opcode {
        ACONST_NULL => machine.push(Type::NULL),
        LCONST_0 | LCONST_1 => machine.push(LONG),
        FCONST_0..=FCONST_2 => machine.push(FLOAT),
        DCONST_0 | DCONST_1 => machine.push(DOUBLE),
        IINC => machine.increment(local_of::<M>(instruction)),

        POP2 => machine.discard(2),
        DUP_X1 => machine.duplicate(1, 1),
        DUP_X2 => machine.duplicate(1, 2),
        DUP2 => machine.duplicate(2, 0),
        DUP2_X1 => machine.duplicate(2, 1),
        DUP2_X2 => machine.duplicate(2, 2),
        SWAP => machine.swap(),

        IADD..=LXOR | I2L..=DCMPG => compute(machine, instruction.opcode),
        IALOAD..=SALOAD | IASTORE..=SASTORE | ANEWARRAY | MULTIANEWARRAY | ARRAYLENGTH => {
            use_array(machine, program, instruction)
        }

        IF_ICMPEQ..=IF_ICMPLE => {
            machine.pop(INT)?;
            machine.pop(INT)
        }
        IF_ACMPEQ | IF_ACMPNE => machine.compare(),
        MONITORENTER | MONITOREXIT => machine.inspect(Inspection::Monitor),
        ATHROW => machine.pop(Type::THROWABLE),
        PUTSTATIC => machine.pop(program.members[instruction.operand as usize].signature.result),
        INSTANCEOF => operate(machine, &[Type::OBJECT], INT),
        _ => unreachable!("decoding leaves only canonical opcodes"),
    }
}

/// Performs an instruction that makes a number from numbers.
#[inline(always)]
fn compute(machine: &mut impl Machine, opcode: u8) -> Checked {
    let (operands, result): (&[Type], Type) = match opcode {
        IADD | ISUB | IMUL | IDIV | IREM | ISHL | ISHR | IUSHR | IAND | IOR | IXOR => {
            (&[INT, INT], INT)
        }
        LADD | LSUB | LMUL | LDIV | LREM | LAND | LOR | LXOR => (&[LONG, LONG], LONG),
        FADD | FSUB | FMUL | FDIV | FREM => (&[FLOAT, FLOAT], FLOAT),
        DADD | DSUB | DMUL | DDIV | DREM => (&[DOUBLE, DOUBLE], DOUBLE),
        LSHL | LSHR | LUSHR => (&[INT, LONG], LONG),
        INEG | I2B | I2C | I2S => (&[INT], INT),
        LNEG => (&[LONG], LONG),
        FNEG => (&[FLOAT], FLOAT),
        DNEG => (&[DOUBLE], DOUBLE),
        I2L => (&[INT], LONG),
        I2F => (&[INT], FLOAT),
        I2D => (&[INT], DOUBLE),
        L2I => (&[LONG], INT),
        L2F => (&[LONG], FLOAT),
        L2D => (&[LONG], DOUBLE),
        F2I => (&[FLOAT], INT),
        F2L => (&[FLOAT], LONG),
        F2D => (&[FLOAT], DOUBLE),
        D2I => (&[DOUBLE], INT),
        D2L => (&[DOUBLE], LONG),
        D2F => (&[DOUBLE], FLOAT),
        LCMP => (&[LONG, LONG], INT),
        FCMPL | FCMPG => (&[FLOAT, FLOAT], INT),
        DCMPL | DCMPG => (&[DOUBLE, DOUBLE], INT),
        _ => unreachable!("the caller passes only arithmetic"),
    };
    operate(machine, operands, result)
}

/// Pops the operands, which are listed from the top of the stack down, and pushes the result.
#[inline(never)]
fn operate(machine: &mut impl Machine, operands: &[Type], result: Type) -> Checked {
    for &operand in operands {
        machine.pop(operand)?;
    }
    machine.push(result)
}

/// Performs an instruction that creates, reads or writes an array.
#[inline(always)]
fn use_array(machine: &mut impl Machine, program: &Program, instruction: &Instruction) -> Checked {
    match instruction.opcode {
        AALOAD => {
            machine.pop(INT)?;
            machine.load_element()
        }
        AASTORE => {
            // The element's class is checked at run time, since arrays are covariant.
            machine.pop(Type::OBJECT)?;
            machine.pop(INT)?;
            machine.pop_array(Elements::References)
        }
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
            const LENGTHS: &[Type] = &[INT; Type::MAX_DIMENSIONS as usize];
            let array = program.multi_array(*instruction);
            operate(machine, &LENGTHS[..array.lengths], array.class)
        }
        ARRAYLENGTH => {
            machine.pop_array(Elements::Any)?;
            machine.push(INT)
        }
        _ => unreachable!("the caller passes only array instructions"),
    }
}
