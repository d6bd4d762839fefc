//! Choosing an edit for a symbolic class.

use fastrand::Rng;

use super::editor::Editor;
use super::{control, instructions, types};
use crate::classfile::symbolic::SymbolicClass;
use crate::hunt::random::Draw;

/// One kind of edit.
#[derive(Clone, Copy)]
struct Edit {
    /// This ends the `entry` of a class whose last change it was.
    name: &'static str,
    /// Gives `None` if the class has nothing to apply it to. It may have changed a little even so.
    apply: fn(&mut Editor) -> Option<()>,
}

const EDITS: &[Edit] = &[
    Edit { name: "delete", apply: instructions::delete },
    Edit { name: "copy", apply: instructions::copy },
    Edit { name: "swap", apply: instructions::swap },
    Edit { name: "insert", apply: instructions::insert },
    Edit { name: "opcode", apply: instructions::change_opcode },
    Edit { name: "local", apply: instructions::change_local },
    Edit { name: "store", apply: instructions::add_store },
    Edit { name: "retarget", apply: control::retarget },
    Edit { name: "jump", apply: control::add_jump },
    Edit { name: "handler", apply: control::change_handlers },
    Edit { name: "frame", apply: types::change_frame },
    Edit { name: "limits", apply: instructions::change_limit },
    Edit { name: "type", apply: types::change_class_operand },
    Edit { name: "member", apply: types::change_member },
    Edit { name: "call", apply: control::copy_jsr_or_ret },
    Edit { name: "outline", apply: control::move_into_subroutine },
    Edit { name: "version", apply: types::change_version },
    Edit { name: "declaration", apply: types::change_declaration },
];

/// Makes one edit to a class that has a method, and returns the edit's name.
///
/// A new version is at most `newest_major`, or that of Java 8.
pub fn edit(class: &mut SymbolicClass, newest_major: u16, random: &mut Rng) -> &'static str {
    // This ends, because a change of version applies to any class.
    loop {
        let edit = random.pick(EDITS);
        let method = random.usize(..class.methods.len());
        if (edit.apply)(&mut Editor { class, method, newest_major, random }).is_some() {
            return edit.name;
        }
    }
}
