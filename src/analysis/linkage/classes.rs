//! Whether a class that is there may be used (JVMS 5.4.3.1).

use super::errors::{ILLEGAL_ACCESS, INSTANTIATION, Violation};
use crate::classfile::access;
use crate::code::Code;
use crate::hierarchy::Name;
use crate::verify::semantics::context::Context;

const INACCESSIBLE_CLASS: Violation = Violation {
    code: Code::LinkInaccessibleClass,
    error: ILLEGAL_ACCESS,
    reason: "is not public, and is in another run-time package",
};
pub const NOT_EXPORTED: Violation = Violation {
    code: Code::LinkNotExported,
    error: ILLEGAL_ACCESS,
    reason: "is in a package that the JDK does not export (see --add-exports)",
};
const ABSTRACT_INSTANCE: Violation = Violation {
    code: Code::LinkAbstractClass,
    error: INSTANTIATION,
    reason: "is abstract or an interface, but is instantiated",
};

/// What keeps the context's class from using `class`. `exports` are the packages of
/// `--add-exports`.
#[inline]
pub fn check_access(context: &mut Context, class: Name, exports: &[Vec<u8>]) -> Option<Violation> {
    let header = context.hierarchy.class(class)?;
    let is_public = header.flags & access::PUBLIC != 0;
    if !is_public && class != context.this.name() && !context.shares_package_with(class) {
        return Some(INACCESSIBLE_CLASS);
    }
    if header.from_platform && !context.exports(class, exports) {
        return Some(NOT_EXPORTED);
    }
    None
}

/// What keeps `new` from making an object of `class`.
pub fn check_instantiation(context: &mut Context, class: Name) -> Option<Violation> {
    let header = context.hierarchy.class(class)?;
    let is_abstract = header.flags & (access::ABSTRACT | access::INTERFACE) != 0;
    is_abstract.then_some(ABSTRACT_INSTANCE)
}

/// The class that a field descriptor names, itself or as the element of an array.
pub fn class_in_type(field_type: &[u8]) -> Option<&[u8]> {
    let dimensions = field_type.iter().take_while(|&&byte| byte == b'[').count();
    field_type[dimensions..].strip_prefix(b"L")?.strip_suffix(b";")
}

/// The classes that a field or method descriptor names.
pub fn classes_in_descriptor(descriptor: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = descriptor;
    std::iter::from_fn(move || {
        // Outside a class's name, only the start of one is an `L`.
        let start = memchr::memchr(b'L', rest)? + 1;
        let end = start + memchr::memchr(b';', &rest[start..])?;
        let class = &rest[start..end];
        rest = &rest[end..];
        Some(class)
    })
}
