//! What a peer sees of the classes around the one that it judges: all their declarations, and none of their code.
//!
//! Linking a class verifies its supertypes. Without their code that is quick, and their faults are not laid on it.

use crate::archive::Extractor;
use crate::classfile::builder::{PoolBuilder, put_attribute, put_u16};
use crate::classfile::opcode::{ACONST_NULL, ATHROW};
use crate::classfile::{CLASS_INITIALIZER, ClassFile, Member, u16s};
use crate::hierarchy::{Supplier, View};
use crate::limits::Limits;

const PERMITTED: &[u8] = b"PermittedSubclasses";

/// One stack slot, room for any arguments, `throw null`, no handlers and no attributes. It is valid in every method.
const STAND_IN_CODE: &[u8] = &[0, 1, 1, 0, 0, 0, 0, 2, ACONST_NULL, ATHROW, 0, 0, 0, 0];

/// The outline of the class that a name means, unless that is the platform's, or missing.
pub fn outline_in(
    view: &View,
    name: &[u8],
    limits: &Limits,
    extractor: &mut Extractor,
) -> Option<Vec<u8>> {
    let Supplier::Entry(library, entry) = view.supplier(name)? else { return None };
    let class = ClassFile::parse(library.read(entry, limits, extractor).ok()?).ok()?;
    outline(&class).filter(|_| class.name() == Some(name))
}

fn outline(class: &ClassFile) -> Option<Vec<u8>> {
    let (mut pool, mut body) = (PoolBuilder::default(), Vec::new());
    put_u16(&mut body, class.flags);
    put_u16(&mut body, pool.class(class.name()?));
    put_u16(&mut body, class.pool.class_name(class.super_class).map_or(0, |name| pool.class(name)));
    put_u16(&mut body, class.interfaces().len() as u16);
    for interface in class.interfaces() {
        put_u16(&mut body, pool.class(class.pool.class_name(interface)?));
    }
    for members in [&class.fields, &class.methods] {
        let is_declaration = |member: &&Member| class.pool.text(member.name) != CLASS_INITIALIZER;
        put_u16(&mut body, members.iter().filter(is_declaration).count() as u16);
        for member in members.iter().filter(is_declaration) {
            put_u16(&mut body, member.flags);
            put_u16(&mut body, pool.utf8(class.pool.text(member.name)));
            put_u16(&mut body, pool.utf8(class.pool.text(member.descriptor)));
            let has_code = member.attributes.find(&class.pool, b"Code").is_some();
            put_u16(&mut body, has_code.into());
            if has_code {
                put_attribute(&mut body, pool.utf8(b"Code"), STAND_IN_CODE);
            }
        }
    }
    let permitted =
        class.attributes.find(&class.pool, PERMITTED).and_then(|table| table.split_at_checked(2));
    put_u16(&mut body, permitted.is_some().into());
    if let Some((count, subclasses)) = permitted {
        let mut table = count.to_vec();
        for subclass in u16s(subclasses) {
            put_u16(&mut table, class.pool.class_name(subclass).map_or(0, |name| pool.class(name)));
        }
        put_attribute(&mut body, pool.utf8(PERMITTED), &table);
    }
    Some(pool.finish((class.major, class.minor), &body))
}
