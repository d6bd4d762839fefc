//! Linking one use of a field or method, once its class has been resolved.

use super::access::{self, AccessDecision};
use super::broken::{BrokenReference, Violation};
use super::nests::NestCache;
use crate::analysis::links::errors::{
    ABSTRACT_METHOD, ILLEGAL_ACCESS, INCOMPATIBLE_CHANGE, NO_SUCH_FIELD, NO_SUCH_METHOD,
};
use crate::analysis::links::linker::Linker;
use crate::classfile::access::{FINAL, STATIC};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{CLASS_INITIALIZER, CONSTRUCTOR, version};
use crate::code::Code;
use crate::hierarchy::Name;
use crate::hierarchy::members::{
    ClassLookup, Declaration, Known, MethodSelection, resolve_call, select_public_method,
};

/// Before this release, a `Methodref` may name an interface's static and private methods.
const FIRST_RELEASE_WITH_STRICT_METHODREFS: u16 = 9;

const MISSING_FIELD: Violation =
    Violation { code: Code::LinkMissingField, error: NO_SUCH_FIELD, reason: "does not exist" };
const MISSING_METHOD: Violation =
    Violation { code: Code::LinkMissingMethod, error: NO_SUCH_METHOD, reason: "does not exist" };
const ABSTRACT_SPECIAL: Violation = Violation {
    code: Code::LinkAbstractMethod,
    error: ABSTRACT_METHOD,
    reason: "is abstract, but is called with invokespecial",
};
const CONFLICTING_DEFAULTS: Violation = Violation {
    code: Code::LinkConflictingDefaults,
    error: INCOMPATIBLE_CHANGE,
    reason: "has conflicting default methods",
};

/// What refers to a member.
#[derive(Clone, Copy)]
pub enum Referrer<'c> {
    /// An instruction in the method of this name.
    Instruction {
        method_name: &'c [u8],
    },
    MethodHandle,
}

/// A field or method, as an instruction or a method handle names it.
pub struct MemberReference<'c> {
    /// For a method handle, this is the instruction that it behaves as.
    pub opcode: u8,
    pub constant: u16,
    /// The class that it names, or `Object` for an array.
    pub class: Name,
    pub is_on_array: bool,
    pub name: &'c [u8],
    pub key: u64,
    pub referrer: Referrer<'c>,
}

impl MemberReference<'_> {
    fn is_field(&self) -> bool {
        matches!(self.opcode, GETSTATIC..=PUTFIELD)
    }

    fn broken(&self, declarer: Name, violation: Violation) -> MemberLink {
        let to_class = BrokenReference::to_class(self.class, violation);
        MemberLink::Broken(BrokenReference { member: Some(self.constant), declarer, ..to_class })
    }
}

/// How one use of a member links.
#[derive(Clone, Copy)]
pub enum MemberLink {
    Sound,
    /// It writes a final field, which another method of the class may not be allowed to do.
    SoundInThisMethod,
    Broken(BrokenReference),
}

/// Resolves the member, and holds it to the rules of its instruction.
pub fn link(
    linker: &mut Linker,
    nests: &mut NestCache,
    reference: &MemberReference,
) -> Known<MemberLink> {
    if let Some(reason) = wrong_kind_of_class(linker, reference) {
        let violation = Violation { code: Code::LinkClassKind, error: INCOMPATIBLE_CHANGE, reason };
        return Ok(reference.broken(reference.class, violation));
    }
    let Some(found) = resolve(linker, reference)? else {
        let violation = if reference.is_field() { MISSING_FIELD } else { MISSING_METHOD };
        return Ok(reference.broken(reference.class, violation));
    };

    // An array has a public `clone`, though the one in `Object` is protected.
    let is_array_clone = reference.is_on_array && reference.name == b"clone";
    if !is_array_clone
        && let AccessDecision::Denied(reason) =
            access::check(linker, nests, reference.class, found)?
    {
        let violation =
            Violation { code: Code::LinkInaccessibleMember, error: ILLEGAL_ACCESS, reason };
        return Ok(reference.broken(found.class, violation));
    }
    if let Some(reason) = static_mismatch(reference, found) {
        let violation =
            Violation { code: Code::LinkStaticMismatch, error: INCOMPATIBLE_CHANGE, reason };
        return Ok(reference.broken(found.class, violation));
    }

    let is_instruction = matches!(reference.referrer, Referrer::Instruction { .. });
    match reference.opcode {
        PUTFIELD | PUTSTATIC if found.member.has(FINAL) => {
            Ok(link_final_write(linker, reference, found.class))
        }
        INVOKESPECIAL if is_instruction && found.member.is_virtual() => {
            link_special_call(linker, reference)
        }
        _ => Ok(MemberLink::Sound),
    }
}

