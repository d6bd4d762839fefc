//! The declarations that a method stands in for.

use super::class::{DeclaredMethod, MethodInfo};
use super::references::members_used;
use super::types::SharedName;
use super::visible::{Ancestry, VisibleClasses};
use crate::classfile::access;

/// Lists `method`, then each method in `ancestry` that has its name and one of `descriptors`.
pub fn with_overridden(
    ancestry: &Ancestry,
    method: &DeclaredMethod,
    descriptors: &[SharedName],
) -> Vec<DeclaredMethod> {
    let mut declarations = vec![method.clone()];
    for class in ancestry.classes().filter(|class| class.name != method.class.name) {
        for descriptor in descriptors {
            if let Some(other) = class.declared_method(&method.name, descriptor)
                && other.is_virtual()
            {
                declarations.push(other);
            }
        }
    }
    declarations
}

/// Lists the descriptors under which `method` overrides: its own, and those of the bridges that
/// lead to it. A method that is not virtual has none.
pub fn overriding_descriptors(
    classes: &VisibleClasses,
    method: &DeclaredMethod,
) -> Vec<SharedName> {
    if !method.is_virtual() {
        return Vec::new();
    }

    // With generics or a covariant result, the overridden method has the descriptor of a bridge.
    // A compiler need not repeat the bridge of a superclass, since that makes a virtual call.
    let mut descriptors = vec![method.descriptor.clone()];
    for class in classes.ancestry_of(&method.class).classes() {
        for other in class.declared_methods() {
            if other.has(access::BRIDGE)
                && other.name == method.name
                && !descriptors.contains(&other.descriptor)
                && have_same_registers(&other, method)
                && calls_one_of(&other, &descriptors)
            {
                descriptors.push(other.descriptor.clone());
            }
        }
    }
    descriptors
}

/// Whether a clause about the parameters of one method makes sense for the other.
fn have_same_registers(one: &MethodInfo, other: &MethodInfo) -> bool {
    one.parameter_types.len() == other.parameter_types.len()
        && one.parameters().into_iter().zip(other.parameters()).all(|(one, other)| {
            one.register == other.register && one.ty.is_reference() == other.ty.is_reference()
        })
}

/// Whether the code of `bridge` calls a method of its own name with one of these descriptors.
fn calls_one_of(bridge: &DeclaredMethod, descriptors: &[SharedName]) -> bool {
    members_used(&bridge.class.file(), bridge).iter().any(|used| {
        used.member.name == bridge.name && descriptors.contains(&used.member.descriptor)
    })
}
