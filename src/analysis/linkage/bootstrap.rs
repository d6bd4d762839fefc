//! The bootstrap methods of call sites and dynamic constants.

use crate::classfile::{ClassFile, Reader, u16s};

/// One row of the `BootstrapMethods` attribute (JVMS 4.7.23).
#[derive(Clone, Copy)]
pub struct BootstrapRow<'c> {
    method_handle: u16,
    /// A table of constants, without its count.
    arguments: &'c [u8],
}

impl BootstrapRow<'_> {
    /// The method's handle, and then its arguments.
    pub fn constants(self) -> impl Iterator<Item = u16> {
        std::iter::once(self.method_handle).chain(u16s(self.arguments))
    }

    /// Its length in the class file, with the handle and the count.
    pub fn byte_length(self) -> usize {
        2 * size_of::<u16>() + self.arguments.len()
    }
}

/// The rows of a class's table. A class without the attribute has none.
pub fn read_bootstrap_methods<'c>(class: &ClassFile<'c>) -> Vec<BootstrapRow<'c>> {
    let attribute = class.attributes.find(&class.pool, b"BootstrapMethods").unwrap_or_default();
    let after_count = attribute.get(size_of::<u16>()..).unwrap_or_default();
    let mut reader = Reader::new(after_count);
    let mut rows = Vec::new();
    while let Ok(method_handle) = reader.u16()
        && let Ok(arguments) = reader.table(size_of::<u16>())
    {
        rows.push(BootstrapRow { method_handle, arguments });
    }
    rows
}