/// The first step of JVMS 5.4.3.3 and 5.4.3.4: the constant's tag must fit the class.
fn wrong_kind_of_class(linker: &mut Linker, reference: &MemberReference) -> Option<&'static str> {
    let is_interface = linker.lookup().is_interface(&reference.class);
    let release = linker.run.context.hierarchy.view().platform.release.0;
    let may_name_interface =
        release < FIRST_RELEASE_WITH_STRICT_METHODREFS && reference.opcode != INVOKEVIRTUAL;

    match linker.pool.tag(reference.constant) {
        tag::METHOD if is_interface && !may_name_interface => {
            Some("is used as a class's method, but that is an interface")
        }
        tag::INTERFACE_METHOD if !is_interface => {
            Some("is used as an interface's method, but that is a class")
        }
        _ => None,
    }
}

fn resolve(linker: &mut Linker, reference: &MemberReference) -> Known<Option<Declaration<Name>>> {
    let mut lookup = linker.lookup();
    if reference.is_field() {
        lookup.resolve_field(reference.class, reference.key)
    } else {
        resolve_call(&mut lookup, &reference.class, reference.name, reference.key)
    }
}

fn static_mismatch(reference: &MemberReference, found: Declaration<Name>) -> Option<&'static str> {
    let is_used_as_static = matches!(reference.opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC);
    if is_used_as_static == found.member.has(STATIC) {
        None
    } else if is_used_as_static {
        Some("is used as static, but is not")
    } else {
        Some("is static, but is used on an object")
    }
}

/// Only an initialiser of its own class may write a final field (JVMS 6.5). For older class files,
/// HotSpot lets any method of the class do so.
fn link_final_write(linker: &Linker, reference: &MemberReference, declarer: Name) -> MemberLink {
    let initializer = if reference.opcode == PUTFIELD { CONSTRUCTOR } else { CLASS_INITIALIZER };
    let needs_initializer = linker.run.input.class.major >= version::JAVA_9;

    let reason = match reference.referrer {
        Referrer::MethodHandle => "is final, but a method handle sets it",
        Referrer::Instruction { .. } if declarer != linker.this => {
            "is final, but is set from another class"
        }
        Referrer::Instruction { method_name }
            if needs_initializer && method_name != initializer =>
        {
            "is final, but is set outside its initialiser, which version 53 forbids"
        }
        Referrer::Instruction { .. } => return MemberLink::SoundInThisMethod,
    };
    let violation = Violation { code: Code::LinkFinalField, error: ILLEGAL_ACCESS, reason };
    reference.broken(declarer, violation)
}

/// An `invokespecial` runs the same method on every object, so that can be selected here.
fn link_special_call(linker: &mut Linker, reference: &MemberReference) -> Known<MemberLink> {
    // A call of a superclass's method starts at the direct superclass, whichever it names.
    let superclasses = &linker.run.context.superclasses;
    let names_superclass = superclasses.contains(&reference.class);
    let start = if names_superclass { superclasses[0] } else { reference.class };

    Ok(match select_public_method(&mut linker.lookup(), &start, reference.key)? {
        MethodSelection::InClass(method) | MethodSelection::Abstract(method)
            if method.member.is_abstract() =>
        {
            reference.broken(method.class, ABSTRACT_SPECIAL)
        }
        MethodSelection::Conflict { one, .. } => reference.broken(one, CONFLICTING_DEFAULTS),
        _ => MemberLink::Sound,
    })
}
