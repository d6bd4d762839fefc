//! Edits of what a class declares and names: frames, operands, flags, supertypes and its version.

use super::editor::Editor;
use crate::classfile::opcode::{GETSTATIC, INVOKEINTERFACE, INVOKEVIRTUAL};
use crate::classfile::pool::tag;
use crate::classfile::stack_map::type_tag;
use crate::classfile::symbolic::{CodeElement, SymbolicType};
use crate::classfile::version::{self, ClassVersion};
use crate::classfile::write::Constant;
use crate::classfile::{CONSTRUCTOR, OBJECT, access, descriptor};
use crate::hunt::random::Draw;

/// Names with rules of their own, a plain one, and those of a final and a protected method.
const METHOD_NAMES: &[&str] = &["<init>", "<clinit>", "m", "getClass", "clone"];

/// Changes one type of a frame, or removes or copies the frame.
pub fn change_frame(editor: &mut Editor) -> Option<()> {
    let new_type = match editor.random.u8(..8) {
        0 => SymbolicType::Uninitialized(editor.random_label()?),
        1..=3 => SymbolicType::Object(editor.random_class()),
        4 => SymbolicType::TOP,
        _ => SymbolicType::Plain(editor.random.u8(..type_tag::OBJECT)),
    };
    let position = editor.random_position(|element| matches!(element, CodeElement::Frame(_)))?;
    let CodeElement::Frame(frame) = &mut editor.class.methods[editor.method].code[position] else {
        return None;
    };

    let types = if editor.random.one_in(3) { &mut frame.stack } else { &mut frame.locals };
    match editor.random.u8(..8) {
        0 => types.push(new_type),
        1 => {
            types.pop()?;
        }
        2 => {
            editor.code().remove(position);
        }
        3 => {
            let copy = editor.code()[position].clone();
            editor.insert_anywhere(vec![copy])?;
        }
        _ => *editor.random.choice(types)? = new_type,
    }
    Some(())
}

/// Gives `new`, `checkcast` or the like another class.
pub fn change_class_operand(editor: &mut Editor) -> Option<()> {
    let position = editor.random_position(|element| {
        element.constant().is_some_and(|constant| constant.tag() == tag::CLASS)
    })?;
    let class = editor.random_class();
    *editor.code()[position].constant_mut()? = class;
    Some(())
}

/// Changes the owner or the descriptor of a member that is used, or how a method is called.
pub fn change_member(editor: &mut Editor) -> Option<()> {
    let position = editor
        .random_position(|element| matches!(element.opcode(), Some(GETSTATIC..=INVOKEINTERFACE)))?;
    let instruction = editor.code()[position].clone();
    let member = instruction.constant()?;
    let mut opcode = instruction.opcode()?;
    let mut tag = member.tag();
    let mut owner = member.text().to_vec();
    let mut name = member.member_name()?;
    let mut descriptor = member.member_descriptor()?.to_vec();

    let is_call = opcode >= INVOKEVIRTUAL;
    match editor.random.u8(..8) {
        0 if is_call => name = CONSTRUCTOR,
        1 | 2 if is_call => {
            opcode = editor.random.u8(INVOKEVIRTUAL..=INVOKEINTERFACE);
            let is_of_interface = opcode == INVOKEINTERFACE || editor.random.one_in(4);
            tag = if is_of_interface { tag::INTERFACE_METHOD } else { tag::METHOD };
        }
        3..=5 => descriptor = with_another_class(editor, &descriptor)?,
        _ => owner = editor.random_class().text().to_vec(),
    }

    let changed = Constant::member(tag, &owner, name, Constant::utf8(&descriptor));
    editor.code()[position] = CodeElement::with_constant(opcode, changed);
    Some(())
}

/// Changes the version, half of the time to one of those between which the verifier's rules change.
pub fn change_version(editor: &mut Editor) -> Option<()> {
    let newest = editor.newest_major.max(version::JAVA_8);
    let highest = if editor.random.bool() { version::JAVA_8 } else { newest };
    editor.class.version = ClassVersion::of_major(editor.random.u16(version::JAVA_1_4..=highest));
    Some(())
}

/// Changes the flags or supertypes of the class, or the flags, name or descriptor of the method.
pub fn change_declaration(editor: &mut Editor) -> Option<()> {
    match editor.random.u8(..9) {
        0 => editor.class.flags ^= 1 << editor.random.u8(..16),
        1 => {
            // The flags of a method are the lowest 13 bits.
            let flag = 1 << editor.random.u8(..13);
            editor.method().header.flags ^= flag;
        }
        2 => editor.method().header.flags ^= access::STATIC,
        3 => editor.class.superclass = editor.random_class(),
        4 => {
            let interface = editor.random_class();
            editor.class.interfaces.push(interface);
        }
        5 => {
            let name = editor.random.pick(METHOD_NAMES);
            editor.method().header.name = Constant::utf8(name.as_bytes());
        }
        6 => make_interface(editor),
        // At version 50, one method's fault sends its twin to the old verifier too.
        7 if editor.class.methods.len() == 1 => {
            let mut twin = editor.method().clone();
            twin.header.name = Constant::utf8(b"twin");
            editor.class.methods.push(twin);
        }
        _ => {
            let old = editor.method().header.descriptor.clone();
            let new = with_another_class(editor, old.text())?;
            editor.method().header.descriptor = Constant::utf8(&new);
        }
    }
    Some(())
}

/// Makes the class an interface, with all else that the format checks then ask for.
fn make_interface(editor: &mut Editor) {
    editor.class.flags = access::INTERFACE | access::ABSTRACT;
    editor.class.superclass = Constant::class(OBJECT);
    let header = &mut editor.method().header;
    header.flags = access::PUBLIC | (header.flags & access::STATIC);
}

/// The descriptor with a random class in place of one that it names.
fn with_another_class(editor: &mut Editor, old: &[u8]) -> Option<Vec<u8>> {
    let semicolons: Vec<_> = memchr::memchr_iter(b';', old).collect();
    let end = editor.random.choice(semicolons)?;
    // Only primitive types and brackets stand between one class and the `L` of the next.
    let previous_end = memchr::memrchr(b';', &old[..end]).map_or(0, |semicolon| semicolon + 1);
    let start = previous_end + memchr::memchr(b'L', &old[previous_end..end])?;

    let replacement = descriptor::of_class(editor.random_class().text());
    Some([&old[..start], &replacement, &old[end + 1..]].concat())
}
