//! Linking one use of a field or method, once its class has been resolved.

use super::access::{self, AccessDecision};
use super::errors::{
    ABSTRACT_METHOD, ILLEGAL_ACCESS, INCOMPATIBLE_CHANGE, NO_SUCH_FIELD, NO_SUCH_METHOD, Violation,
};
use super::nests::NestCache;
use super::referring_class::ReferringClass;
use crate::classfile::access::{FINAL, STATIC};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{CLASS_INITIALIZER, CONSTRUCTOR, Pool, u16_at, version};
use crate::code::Code;
use crate::hierarchy::members::{
    ClassLookup, Declaration, Known, MethodSelection, resolve_call, select_public_method,
};
use crate::hierarchy::{Answer, Name};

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
pub const ABSTRACT_CALL: Violation = Violation {
    code: Code::LinkAbstractMethod,
    error: ABSTRACT_METHOD,
    reason: "is called, but is not implemented",
};
pub const CONFLICTING_DEFAULTS: Violation = Violation {
    code: Code::LinkConflictingDefaults,
    error: INCOMPATIBLE_CHANGE,
    reason: "has conflicting default methods",
};

/// The instruction that each kind of method handle behaves as, from kind 1 (JVMS table 5.4.3.5-A).
const HANDLE_INSTRUCTIONS: [u8; 9] = [
    GETFIELD,
    GETSTATIC,
    PUTFIELD,
    PUTSTATIC,
    INVOKEVIRTUAL,
    INVOKESTATIC,
    INVOKESPECIAL,
    INVOKESPECIAL,
    INVOKEINTERFACE,
];

/// What a `MethodHandle` constant does.
pub struct HandleTarget {
    /// The instruction that it behaves as.
    pub opcode: u8,
    /// The constant of its field or method.
    pub member: u16,
}

impl HandleTarget {
    pub fn of(pool: &Pool, handle: u16) -> Self {
        let contents = pool.contents(handle);
        let opcode = HANDLE_INSTRUCTIONS[usize::from(contents[0] - 1)];
        Self { opcode, member: u16_at(contents, 1) }
    }
}

/// What refers to a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Referrer {
    /// A constructor's `putfield`, or a static initialiser's `putstatic`.
    InitializingWrite,
    OtherInstruction,
    MethodHandle,
}

impl Referrer {
    #[inline]
    pub fn of_instruction(opcode: u8, method_name: &[u8]) -> Self {
        match opcode {
            PUTFIELD if method_name == CONSTRUCTOR => Self::InitializingWrite,
            PUTSTATIC if method_name == CLASS_INITIALIZER => Self::InitializingWrite,
            _ => Self::OtherInstruction,
        }
    }
}

/// A field or method, as an instruction or a method handle names it.
pub struct MemberReference<'c> {
    /// For a method handle, this is the instruction that it behaves as.
    pub opcode: u8,
    /// The tag of its constant.
    pub tag: u8,
    /// The class that it names, or `Object` for an array.
    pub class: Name,
    pub is_on_array: bool,
    pub name: &'c [u8],
    pub key: u64,
    pub referrer: Referrer,
}

impl MemberReference<'_> {
    fn is_field(&self) -> bool {
        matches!(self.opcode, GETSTATIC..=PUTFIELD)
    }
}

/// How one use of a member links.
#[derive(Clone, Copy)]
pub enum MemberLink {
    /// It means this member. For `invokespecial` that is the method which runs.
    Sound(Declaration<Name>),
    /// It writes a final field, which another method of the class may not be allowed to do.
    SoundInThisMethod(Declaration<Name>),
    /// `declarer` is the class that declares the member, or else the one that the reference names.
    Broken { violation: Violation, declarer: Name },
}

fn broken(declarer: Name, violation: Violation) -> MemberLink {
    MemberLink::Broken { violation, declarer }
}

