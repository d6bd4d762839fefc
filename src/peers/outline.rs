//! What a peer sees of the classes around the one that it verifies: all their declarations, and
//! none of their code.
//!
//! Linking a class verifies its supertypes. Without their code that is quick, and their faults are
//! not blamed on the class.

use crate::archive::Extractor;
use crate::classfile::opcode::{ACONST_NULL, ATHROW};
use crate::classfile::write::{
    Constant, OwnedAttribute, OwnedBody, OwnedClass, OwnedMember, PoolBuilder, WriteError, put_u16,
};
use crate::classfile::{CLASS_INITIALIZER, ClassFile, Member, u16s};
use crate::hierarchy::{LibraryEntry, Supplier, View};
use crate::limits::Limits;

const CODE: &[u8] = b"Code";
const PERMITTED_SUBCLASSES: &[u8] = b"PermittedSubclasses";

/// A method's arguments take at most 255 locals (JVMS 4.3.3).
const ROOM_FOR_ANY_ARGUMENTS: u16 = 256;

/// The outline of the class that a name means, as a class file.
///
/// It is `None` if the class is the platform's, which the peer has itself, or missing or malformed.
pub fn outline_in(
    view: &View,
    name: &[u8],
    limits: &Limits,
    extractor: &mut Extractor,
) -> Option<Vec<u8>> {
    let Supplier::Entry(LibraryEntry { library, index: entry }) = view.supplier(name)? else {
        return None;
    };
    let bytes = library.read(entry, limits, extractor).ok()?;
    let class = ClassFile::parse(bytes).ok()?;
    // No class loader finds a class that is stored under another name.
    if class.name() != Some(name) {
        return None;
    }
    outline(&class)?.write().ok()
}

fn outline(class: &ClassFile) -> Option<OwnedClass> {
    let mut outline = OwnedClass::new(class.version());
    let pool = &mut outline.pool;
    outline.flags = class.flags;
    outline.this_class = copy_class_constant(class, class.this_class, pool)?;
    outline.super_class = copy_class_constant(class, class.super_class, pool).unwrap_or(0);
    for interface in class.interfaces() {
        outline.interfaces.push(copy_class_constant(class, interface, pool)?);
    }
    outline.fields = outline_members(class, &class.fields, pool).ok()?;
    outline.methods = outline_members(class, &class.methods, pool).ok()?;

    // Of the class's attributes, only this one matters to a subclass.
    let permitted = class.attributes.find(&class.pool, PERMITTED_SUBCLASSES);
    if let Some((count, subclasses)) = permitted.and_then(<[u8]>::split_first_chunk::<2>) {
        let mut body = count.to_vec();
        for subclass in u16s(subclasses) {
            put_u16(&mut body, copy_class_constant(class, subclass, pool).unwrap_or(0));
        }
        let name = pool.intern_utf8(PERMITTED_SUBCLASSES).ok()?;
        outline.attributes.push(OwnedAttribute { name, body });
    }
    Some(outline)
}

/// Copies the constant at `index` to the outline's pool, unless it is no class.
fn copy_class_constant(class: &ClassFile, index: u16, pool: &mut PoolBuilder) -> Option<u16> {
    let name = class.pool.class_name(index)?;
    pool.intern(&Constant::class(name)).ok()
}

fn outline_members(
    class: &ClassFile,
    members: &[Member],
    pool: &mut PoolBuilder,
) -> Result<Vec<OwnedMember>, WriteError> {
    let mut outlines = Vec::new();
    for member in members {
        let name = class.pool.text(member.name);
        // No other class can refer to an initialiser.
        if name == CLASS_INITIALIZER {
            continue;
        }
        let mut outline = OwnedMember {
            flags: member.flags,
            name: pool.intern_utf8(name)?,
            descriptor: pool.intern_utf8(class.pool.text(member.descriptor))?,
            attributes: Vec::new(),
        };
        if member.attributes.find(&class.pool, CODE).is_some() {
            outline.attributes.push(stand_in_code(pool)?);
        }
        outlines.push(outline);
    }
    Ok(outlines)
}

/// The `Code` attribute of `throw null`, which is valid in every method.
fn stand_in_code(pool: &mut PoolBuilder) -> Result<OwnedAttribute, WriteError> {
    let body = OwnedBody {
        max_stack: 1,
        max_locals: ROOM_FOR_ANY_ARGUMENTS,
        code: vec![ACONST_NULL, ATHROW],
        handlers: Vec::new(),
        attributes: Vec::new(),
    };
    Ok(OwnedAttribute { name: pool.intern_utf8(CODE)?, body: body.write()? })
}
