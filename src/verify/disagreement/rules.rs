//! Why one built-in strategy refuses what another accepts.
//!
//! A refusal is explained only by a rule that the acceptor lacks, or by a known loss of precision
//! whose conditions hold in this method. Anything else may be a fault of ours, and stays
//! unexplained.

use super::cause::CauseKind;
use crate::classfile::opcode::*;
use crate::classfile::stack_map::FrameHead;
use crate::classfile::{ClassFile, Member, Reader};
use crate::code::Code;
use crate::fault::Fault;
use crate::flow::program::MethodCode;
use crate::verify::witness::{Safety, Witness};

/// The rules by which a method was judged. `jvm` uses one of the first two, by the class's version.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuleSet {
    FrameChecker,
    OldVerifier,
    Kildall,
    FreundMitchell,
    Qian,
}

use RuleSet::{FrameChecker, FreundMitchell, Kildall, OldVerifier, Qian};

impl RuleSet {
    fn is_hotspot(self) -> bool {
        matches!(self, FrameChecker | OldVerifier)
    }

    /// Whether it proves that an object implements an interface. The others leave that to run time.
    fn checks_interfaces(self) -> bool {
        matches!(self, FreundMitchell | Qian)
    }
}

/// A built-in strategy's refusal of a method.
pub struct Refusal<'r> {
    pub rule_set: RuleSet,
    pub fault: &'r Fault,
    pub class: &'r ClassFile<'r>,
    pub code: MethodCode<'r>,
    pub witness: &'r Witness,
}