/// Resolves the member, and holds it to the rules of its instruction.
pub fn link(
    referring: &mut ReferringClass,
    nests: &mut NestCache,
    reference: &MemberReference,
) -> Known<MemberLink> {
    if let Some(reason) = wrong_kind_of_class(referring, reference) {
        let violation = Violation { code: Code::LinkClassKind, error: INCOMPATIBLE_CHANGE, reason };
        return Ok(broken(reference.class, violation));
    }
    let Some(found) = resolve(referring, reference)? else {
        let violation = if reference.is_field() { MISSING_FIELD } else { MISSING_METHOD };
        return Ok(broken(reference.class, violation));
    };

    // An array has a public `clone`, though the one in `Object` is protected.
    let is_array_clone = reference.is_on_array && reference.name == b"clone";
    if !is_array_clone
        && let AccessDecision::Denied(reason) =
            access::check(referring, nests, reference.class, found)?
    {
        let violation =
            Violation { code: Code::LinkInaccessibleMember, error: ILLEGAL_ACCESS, reason };
        return Ok(broken(found.class, violation));
    }
    if let Some(reason) = static_mismatch(reference, found) {
        let violation =
            Violation { code: Code::LinkStaticMismatch, error: INCOMPATIBLE_CHANGE, reason };
        return Ok(broken(found.class, violation));
    }

    let is_instruction = reference.referrer != Referrer::MethodHandle;
    match reference.opcode {
        PUTFIELD | PUTSTATIC if found.member.has(FINAL) => {
            Ok(link_final_write(referring, reference.referrer, found))
        }
        INVOKESPECIAL if is_instruction && found.member.is_virtual() => {
            link_special_call(referring, reference.class, found)
        }
        _ => Ok(MemberLink::Sound(found)),
    }
}

/// The first step of JVMS 5.4.3.3 and 5.4.3.4: the constant's tag must fit the class.
fn wrong_kind_of_class(
    referring: &mut ReferringClass,
    reference: &MemberReference,
) -> Option<&'static str> {
    let is_interface = referring.lookup().is_interface(&reference.class);
    let release = referring.context.hierarchy.view().platform.release.0;
    let may_name_interface =
        release < FIRST_RELEASE_WITH_STRICT_METHODREFS && reference.opcode != INVOKEVIRTUAL;

    match reference.tag {
        tag::METHOD if is_interface && !may_name_interface => {
            Some("is used as a class's method, but that is an interface")
        }
        tag::INTERFACE_METHOD if !is_interface => {
            Some("is used as an interface's method, but that is a class")
        }
        _ => None,
    }
}

fn resolve(
    referring: &mut ReferringClass,
    reference: &MemberReference,
) -> Known<Option<Declaration<Name>>> {
    let mut lookup = referring.lookup();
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
fn link_final_write(
    referring: &ReferringClass,
    referrer: Referrer,
    field: Declaration<Name>,
) -> MemberLink {
    let reason = match referrer {
        Referrer::MethodHandle => "is final, but a method handle sets it",
        _ if field.class != referring.name() => "is final, but is set from another class",
        Referrer::OtherInstruction if referring.major >= version::JAVA_9 => {
            "is final, but is set outside its initialiser, which version 53 forbids"
        }
        _ => return MemberLink::SoundInThisMethod(field),
    };
    broken(field.class, Violation { code: Code::LinkFinalField, error: ILLEGAL_ACCESS, reason })
}

/// An `invokespecial` runs the same method on every object, so that can be selected here.
fn link_special_call(
    referring: &mut ReferringClass,
    named: Name,
    resolved: Declaration<Name>,
) -> Known<MemberLink> {
    // A call of a superclass's method starts at the direct superclass, whichever it names.
    let this = referring.name();
    let mut lookup = referring.lookup();
    let start = match lookup.superclass(&this)? {
        Some(superclass) if lookup.hierarchy.extends(superclass, named) == Answer::Yes => {
            superclass
        }
        _ => named,
    };

    Ok(match select_public_method(&mut lookup, &start, resolved.member.key())? {
        MethodSelection::InClass(method) | MethodSelection::Abstract(method)
            if method.member.is_abstract() =>
        {
            broken(method.class, ABSTRACT_SPECIAL)
        }
        MethodSelection::Conflict { one, .. } => broken(one, CONFLICTING_DEFAULTS),
        MethodSelection::InClass(method) | MethodSelection::Default(method) => {
            MemberLink::Sound(method)
        }
        MethodSelection::Abstract(_) | MethodSelection::Nothing => MemberLink::Sound(resolved),
    })
}
