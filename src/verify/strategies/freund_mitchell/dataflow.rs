//! The second phase: a monotone dataflow, given the structure of the subroutines.
//!
//! Inside a subroutine the paper leaves the locals that it does not use out of the frame. Where an
//! exception or a `ret` over several levels needs them, its function `ℱ` recovers them from the
//! call stack. Here their slots carry just that: the join over all call stacks. No instruction of
//! the subroutine reads them.

use std::ops::Range;

use super::lattice::SubtypeLattice;
use super::micro::MicroCode;
use super::structure::SubroutineStructure;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::inference::{ControlEdge, Inference, Inferrer, StackConflict, TypeLattice};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, TracedFrame};
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Imitated, Interpreter, Rules, StaleObjects,
};

/// The strategy's rules, with what the earlier phases found for one method.
pub struct FreundMitchellInference<'d> {
    pub(super) micro_code: MicroCode<'d>,
    pub(super) lattice: &'d mut SubtypeLattice,
    /// `None` in a method without subroutines.
    pub(super) structure: Option<&'d mut SubroutineStructure>,
}

impl FreundMitchellInference<'_> {
    fn structure(&mut self) -> &mut SubroutineStructure {
        self.structure.as_mut().expect("the first phase saw every method that has jsr or ret")
    }
}

impl Rules for FreundMitchellInference<'_> {
    const DIALECT: Dialect = Dialect {
        imitates: Imitated::Neither,
        interfaces: Interfaces::Checked,
        stale_objects: StaleObjects::Refused,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: true,
        reads_touch: false,
    };
}

impl TypeLattice for FreundMitchellInference<'_> {
    /// Subtyping extends to stacks slot by slot, top included (appendix A).
    const STACK_CONFLICT: StackConflict = StackConflict::Unusable;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        self.lattice.join(context, kept, incoming)
    }
}

impl Inference for FreundMitchellInference<'_> {
    #[inline(always)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        self.micro_code.execute(machine, range)
    }

    fn call(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let code = inferrer.machine.code;
        let entry = code.instructions[index].target();
        let structure = self.structure();
        let subroutine = structure.owner(entry);

        // Such an object could come to share its type with one that the subroutine creates.
        for (local, value) in inferrer.machine.frame.locals.iter().enumerate() {
            if value.is_uninitialized() && !structure.uses(subroutine, local) {
                let message = format!(
                    "local {} holds an uninitialised object, \
                     and the subroutine is polymorphic in it",
                    code.real_local(local)
                );
                return Err(Fault::verify(Code::SubroutineUninitialized, message));
            }
        }

        inferrer.machine.push_slot(Type::address(entry))?;
        // The frame after this `jsr` depends on the frame here, so each `ret` must run again.
        inferrer.revisit_all(structure.rets(subroutine));
        inferrer.send(self, index, entry)
    }

    fn ret(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let entry = inferrer.return_address(index)?;
        let structure = self.structure();
        let subroutine = structure.owner(entry as usize);
        require!(
            structure.is_active_at(subroutine, index),
            SubroutineReturn,
            "ret returns from a subroutine that is not on every call stack here"
        );
        structure.add_ret(subroutine, index);

        // The subroutine is polymorphic in the other locals, so each caller gets its own back.
        let used = structure.used_locals(subroutine).clone();
        for jsr in inferrer.machine.code.callers(entry) {
            if inferrer.has_reached_caller(jsr)? {
                self.structure().check_return_to(jsr)?;
                inferrer.return_to(self, index, jsr, &|frame, caller, _| {
                    frame.restore_locals(caller, |_, local| used.contains(local));
                })?;
            }
        }
        Ok(())
    }

    /// The paper's `ℋ`: where control leaves subroutines, their return addresses become top.
    fn route(&mut self, _: &mut Context, frame: &mut Frame, edge: ControlEdge) -> Checked<usize> {
        let structure = self.structure();
        if structure.owner(edge.from) == structure.owner(edge.to) {
            return Ok(edge.to);
        }
        for slot in frame.slots_mut().filter(|slot| slot.is_address()) {
            let subroutine = structure.owner(slot.payload() as usize);
            if !structure.is_active_at(subroutine, edge.to) {
                *slot = Type::TOP;
            }
        }
        Ok(edge.to)
    }

    fn annotate(&self, code: &MethodCode, traced: &mut TracedFrame) {
        let Some(structure) = &self.structure else { return };
        let owner = structure.owner(traced.index);
        traced.subroutines = structure.describe_call_stacks(code, owner);

        // How many trailing tops a frame has depends on the order of the iteration.
        let locals = &mut traced.frame.locals;
        locals.resize(locals.len().max(structure.local_count()), Type::TOP);
        for (number, local) in locals.iter_mut().enumerate() {
            if !structure.uses(owner, number) {
                *local = Type::POLYMORPHIC;
            }
        }
    }
}
