//! Lambdas and method references: the call sites of `LambdaMetafactory`.
//!
//! The factory makes a class that has the methods which the call site names. It does not compare
//! them with the interface. So once the interface has changed, the lambda is still made, and a call
//! of the interface's new method throws.

use super::bootstrap::BootstrapRow;
use super::classes::class_in_type;
use super::errors::{ABSTRACT_METHOD, BOOTSTRAP_METHOD, Violation};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, access, member_key, u16_at};
use crate::code::Code;
use crate::hierarchy::Name;
use crate::hierarchy::members::{
    CachedLookup, ClassLookup, Declaration, Known, MethodSelection, Unknown, select_public_method,
};

const FACTORY: &[u8] = b"java/lang/invoke/LambdaMetafactory";

pub const NOT_IMPLEMENTED: Violation = Violation {
    code: Code::LinkLambda,
    error: ABSTRACT_METHOD,
    reason: "is not implemented by a lambda that was compiled for another version of its interface",
};
const NO_INTERFACE: Violation = Violation {
    code: Code::LinkLambda,
    error: BOOTSTRAP_METHOD,
    reason: "is a class or is sealed, but is the interface of a lambda",
};

/// What a call site asks of `LambdaMetafactory`.
pub struct LambdaSite<'c> {
    /// The functional interface, and then any markers.
    pub interfaces: Vec<&'c [u8]>,
    /// The keys of the interface's method and of its bridges.
    pub keys: Vec<u64>,
    /// The constant of the method handle that these run.
    pub implementation: u16,
}

impl<'c> LambdaSite<'c> {
    /// Gives `None` for a call site of any other bootstrap method. `row` is that of `call_site`.
    pub fn read(pool: &Pool<'c>, call_site: u16, row: BootstrapRow) -> Option<Self> {
        let mut constants = row.constants();
        let factory = pool.reference(u16_at(pool.contents(constants.next()?), 1));
        if pool.class_name(factory.owner)? != FACTORY {
            return None;
        }

        let site = pool.reference(call_site);
        let key_of = |method_type| {
            Some(member_key(pool.text(site.name), pool.text_of(method_type, tag::METHOD_TYPE)?))
        };
        let interface = class_in_type(ArgumentTypes::of(pool.text(site.descriptor)).result())?;
        let key = key_of(constants.next()?)?;
        let implementation = constants.next().filter(|&it| pool.tag(it) == tag::METHOD_HANDLE)?;
        let mut lambda = Self { interfaces: vec![interface], keys: vec![key], implementation };

        // After the exact type, `altMetafactory` has flags and counts, markers and bridges.
        for constant in constants.skip(1) {
            lambda.interfaces.extend(pool.class_name(constant));
            lambda.keys.extend(key_of(constant));
        }
        Some(lambda)
    }
}

/// What keeps the factory from implementing `interface`.
pub fn check_interface(lookup: &mut CachedLookup, interface: Name) -> Option<Violation> {
    let summary = lookup.hierarchy.summary(interface)?;
    let is_open_interface = summary.flags & access::INTERFACE != 0 && !summary.sealed;
    (!is_open_interface).then_some(NO_INTERFACE)
}

/// What a call runs on a lambda of `interface`, for a method that the lambda does not have itself.
pub fn select_inherited(
    lookup: &mut CachedLookup,
    interface: Name,
    key: u64,
) -> Known<MethodSelection<Name>> {
    // An interface may declare `equals` again, but the lambda's class extends `Object`.
    if let Some(found) = lookup.declaration(&Name::OBJECT, key)?
        && found.member.has(access::PUBLIC)
    {
        return Ok(MethodSelection::InClass(found));
    }
    select_public_method(lookup, &interface, key)
}

/// The methods that a lambda of `interface` must have itself. An interface is functional if they
/// are one method, but for bridges.
pub fn abstract_methods(
    lookup: &mut CachedLookup,
    interface: Name,
) -> Known<Vec<Declaration<Name>>> {
    let inherited = lookup.superinterfaces(&interface);
    if !inherited.is_complete {
        return Err(Unknown);
    }

    let mut methods = Vec::new();
    for &declarer in std::iter::once(&interface).chain(&inherited.names) {
        let summary = lookup.summary(declarer)?;
        for member in summary.members().iter().filter(|member| member.is_abstract()) {
            if let MethodSelection::InClass(found) | MethodSelection::Abstract(found) =
                select_inherited(lookup, interface, member.key())?
                && found.class == declarer
            {
                methods.push(found);
            }
        }
    }
    Ok(methods)
}
