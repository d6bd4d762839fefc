//! Edits of control flow: jumps, handlers and subroutines.

use super::editor::Editor;
use crate::classfile::opcode::*;
use crate::classfile::symbolic::{
    CodeElement, Label, SymbolicFrame, SymbolicHandler, SymbolicOperand, SymbolicType,
};
use crate::classfile::version::{self, ClassVersion};

/// Gives a jump, or one arm of a switch, another target.
pub fn retarget(editor: &mut Editor) -> Option<()> {
    // The label is drawn first, since a new one moves the elements after it.
    let label = editor.random_label()?;
    let position = editor.random_position(|element| {
        matches!(element.operand(), Some(SymbolicOperand::Jump(_) | SymbolicOperand::Switch(_)))
    })?;
    let target = match &mut editor.class.methods[editor.method].code[position] {
        CodeElement::Instruction(_, SymbolicOperand::Jump(target)) => target,
        CodeElement::Instruction(_, SymbolicOperand::Switch(targets)) => {
            editor.random.choice(targets)?
        }
        _ => return None,
    };
    *target = label;
    Some(())
}

/// Adds a jump. A conditional one brings its own operand, and so leaves the stack as it was.
pub fn add_jump(editor: &mut Editor) -> Option<()> {
    let target = editor.random_label()?;
    editor.grow_stack();
    let elements = match editor.random.u8(..6) {
        0 => vec![CodeElement::jump(GOTO_W, target)],
        1 => vec![CodeElement::jump(GOTO, target)],
        2 => vec![CodeElement::plain(DUP), CodeElement::jump(IFNULL, target)],
        _ => vec![CodeElement::plain(ICONST_0), CodeElement::jump(IFEQ, target)],
    };
    editor.insert_anywhere(elements)
}

/// Changes, removes or adds a row of the exception table.
pub fn change_handlers(editor: &mut Editor) -> Option<()> {
    let label = editor.random_label()?;
    let class = editor.random_class();
    let change = editor.random.u8(..7);
    match change {
        5 => return add_handler(editor, Some(label)),
        6 => return add_handler(editor, None),
        _ => {}
    }

    let handlers = &mut editor.class.methods[editor.method].handlers;
    let number = editor.random.choice(0..handlers.len())?;
    match change {
        0 => handlers[number].start = label,
        1 => handlers[number].end = label,
        2 => handlers[number].target = label,
        3 => handlers[number].caught = Some(class),
        _ => {
            handlers.remove(number);
        }
    }
    Some(())
}

/// Adds a handler for all exceptions in a random range. Without a target, it gets code of its own.
fn add_handler(editor: &mut Editor, target: Option<Label>) -> Option<()> {
    let one = editor.random_instruction_position()?;
    let other = editor.random_instruction_position()?;
    let start = editor.method().unused_label();
    let end = start + 1;
    // The later label goes in first, so that the earlier position stays right.
    editor.code().insert(one.max(other) + 1, CodeElement::Label(end));
    editor.code().insert(one.min(other), CodeElement::Label(start));

    let target = match target {
        Some(target) => target,
        None => append_rethrow(editor),
    };
    editor.method().handlers.insert(0, SymbolicHandler { start, end, target, caught: None });
    Some(())
}

/// Appends a handler's code that throws the exception again, and returns its label.
fn append_rethrow(editor: &mut Editor) -> Label {
    let method = &mut editor.class.methods[editor.method];
    let locals =
        if editor.random.bool() { method.entry_locals(&editor.class.name) } else { Vec::new() };
    let stack = vec![SymbolicType::object(b"java/lang/Throwable")];
    let label = method.unused_label();
    method.code.extend([
        CodeElement::Label(label),
        CodeElement::Frame(SymbolicFrame { locals, stack }),
        CodeElement::plain(ATHROW),
    ]);
    label
}

/// Adds a further `jsr` or `ret` to a method that has one, half of the time under a condition.
pub fn copy_jsr_or_ret(editor: &mut Editor) -> Option<()> {
    let position = editor.random_position(|element| matches!(element.opcode(), Some(JSR | RET)))?;
    let copy = editor.code()[position].clone();
    if editor.random.bool() {
        return editor.insert_anywhere(vec![copy]);
    }
    let after = editor.method().unused_label();
    editor.insert_anywhere(vec![
        CodeElement::plain(ICONST_0),
        CodeElement::jump(IFEQ, after),
        copy,
        CodeElement::Label(after),
    ])
}

/// Moves a few instructions into a new subroutine, and calls it in their place.
pub fn move_into_subroutine(editor: &mut Editor) -> Option<()> {
    let first = editor.random_instruction_position()?;
    let most = editor.random.usize(..6);
    // No later version allows subroutines.
    editor.class.version = ClassVersion::of_major(editor.class.version.major.min(version::JAVA_6));

    let return_address = editor.method().max_locals;
    editor.method().max_locals = return_address.checked_add(1)?;
    editor.grow_stack();

    // The moved instructions end at a label or a frame, since other code may jump there.
    let entry = editor.method().unused_label();
    let code = editor.code();
    let count =
        code[first..].iter().take(most).take_while(|element| element.is_instruction()).count();
    let moved: Vec<_> = code.drain(first..first + count).collect();
    code.insert(first, CodeElement::jump(JSR, entry));

    code.push(CodeElement::Label(entry));
    code.push(CodeElement::local(ASTORE, return_address));
    code.extend(moved);
    code.push(CodeElement::local(RET, return_address));
    Some(())
}
