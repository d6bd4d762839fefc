//! Resolution: the declaration that a symbolic reference means (JVMS 5.4.3).
//!
//! Only the lookup is here. Whether the referring class may use what is found (JVMS 5.4.4) is the
//! caller's question.

use foldhash::HashSet;

use super::lookup::{ClassLookup, Declaration, Known, Unknown, find_in_superclasses};
use crate::classfile::{CONSTRUCTOR, access, member_key};

/// The classes that can declare signature polymorphic methods (JVMS 2.9.3).
const POLYMORPHIC_CLASSES: [&[u8]; 2] =
    [b"java/lang/invoke/MethodHandle", b"java/lang/invoke/VarHandle"];

/// The descriptors that those methods are declared with.
const POLYMORPHIC_DESCRIPTORS: [&[u8]; 3] = [
    b"([Ljava/lang/Object;)Ljava/lang/Object;",
    b"([Ljava/lang/Object;)V",
    b"([Ljava/lang/Object;)Z",
];

/// Memory for [`resolve_field`], which a caller may keep so that a search allocates nothing.
pub struct FieldSearch<N> {
    seen: HashSet<N>,
    /// The classes still to search, with the next one last.
    pending: Vec<N>,
}

impl<N> Default for FieldSearch<N> {
    fn default() -> Self {
        Self { seen: HashSet::default(), pending: Vec::new() }
    }
}

/// Looks for a field in the class, then in its interfaces, then in its superclass (JVMS 5.4.3.2).
pub fn resolve_field<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    key: u64,
    search: &mut FieldSearch<L::Name>,
) -> Known<Option<Declaration<L::Name>>> {
    // Most references name the declaring class.
    if let Some(own) = classes.declaration(class, key)? {
        return Ok(Some(own));
    }

    let FieldSearch { seen, pending } = search;
    seen.clear();
    pending.clear();
    pending.push(class.clone());
    while let Some(current) = pending.pop() {
        if !seen.insert(current.clone()) {
            continue;
        }
        if let Some(found) = classes.declaration(&current, key)? {
            return Ok(Some(found));
        }

        pending.extend(classes.superclass(&current)?);
        let first_interface = pending.len();
        classes.push_interfaces(&current, pending);
        let interfaces = &mut pending[first_interface..];
        interfaces.reverse();
        classes.count_work(interfaces.len() as u64);
    }
    Ok(None)
}

/// Resolves what an invoke instruction or a method handle names. `key` is that of `name` and the
/// reference's descriptor.
///
/// Beyond [`resolve_method`], it knows that constructors are not inherited, and that signature
/// polymorphic methods take any descriptor.
pub fn resolve_call<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    name: &[u8],
    key: u64,
) -> Known<Option<Declaration<L::Name>>> {
    if name == CONSTRUCTOR {
        return classes.declaration(class, key);
    }
    if let Some(found) = resolve_method(classes, class, key)? {
        return Ok(Some(found));
    }

    if POLYMORPHIC_CLASSES.contains(&classes.text(class)) {
        for descriptor in POLYMORPHIC_DESCRIPTORS {
            if let Some(found) = classes.declaration(class, member_key(name, descriptor))?
                && found.member.is_native()
            {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

/// Looks for a method in the class and its superclasses, then in its interfaces (JVMS 5.4.3.3 and
/// 5.4.3.4).
///
/// Of several declarations in interfaces it gives the nearest, where the JVMS prefers the most
/// specific. All are public instance methods, so a reference links alike to any. Selection tells
/// which of them runs.
pub fn resolve_method<L: ClassLookup>(
    classes: &mut L,
    class: &L::Name,
    key: u64,
) -> Known<Option<Declaration<L::Name>>> {
    let is_interface = classes.is_interface(class);
    let in_superclasses = find_in_superclasses(classes, class, |classes, current| {
        let Some(found) = classes.declaration(current, key)? else { return Ok(None) };
        // Of the methods of `Object`, an interface has only the public instance methods.
        let is_public_virtual = found.member.has(access::PUBLIC) && found.member.is_virtual();
        if is_interface && current != class && !is_public_virtual {
            return Ok(None);
        }
        Ok(Some(found))
    })?;
    if in_superclasses.is_some() {
        return Ok(in_superclasses);
    }

    // Any declaration will do, so a missing interface matters only if no other has one.
    let interfaces = classes.superinterfaces(class);
    let mut searched_all = interfaces.is_complete;
    for interface in &interfaces.names {
        match classes.declaration(interface, key) {
            Ok(Some(found)) if found.member.is_virtual() => return Ok(Some(found)),
            Ok(_) => {}
            Err(Unknown) => searched_all = false,
        }
    }
    if searched_all { Ok(None) } else { Err(Unknown) }
}
