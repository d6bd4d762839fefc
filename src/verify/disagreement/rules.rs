//! Why one built-in strategy refuses what another accepts.
//!
//! A refusal is explained only by a rule that the acceptor lacks, or by a known loss of precision whose conditions
//! hold in this method. Anything else may be a fault of ours, and stays unexplained.

use super::Kind;
use crate::classfile::opcode::*;
use crate::classfile::{ClassFile, Reader, stack_map};
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::{Instruction, MethodCode};
use crate::verify::witness::{Safety, Witness};

/// A set of rules. `jvm` is one of the first two, by the class's version.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    FrameChecker,
    OldVerifier,
    Kildall,
    FreundMitchell,
    Qian,
}

use Family::*;

pub struct Refusal<'r> {
    pub family: Family,
    pub fault: &'r Fault,
    pub class: &'r ClassFile<'r>,
    pub code: MethodCode<'r>,
    pub witness: &'r Witness,
}

impl Refusal<'_> {
    pub fn against(&self, acceptor: Family) -> Option<Kind> {
        match &self.witness.safety {
            Safety::Unsafe { error, .. } => self.known_unsoundness(acceptor, error),
            _ => self.by_rule(acceptor).or_else(|| self.by_imprecision()),
        }
    }

    /// The old verifier lets an uninitialised `this` hide in a local while a subroutine initialises it, and takes it for
    /// initialised where it is the value of a `putfield`.
    fn known_unsoundness(&self, acceptor: Family, error: &Fault) -> Option<Kind> {
        let is_about_initialization =
            matches!(error.code, Code::Uninitialized | Code::WrongConstructor);
        let hides_this =
            self.code.method.is_constructor && self.witness.raw_object_meets_subroutine;
        let failing = error.offset.and_then(|offset| self.code.index_of(offset));
        let stores_this = self.code.method.is_constructor
            && failing.is_some_and(|index| self.code.instructions[index].opcode == PUTFIELD);
        (acceptor == OldVerifier && is_about_initialization && (hides_this || stores_this))
            .then_some(Kind::UninitializedObject)
    }

    fn index(&self) -> Option<usize> {
        self.code.index_of(self.fault.offset?)
    }

    fn instruction(&self) -> Option<Instruction> {
        self.index().map(|index| self.code.instructions[index])
    }

    fn is_at(&self, test: impl FnOnce(u8) -> bool) -> bool {
        self.instruction().is_some_and(|instruction| test(instruction.opcode))
    }

    /// The frame checker looks at all code. The others check only the class that an `invokespecial` names.
    fn is_of_dead_code(&self) -> bool {
        (self.family == FrameChecker || self.fault.code == Code::InvokeSpecial)
            && self.code.method.faults.is_none()
            && self.index().is_some_and(|index| {
                self.witness.unreached.contains(&index) || !self.code.reachable()[index]
            })
    }

    fn by_rule(&self, acceptor: Family) -> Option<Kind> {
        let family = self.family;
        let is_hotspot = |family| matches!(family, FrameChecker | OldVerifier);
        let finds_top = self.fault.actual.as_deref() == Some("top");
        Some(match self.fault.code {
            _ if self.is_of_dead_code() => Kind::DeadCode,
            Code::FrameMismatch if self.is_at_guarded_super_call() => Kind::UninitializedObject,
            Code::FrameMissing | Code::FrameMismatch | Code::StackMapFormat
                if family == FrameChecker =>
            {
                Kind::StaleFrames
            }

            // At version 50 that stands only if an undecodable table, in any method, has barred the fail-over.
            Code::SubroutineVersion
                if family == FrameChecker && self.code.method.faults.is_none() =>
            {
                Kind::StaleFrames
            }

            Code::SubroutineRecursion | Code::SubroutineReturn | Code::SubroutineStructure
                if family != Kildall =>
            {
                Kind::SubroutineStructure
            }
            Code::FallsOffEnd
                if is_hotspot(family) && self.code.instructions.last()?.opcode == JSR =>
            {
                Kind::SubroutineStructure
            }

            Code::SubroutineUninitialized if family == FreundMitchell => Kind::UninitializedObject,
            Code::InitializationMerge if family == Kildall => Kind::UninitializedObject,
            Code::Uninitialized
                if self.is_at(|opcode| {
                    matches!(
                        opcode,
                        IF_ACMPEQ
                            | IF_ACMPNE
                            | IFNULL
                            | IFNONNULL
                            | MONITORENTER
                            | MONITOREXIT
                            | NEW
                    )
                }) =>
            {
                Kind::UninitializedObject
            }

            Code::InterfaceType if !matches!(acceptor, FreundMitchell | Qian) => {
                Kind::UncheckedInterface
            }
            // There the object must fit the interface itself.
            Code::ProtectedAccess if self.class.is_interface() => Kind::UncheckedInterface,

            // With equal heights, the fault has both types.
            Code::StackMerge
                if self.fault.actual.is_some()
                    && (matches!(family, OldVerifier | Kildall) || is_hotspot(acceptor)) =>
            {
                Kind::StackMerge
            }
            Code::OperandType
                if family == FrameChecker
                    && finds_top
                    && self.is_at(|opcode| (POP..=SWAP).contains(&opcode)) =>
            {
                Kind::StackMerge
            }

            Code::DebugTable | Code::ExceptionTable | Code::BadOperand
                if is_hotspot(family) && self.code.method.faults.is_none() =>
            {
                Kind::HotSpotRule
            }
            Code::InvokeSpecial if is_hotspot(family) || is_hotspot(acceptor) => Kind::HotSpotRule,
            _ => return None,
        })
    }

    /// No frame fits a handler both before and after `super()`.
    fn is_at_guarded_super_call(&self) -> bool {
        let calls_constructor = |call: Instruction| {
            call.opcode == INVOKESPECIAL && self.code.member(call.operand).is_constructor
        };
        self.code.method.is_constructor
            && self.instruction().is_some_and(calls_constructor)
            && self
                .index()
                .is_some_and(|index| self.code.handlers.iter().any(|handler| handler.covers(index)))
            && (self.fault.expected.as_deref() == Some("uninitializedThis")
                || self.fault.actual.is_none())
    }

    fn is_about_a_type(&self) -> bool {
        use Code::*;
        matches!(
            self.fault.code,
            OperandType
                | LocalType
                | InterfaceType
                | ReturnType
                | ProtectedAccess
                | Uninitialized
                | WrongConstructor
                | ConstructorIncomplete
        )
    }

    /// The checker knows only what the last frame says, where inference has the exact types.
    fn rests_on_a_declared_frame(&self) -> bool {
        let first_frame = || {
            let body = self.class.body(&self.class.methods[self.code.method.member])?;
            let table = body.attributes.find(&self.class.pool, b"StackMapTable")?;
            Some(u32::from(stack_map::read_frame_head(&mut Reader::new(table.get(2..)?)).ok()?.1))
        };
        self.family == FrameChecker
            && self.is_about_a_type()
            && first_frame().zip(self.fault.offset).is_some_and(|(frame, fault)| frame <= fault)
    }

    fn by_imprecision(&self) -> Option<Kind> {
        let (family, actual) = (self.family, self.fault.actual.as_deref().unwrap_or_default());
        if family == FrameChecker {
            return self.rests_on_a_declared_frame().then_some(Kind::StaleFrames);
        }
        // These two forget an uninitialised object that a subroutine could confuse with another.
        if matches!(family, OldVerifier | Qian)
            && self.witness.raw_object_meets_subroutine
            && actual == "top"
        {
            return Some(Kind::UninitializedObject);
        }
        // One frame for all callers also sends control, with that frame, to callers that it never returns to.
        let is_about_flow = matches!(
            self.fault.code,
            Code::StackMerge
                | Code::StackUnderflow
                | Code::StackOverflow
                | Code::SplitValue
                | Code::FallsOffEnd
        );
        if family != Kildall
            && self.witness.shares_code
            && (self.is_about_a_type() || is_about_flow)
        {
            return Some(Kind::ImpreciseSubroutineMerge);
        }
        // Its first phase has no types, so it counts a caller that lies behind a subroutine that never returns.
        let has_dead_call = self
            .code
            .calls()
            .iter()
            .any(|&(_, jsr)| self.witness.unreached.contains(&(jsr as usize)));
        if family == FreundMitchell && has_dead_call && actual == "top" {
            return Some(Kind::SubroutineStructure);
        }
        // Arrays of unrelated types have no common supertype that is an array. Only a set of types remembers them.
        let is_common_to_arrays = actual == "java/lang/Object"
            || actual == "(java/io/Serializable & java/lang/Cloneable)";
        let needs_array = self.fault.code == Code::ProtectedAccess
            || self.is_at(|opcode| matches!(opcode, ARRAYLENGTH | BALOAD | BASTORE));
        (family != Qian && is_common_to_arrays && needs_array).then_some(Kind::ImpreciseMerge)
    }
}