impl Refusal<'_> {
    /// The known reason why `acceptor` does not refuse the method too, if there is one.
    pub fn against(&self, acceptor: RuleSet) -> Option<CauseKind> {
        // If the method can go wrong, the refusal is right and the acceptance needs explaining.
        if let Safety::Unsafe { error, .. } = &self.witness.safety {
            return self.by_known_unsoundness(acceptor, error);
        }
        if self.is_of_dead_code() {
            return Some(CauseKind::DeadCode);
        }
        self.by_rule(acceptor).or_else(|| self.by_imprecision())
    }

    /// The refused method, as the class file has it.
    pub fn member(&self) -> &Member<'_> {
        &self.class.methods[self.code.method.member]
    }

    /// The opcode of the instruction at which a fault in this method lies.
    pub fn opcode_at(&self, fault: &Fault) -> Option<u8> {
        let index = self.code.index_of(fault.offset?)?;
        Some(self.code.instructions[index].opcode)
    }

    /// The opcode of the refused instruction.
    fn opcode(&self) -> Option<u8> {
        self.opcode_at(self.fault)
    }

    /// The index of the refused instruction.
    fn index(&self) -> Option<usize> {
        self.code.index_of(self.fault.offset?)
    }

    /// Whether the refuser found an unusable value.
    fn finds_top(&self) -> bool {
        self.fault.actual.as_deref() == Some("top")
    }

    fn meets_static_constraints(&self) -> bool {
        self.code.method.faults.is_none()
    }

    /// Explains the acceptance of a method that goes wrong with `error`.
    fn by_known_unsoundness(&self, acceptor: RuleSet, error: &Fault) -> Option<CauseKind> {
        let is_about_initialization =
            matches!(error.code, Code::Uninitialized | Code::WrongConstructor);
        if acceptor != OldVerifier || !self.code.method.is_constructor || !is_about_initialization {
            return None;
        }
        // The old verifier lets an uninitialised `this` hide in a local while a subroutine
        // initialises it, and takes it for initialised where it is the value of a `putfield`.
        let hides_this = self.witness.uninitialized_meets_subroutine;
        let stores_this = self.opcode_at(error) == Some(PUTFIELD);
        if hides_this || stores_this { Some(CauseKind::UninitializedObject) } else { None }
    }

    fn is_of_dead_code(&self) -> bool {
        // The frame checker looks at all code. In dead code, the others check only the class that
        // an `invokespecial` names.
        let checks_dead_code =
            self.rule_set == FrameChecker || self.fault.code == Code::InvokeSpecial;
        if !checks_dead_code || !self.meets_static_constraints() {
            return false;
        }
        let Some(index) = self.index() else { return false };
        self.witness.unreached.contains(index) || !self.code.reachable().contains(index)
    }

    /// Explains the refusal by a rule that the refuser has and the acceptor lacks.
    fn by_rule(&self, acceptor: RuleSet) -> Option<CauseKind> {
        let refuser = self.rule_set;
        let is_well_formed = self.meets_static_constraints();
        let kind = match self.fault.code {
            Code::FrameMismatch if self.is_at_guarded_super_call() => {
                CauseKind::UninitializedObject
            }
            Code::FrameMissing | Code::FrameMismatch | Code::StackMapFormat
                if refuser == FrameChecker =>
            {
                CauseKind::StaleFrames
            }
            // At version 50 this fault stands only if an undecodable table, in any method, has
            // barred the fail-over.
            Code::SubroutineVersion if refuser == FrameChecker && is_well_formed => {
                CauseKind::StaleFrames
            }

            // To `kildall`, calls and returns are plain jumps.
            Code::SubroutineRecursion | Code::SubroutineReturn | Code::SubroutineStructure
                if refuser != Kildall =>
            {
                CauseKind::SubroutineStructure
            }
            Code::FallsOffEnd if refuser.is_hotspot() && self.ends_in_jsr() => {
                CauseKind::SubroutineStructure
            }

            Code::SubroutineUninitialized if refuser == FreundMitchell => {
                CauseKind::UninitializedObject
            }
            Code::InitializationMerge if refuser == Kildall => CauseKind::UninitializedObject,
            Code::Uninitialized if self.is_at_disputed_use_of_uninitialized() => {
                CauseKind::UninitializedObject
            }

            Code::InterfaceType if !acceptor.checks_interfaces() => CauseKind::UncheckedInterface,
            // In an interface, the object with the protected member must fit that interface.
            Code::ProtectedAccess if self.class.is_interface() => CauseKind::UncheckedInterface,

            Code::StackMerge if self.is_about_merging_types(acceptor) => CauseKind::StackMerge,
            Code::OperandType if refuser == FrameChecker && self.shuffles_top() => {
                CauseKind::StackMerge
            }

            Code::DebugTable | Code::ExceptionTable | Code::BadOperand | Code::BadInstruction
                if refuser.is_hotspot() && is_well_formed =>
            {
                CauseKind::HotSpotRule
            }
            Code::InvokeSpecial if refuser.is_hotspot() || acceptor.is_hotspot() => {
                CauseKind::HotSpotRule
            }
            _ => return None,
        };
        Some(kind)
    }

    /// Whether a handler covers the refused `super()`. No frame fits it both before and after.
    fn is_at_guarded_super_call(&self) -> bool {
        let Some(index) = self.index() else { return false };
        let call = self.code.instructions[index];
        let calls_constructor =
            call.opcode == INVOKESPECIAL && self.code.member(call.operand).is_constructor;
        let is_guarded = self.code.handlers_at(index).next().is_some();
        let is_about_this = self.fault.expected.as_deref() == Some("uninitializedThis")
            || self.fault.actual.is_none();
        self.code.method.is_constructor && calls_constructor && is_guarded && is_about_this
    }

    fn ends_in_jsr(&self) -> bool {
        self.code.instructions.last().is_some_and(|last| last.opcode == JSR)
    }

    /// Whether the instruction is one that only some strategies allow with an uninitialised object.
    fn is_at_disputed_use_of_uninitialized(&self) -> bool {
        matches!(
            self.opcode(),
            Some(IF_ACMPEQ | IF_ACMPNE | IFNULL | IFNONNULL | MONITORENTER | MONITOREXIT | NEW)
        )
    }

    /// Whether stacks of one height met with types that the acceptor is known to merge.
    fn is_about_merging_types(&self, acceptor: RuleSet) -> bool {
        // Only where the heights are equal does the fault name the types.
        let has_equal_heights = self.fault.actual.is_some();
        let refuses_unusable_slots = matches!(self.rule_set, OldVerifier | Kildall);
        has_equal_heights && (refuses_unusable_slots || acceptor.is_hotspot())
    }

    /// Whether the instruction only pops, copies or swaps an unusable value.
    fn shuffles_top(&self) -> bool {
        self.finds_top() && matches!(self.opcode(), Some(POP..=SWAP))
    }

    /// Explains the refusal by something that the refuser has lost sight of.
    fn by_imprecision(&self) -> Option<CauseKind> {
        let refuser = self.rule_set;
        if refuser == FrameChecker {
            // It knows only what the last declared frame says, where inference has exact types.
            let rests_on_frame = is_about_a_type(self.fault) && self.follows_a_declared_frame();
            return if rests_on_frame { Some(CauseKind::StaleFrames) } else { None };
        }

        // These two forget an uninitialised object that a subroutine could confuse with another.
        if matches!(refuser, OldVerifier | Qian)
            && self.witness.uninitialized_meets_subroutine
            && self.finds_top()
        {
            return Some(CauseKind::UninitializedObject);
        }
        // One frame for all callers merges their types. It also sends control, with that frame, to
        // callers that it never returns to.
        if refuser != Kildall
            && self.witness.shares_code
            && (is_about_a_type(self.fault) || self.is_about_flow())
        {
            return Some(CauseKind::ImpreciseSubroutineMerge);
        }
        // Its first phase has no types, so it counts a caller that lies behind a subroutine that
        // never returns.
        if refuser == FreundMitchell && self.has_unreached_call() && self.finds_top() {
            return Some(CauseKind::SubroutineStructure);
        }
        // Arrays of unrelated types have no common supertype that is an array. Only a set of types
        // remembers them.
        if refuser != Qian && self.finds_supertype_of_arrays() && self.needs_an_array() {
            return Some(CauseKind::ImpreciseMerge);
        }
        None
    }

    fn is_about_flow(&self) -> bool {
        matches!(
            self.fault.code,
            Code::StackMerge
                | Code::StackUnderflow
                | Code::StackOverflow
                | Code::SplitValue
                | Code::FallsOffEnd
        )
    }

    fn follows_a_declared_frame(&self) -> bool {
        let Some(first_frame) = self.offset_of_first_frame() else { return false };
        self.fault.offset.is_some_and(|offset| offset >= u32::from(first_frame))
    }

    fn offset_of_first_frame(&self) -> Option<u16> {
        let body = self.class.body(self.member())?;
        let table = body.attributes.find(&self.class.pool, b"StackMapTable")?;
        let mut reader = Reader::new(table);
        let _frame_count = reader.u16().ok()?;
        // The first frame's delta is its offset (JVMS 4.7.4).
        Some(FrameHead::read(&mut reader).ok()?.delta)
    }

    fn has_unreached_call(&self) -> bool {
        let calls = self.code.subroutine_calls();
        calls.iter().any(|call| self.witness.unreached.contains(call.jsr as usize))
    }

    fn finds_supertype_of_arrays(&self) -> bool {
        matches!(
            self.fault.actual.as_deref(),
            Some("java/lang/Object" | "(java/io/Serializable & java/lang/Cloneable)")
        )
    }

    /// Whether the instruction takes arrays of unrelated types. That includes a call of `clone`,
    /// which is protected in `Object` and public in an array.
    fn needs_an_array(&self) -> bool {
        self.fault.code == Code::ProtectedAccess
            || matches!(self.opcode(), Some(ARRAYLENGTH | BALOAD | BASTORE))
    }
}

/// Whether the fault is that some value has the wrong type.
fn is_about_a_type(fault: &Fault) -> bool {
    matches!(
        fault.code,
        Code::OperandType
            | Code::LocalType
            | Code::InterfaceType
            | Code::ReturnType
            | Code::ProtectedAccess
            | Code::Uninitialized
            | Code::WrongConstructor
            | Code::ConstructorIncomplete
    )
}

/// Whether the frame checker found a wrong type that a declared frame may have given it.
pub fn may_rest_on_frame(class: &ClassFile, code: MethodCode, fault: &Fault) -> bool {
    if !is_about_a_type(fault) {
        return false;
    }
    let witness = &Witness::default();
    let refusal = Refusal { rule_set: FrameChecker, fault, class, code, witness };
    refusal.against(Kildall) == Some(CauseKind::StaleFrames)
}
