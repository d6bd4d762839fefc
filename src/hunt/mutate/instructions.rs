//! Edits of straight-line code, and of the room that it has.

use std::ops::RangeInclusive;

use super::editor::Editor;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::symbolic::{CodeElement, SymbolicOperand};
use crate::classfile::write::Constant;
use crate::hunt::random::Draw;

/// Runs of opcodes that take the same operands, so that one can stand in for another.
const OPCODE_FAMILIES: [RangeInclusive<u8>; 6] = [
    ILOAD..=ALOAD,
    ISTORE..=ASTORE,
    IFEQ..=JSR,
    GETSTATIC..=PUTFIELD,
    INVOKEVIRTUAL..=INVOKEINTERFACE,
    IALOAD..=SALOAD,
];

/// An instruction that uses a field or calls a method.
#[derive(Clone, Copy)]
struct MemberInstruction {
    opcode: u8,
    owner: &'static str,
    name: &'static str,
    descriptor: &'static str,
}

/// Uses of members that have rules of their own: protected ones, and constructors.
const SPECIAL_MEMBER_USES: &[MemberInstruction] = &[
    MemberInstruction::new(INVOKEVIRTUAL, "java/lang/Object", "clone", "()Ljava/lang/Object;"),
    MemberInstruction::new(INVOKEVIRTUAL, "java/lang/Object", "finalize", "()V"),
    MemberInstruction::new(INVOKEVIRTUAL, "[I", "clone", "()Ljava/lang/Object;"),
    MemberInstruction::new(GETFIELD, "java/util/AbstractList", "modCount", "I"),
    MemberInstruction::new(INVOKESPECIAL, "java/lang/Object", "toString", "()Ljava/lang/String;"),
    MemberInstruction::new(INVOKESPECIAL, "java/lang/Object", "<init>", "()V"),
    MemberInstruction::new(INVOKESPECIAL, "java/util/AbstractList", "<init>", "()V"),
];

impl MemberInstruction {
    const fn new(
        opcode: u8,
        owner: &'static str,
        name: &'static str,
        descriptor: &'static str,
    ) -> Self {
        Self { opcode, owner, name, descriptor }
    }

    fn instruction(self) -> CodeElement {
        let tag = if self.opcode == GETFIELD { tag::FIELD } else { tag::METHOD };
        let descriptor = Constant::utf8(self.descriptor.as_bytes());
        let member = Constant::member(tag, self.owner.as_bytes(), self.name.as_bytes(), descriptor);
        CodeElement::with_constant(self.opcode, member)
    }
}

/// Deletes an instruction, unless it is the only one.
pub fn delete(editor: &mut Editor) -> Option<()> {
    let position = editor.random_instruction_position()?;
    if editor.method().instruction_count() == 1 {
        return None;
    }
    editor.code().remove(position);
    Some(())
}

/// Copies a few consecutive instructions to another place.
pub fn copy(editor: &mut Editor) -> Option<()> {
    let first = editor.random_instruction_position()?;
    let count = editor.random.usize(1..4);
    let instructions = editor.code()[first..].iter().filter(|element| element.is_instruction());
    let copies = instructions.take(count).cloned().collect();
    editor.insert_anywhere(copies)
}

/// Swaps an instruction with the next.
pub fn swap(editor: &mut Editor) -> Option<()> {
    let first = editor.random_instruction_position()?;
    let code = editor.code();
    let second = (first + 1..code.len()).find(|&position| code[position].is_instruction())?;
    code.swap(first, second);
    Some(())
}

/// Inserts a random instruction.
pub fn insert(editor: &mut Editor) -> Option<()> {
    let instruction = random_instruction(editor);
    editor.insert_anywhere(vec![instruction])
}

/// Replaces an instruction, half of the time by one with the same operand.
pub fn change_opcode(editor: &mut Editor) -> Option<()> {
    let position = editor.random_instruction_position()?;
    let replacement = if editor.random.bool() {
        random_instruction(editor)
    } else {
        let CodeElement::Instruction(opcode, operand) = editor.code()[position].clone() else {
            return None;
        };
        let family = OPCODE_FAMILIES.into_iter().find(|family| family.contains(&opcode))?;
        CodeElement::Instruction(editor.random.u8(family), operand)
    };
    editor.code()[position] = replacement;
    Some(())
}

/// Gives an instruction another local variable.
pub fn change_local(editor: &mut Editor) -> Option<()> {
    let position = editor
        .random_position(|element| matches!(element.operand(), Some(SymbolicOperand::Local(_))))?;
    let local = editor.random_local();
    let instruction = &mut editor.code()[position];
    *instruction = CodeElement::local(instruction.opcode()?, local);
    Some(())
}

/// Stores a value, which changes a local's type and leaves the stack alone.
pub fn add_store(editor: &mut Editor) -> Option<()> {
    let push = match editor.random.u8(..4) {
        0 => CodeElement::plain(ICONST_0),
        1 => CodeElement::plain(ACONST_NULL),
        2 => CodeElement::with_constant(NEW, editor.random_class()),
        _ => CodeElement::local(ALOAD, editor.random_local()),
    };
    let opcode = if push.opcode() == Some(ICONST_0) { ISTORE } else { ASTORE };
    let store = CodeElement::local(opcode, editor.random_local());
    editor.grow_stack();
    editor.insert_anywhere(vec![push, store])
}

/// Changes `max_stack` or `max_locals`, mostly to a little less than is needed.
pub fn change_limit(editor: &mut Editor) -> Option<()> {
    let is_of_stack = editor.random.bool();
    // The large step lets later edits pick locals that need `wide`.
    let step = editor.random.pick(&[-1, -1, -2, 1, 300]);
    let method = editor.method();
    let limit = if is_of_stack { &mut method.max_stack } else { &mut method.max_locals };
    *limit = limit.checked_add_signed(step)?;
    Some(())
}

/// A random instruction that does not jump.
fn random_instruction(editor: &mut Editor) -> CodeElement {
    let opcodes = match editor.random.u8(..14) {
        0 => NOP..=DCONST_1,
        1 | 2 => POP..=SWAP,
        3 => IALOAD..=SALOAD,
        4 => IASTORE..=SASTORE,
        5 => IADD..=LXOR,
        6 => I2L..=DCMPG,
        7 => IRETURN..=RETURN,
        8 => ARRAYLENGTH..=ATHROW,
        9 => MONITORENTER..=MONITOREXIT,
        10 | 11 => {
            let of_int = editor.random.pick(&[ILOAD, ISTORE]);
            // Half of these are of references, which come last among the five types.
            let type_step = editor.random.u8(..8).min(ALOAD - ILOAD);
            return CodeElement::local(of_int + type_step, editor.random_local());
        }
        12 => {
            let opcode = editor.random.pick(&[NEW, CHECKCAST, INSTANCEOF, ANEWARRAY, LDC]);
            return CodeElement::with_constant(opcode, editor.random_class());
        }
        _ => return editor.random.pick(SPECIAL_MEMBER_USES).instruction(),
    };
    CodeElement::plain(editor.random.u8(opcodes))
}
