//! What a peer sees of the classes around the one that it verifies: all their declarations, and
//! none of their code.
//!
//! Linking a class verifies its supertypes. Without their code that is quick, and their faults are
//! not blamed on the class.

use crate::archive::Extractor;
use crate::classfile::builder::{PoolBuilder, put_attribute, put_u16};
use crate::classfile::opcode::{ACONST_NULL, ATHROW};
use crate::classfile::{CLASS_INITIALIZER, ClassFile, Member, u16s};
use crate::hierarchy::{Supplier, View};
use crate::limits::Limits;

const CODE: &[u8] = b"Code";
const PERMITTED_SUBCLASSES: &[u8] = b"PermittedSubclasses";

/// The body of a `Code` attribute (JVMS 4.7.3) for `throw null`, which is valid in every method.
#[rustfmt::skip]
const STAND_IN_CODE: &[u8] = &[
    0, 1,               // max_stack
    1, 0,               // max_locals: 256 is room for any arguments
    0, 0, 0, 2,         // code_length
    ACONST_NULL, ATHROW,
    0, 0,               // exception_table_length
    0, 0,               // attributes_count
];

/// The outline of the class that a name means, as a class file.
///
/// It is `None` if the class is the platform's, which the peer has itself, or missing or malformed.
pub fn outline_in(
    view: &View,
    name: &[u8],
    limits: &Limits,
    extractor: &mut Extractor,
) -> Option<Vec<u8>> {
    let Supplier::Entry(library, entry) = view.supplier(name)? else { return None };
    let bytes = library.read(entry, limits, extractor).ok()?;
    let class = ClassFile::parse(bytes).ok()?;
    // No class loader finds a class that is stored under another name.
    if class.name() != Some(name) {
        return None;
    }
    OutlineWriter { class: &class, pool: PoolBuilder::default(), body: Vec::new() }.write()
}

struct OutlineWriter<'w> {
    class: &'w ClassFile<'w>,
    pool: PoolBuilder,
    /// What follows the pool in the new file.
    body: Vec<u8>,
}

impl OutlineWriter<'_> {
    fn write(mut self) -> Option<Vec<u8>> {
        let class = self.class;
        put_u16(&mut self.body, class.flags);
        put_u16(&mut self.body, self.pool.class(class.name()?));
        let superclass = self.copy_class_constant(class.super_class).unwrap_or(0);
        put_u16(&mut self.body, superclass);

        put_u16(&mut self.body, class.interfaces().len() as u16);
        for interface in class.interfaces() {
            let interface = self.copy_class_constant(interface)?;
            put_u16(&mut self.body, interface);
        }

        self.write_members(&class.fields);
        self.write_members(&class.methods);
        self.write_class_attributes();
        Some(self.pool.finish((class.major, class.minor), &self.body))
    }

    /// The index in the new pool of a class in the old one.
    fn copy_class_constant(&mut self, index: u16) -> Option<u16> {
        let name = self.class.pool.class_name(index)?;
        Some(self.pool.class(name))
    }

    fn write_members(&mut self, members: &[Member]) {
        let old_pool = &self.class.pool;
        // No other class can refer to an initialiser.
        let declared: Vec<_> = members
            .iter()
            .filter(|member| old_pool.text(member.name) != CLASS_INITIALIZER)
            .collect();

        put_u16(&mut self.body, declared.len() as u16);
        for member in declared {
            put_u16(&mut self.body, member.flags);
            put_u16(&mut self.body, self.pool.utf8(old_pool.text(member.name)));
            put_u16(&mut self.body, self.pool.utf8(old_pool.text(member.descriptor)));
            if member.attributes.find(old_pool, CODE).is_some() {
                self.write_only_attribute(CODE, STAND_IN_CODE);
            } else {
                self.write_no_attributes();
            }
        }
    }

    /// Only `PermittedSubclasses` matters to a subclass.
    fn write_class_attributes(&mut self) {
        let table = self.class.attributes.find(&self.class.pool, PERMITTED_SUBCLASSES);
        let Some((count, subclasses)) = table.and_then(<[u8]>::split_first_chunk::<2>) else {
            self.write_no_attributes();
            return;
        };

        let mut copied = count.to_vec();
        for subclass in u16s(subclasses) {
            put_u16(&mut copied, self.copy_class_constant(subclass).unwrap_or(0));
        }
        self.write_only_attribute(PERMITTED_SUBCLASSES, &copied);
    }

    fn write_no_attributes(&mut self) {
        put_u16(&mut self.body, 0);
    }

    fn write_only_attribute(&mut self, name: &[u8], body: &[u8]) {
        put_u16(&mut self.body, 1);
        put_attribute(&mut self.body, self.pool.utf8(name), body);
    }
}
