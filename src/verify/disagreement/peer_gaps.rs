//! Why a peer accepts what `jvm` refuses: the checks that each peer is known not to make.
//!
//! HotSpot has one known gap. Wherever else it differs from `jvm`, one of the two has a fault that
//! is not yet known.

use super::cause::{Cause, CauseKind};
use super::rules::{Refusal, RuleSet};
use crate::classfile::opcode::{AASTORE, ATHROW, INVOKESPECIAL, NEW, PUTFIELD};
use crate::classfile::{CLASS_INITIALIZER, OBJECT, access, version};
use crate::code::Code;
use crate::fault::Fault;
use crate::verify::peer::PeerKind;
use crate::verify::witness::Safety;

/// Why a peer accepts what `jvm` refuses with `fault`. There is no `refusal` if the fault is in the
/// class's format or its supertypes.
pub fn cause_of_acceptance(peer: PeerKind, fault: &Fault, refusal: Option<&Refusal>) -> Cause {
    if peer == PeerKind::HotSpot {
        if refusal.is_some_and(may_name_an_appended_constant) {
            return Cause { kind: CauseKind::PeerGap, rule: "hotspot.appended-constants" };
        }
        return Cause::unexplained(fault);
    }
    // None of the others checks all of the format, or the supertypes.
    let Some(refusal) = refusal else { return Cause::new(CauseKind::PeerGap, fault) };
    if peer == PeerKind::ClassFileApi && refusal.member().flags & access::BRIDGE != 0 {
        return Cause { kind: CauseKind::PeerGap, rule: "classfile-api.skips-bridges" };
    }

    // In an unsafe method it is the real error that the peer missed, whatever `jvm` met first.
    if let Safety::Unsafe { error, .. } = &refusal.witness.safety {
        return gap_or_unexplained(peer, error, refusal);
    }
    // ASM and BCEL infer their own frames, so what explains `kildall`'s acceptance explains theirs.
    if peer.judges_methods()
        && let Some(kind) = refusal.against(RuleSet::Kildall)
    {
        return Cause::new(kind, fault);
    }
    gap_or_unexplained(peer, fault, refusal)
}

/// Whether the refused instruction may name a constant that only HotSpot's copy of the pool has.
///
/// For an interface's method that a class does not implement, HotSpot makes one that throws, and
/// appends its constants to the pool. Code can name those, by an index past the end of the file's.
fn may_name_an_appended_constant(refusal: &Refusal) -> bool {
    let class = refusal.class;
    let Some(index) = constant_named_in(&refusal.fault.message) else { return false };
    let may_have_interfaces =
        class.interfaces().len() > 0 || class.pool.class_name(class.super_class) != Some(OBJECT);
    index >= class.pool.count() && may_have_interfaces
}

fn constant_named_in(message: &str) -> Option<u16> {
    let (_, rest) = message.split_once("constant #")?;
    rest.split(' ').next()?.parse().ok()
}

fn gap_or_unexplained(peer: PeerKind, missed: &Fault, refusal: &Refusal) -> Cause {
    let is_gap = match peer {
        _ if is_gap_of_all(missed.code) => true,
        // It verifies only code that has frames.
        PeerKind::ClassFileApi => refusal.class.major < version::JAVA_6,
        PeerKind::Asm => is_gap_of_asm(missed, refusal),
        PeerKind::Bcel => is_gap_of_bcel(missed, refusal),
        PeerKind::HotSpot => false,
    };
    if is_gap { Cause::new(CauseKind::PeerGap, missed) } else { Cause::unexplained(missed) }
}

/// Only a JVM checks every static constraint, and who may use a protected member.
fn is_gap_of_all(code: Code) -> bool {
    matches!(
        code,
        Code::BadInstruction
            | Code::BadOperand
            | Code::BadTarget
            | Code::LocalIndex
            | Code::SubroutineVersion
            | Code::ExceptionTable
            | Code::DebugTable
            | Code::ProtectedAccess
            | Code::InvokeSpecial
    )
}

fn is_gap_of_asm(missed: &Fault, refusal: &Refusal) -> bool {
    // ASM has no uninitialised types, and says itself that it checks subroutines only in part.
    if is_about_initialization(missed)
        || may_come_from_merging_uninitialized(missed, refusal)
        || refusal.code.method.has_subroutines
    {
        return true;
    }
    let opcode = refusal.opcode_at(missed);
    match missed.code {
        // Its stack is one of values, so a long counts as one slot and merges with any other value.
        Code::StackOverflow | Code::SplitValue | Code::StackMerge => true,
        Code::CatchType => true,
        Code::OperandType if matches!(opcode, Some(ATHROW | AASTORE | INVOKESPECIAL)) => true,
        _ => is_class_initializer(refusal) && lacks_static_flag(refusal),
    }
}

fn is_gap_of_bcel(missed: &Fault, refusal: &Refusal) -> bool {
    if may_come_from_merging_uninitialized(missed, refusal) {
        return true;
    }
    if is_class_initializer(refusal) {
        return lacks_static_flag(refusal);
    }
    match missed.code {
        Code::OperandType => refusal.opcode_at(missed) == Some(PUTFIELD),
        _ => is_about_initialization(missed),
    }
}

fn is_about_initialization(fault: &Fault) -> bool {
    matches!(fault.code, Code::Uninitialized | Code::WrongConstructor | Code::ConstructorIncomplete)
}

/// An uninitialised object that ASM or BCEL merges with an initialised one is top to the JVM.
fn may_come_from_merging_uninitialized(missed: &Fault, refusal: &Refusal) -> bool {
    let code = refusal.code;
    let has_uninitialized = code.method.is_constructor
        || code.instructions.iter().any(|instruction| instruction.opcode == NEW);
    matches!(missed.code, Code::LocalType | Code::OperandType)
        && missed.actual.as_deref() == Some("top")
        && has_uninitialized
}

fn is_class_initializer(refusal: &Refusal) -> bool {
    refusal.class.pool.text(refusal.member().name) == CLASS_INITIALIZER
}

/// The JVM takes an old class's initialiser for static whatever its flags say. ASM and BCEL do not.
fn lacks_static_flag(refusal: &Refusal) -> bool {
    refusal.member().flags & access::STATIC == 0
}
