//! Whether a class may use a member (JVMS 5.4.4).

use super::nests::NestCache;
use super::referring_class::ReferringClass;
use crate::classfile::access::{PRIVATE, PROTECTED, PUBLIC, STATIC};
use crate::hierarchy::members::{Declaration, Known, Unknown};
use crate::hierarchy::{Answer, Name};

/// The outcome of access control.
pub enum AccessDecision {
    Allowed,
    /// The words say why, and follow the member's name in a message.
    Denied(&'static str),
}

/// Judges the use of a member that was found through a reference to `named_class`.
pub fn check(
    referring: &mut ReferringClass,
    nests: &mut NestCache,
    named_class: Name,
    found: Declaration<Name>,
) -> Known<AccessDecision> {
    if found.member.has(PUBLIC) || found.class == referring.name() {
        return Ok(AccessDecision::Allowed);
    }
    let shares_package = referring.context.shares_package_with(found.class);

    if found.member.has(PRIVATE) {
        // A nest lies within one package, and that is far cheaper to ask.
        if shares_package && nests.is_nestmate(referring, found.class)? {
            Ok(AccessDecision::Allowed)
        } else {
            Ok(AccessDecision::Denied("is private"))
        }
    } else if shares_package {
        Ok(AccessDecision::Allowed)
    } else if found.member.has(PROTECTED) {
        check_protected(referring, named_class, found)
    } else {
        Ok(AccessDecision::Denied("is package-private, and is in another run-time package"))
    }
}

/// Judges the use of a protected member of another package.
fn check_protected(
    referring: &mut ReferringClass,
    named_class: Name,
    found: Declaration<Name>,
) -> Known<AccessDecision> {
    let this = referring.name();
    if !extends(referring, this, found.class)? {
        let reason = "is protected, and this class is neither a subclass nor in its package";
        return Ok(AccessDecision::Denied(reason));
    }

    // An instance member may not be reached through a sibling of this class.
    if found.member.has(STATIC)
        || extends(referring, this, named_class)?
        || extends(referring, named_class, this)?
    {
        return Ok(AccessDecision::Allowed);
    }
    let reason = "is protected, and is named through a class that is unrelated to this one";
    Ok(AccessDecision::Denied(reason))
}

fn extends(referring: &mut ReferringClass, class: Name, superclass: Name) -> Known<bool> {
    match referring.context.hierarchy.extends(class, superclass) {
        Answer::Yes => Ok(true),
        Answer::No => Ok(false),
        Answer::Unknown(_) => Err(Unknown),
    }
}
