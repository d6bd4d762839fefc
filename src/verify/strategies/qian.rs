//! Qian's single-phase chaotic iteration ("Standard Fixpoint Iteration for Java Bytecode
//! Verification", 2000), over the types of his formal specification of 1998.
//!
//! It does not prove that a member exists, and it does not look at the types in dead code. A merge
//! of references is their set, so it needs no class; each member is checked where the value is
//! used.
//!
//! | The paper of 2000 | Where | Ours |
//! |---|---|---|
//! | P-type `(vt, st, sr)` | 5.1 | [`Frame`]: `locals`, `stack` and `calls` |
//! | M-type `φ` | 5.1 | [`KeptFrames`] |
//! | `u` | 5.1 | [`Type::TOP`] |
//! | `⟨s⟩` | 5.1 | [`Type::address`] |
//! | subroutine record `sr` | 5.1 | [`SubroutineRecord`] |
//! | `ad_mvs({x}, sr)` | 6.2 | [`SubroutineRecord::touch`] |
//! | `called(s, sr)` | 6.2 | [`SubroutineRecord::depth_of`] finds it |
//! | `sbs_in(s, sr)` | 6.2 | `active[depth..]` |
//! | `j ∈ mvs_in(s, sr)` | 6.2 | [`SubroutineRecord::touched_from`] |
//! | `ad_mvs(mvs_in(s, sr), sr_bef(s, sr))` | 6.2 | [`SubroutineRecord::leave`] |
//! | `filter`, `filter_l` | 6.2 | [`invalidate_addresses`] |
//! | rule 7 | figure 9 | [`QianInference::call`] |
//! | rules 8 and 9 | figure 9 | [`QianInference::ret`] |
//! | chaotic iteration | figure 11 | [`crate::flow::solver`] |
//!
//! The papers have no exceptions, so here a handler may lie outside the subroutines that throw to
//! it. [`return_to_caller`] makes two more additions.

use std::collections::{BTreeMap, BTreeSet};

use super::setup::inferrer_for;
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::inference::{
    ControlEdge, Inference, Inferrer, KeptFrames, StackConflict, TypeLattice,
};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, TracedFrame};
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Comparable, Dialect, Imitated, Rules, StaleObjects};
use crate::verify::semantics::subroutine_record::SubroutineRecord;
use crate::verify::session::{Phase, Session, Strategy};

pub const NAME: &str = "qian";

/// The memory of noting one edge's depth.
const BYTES_OF_AN_EDGE: usize = 48;
/// The work of noting one edge's depth.
const COST_OF_AN_EDGE: usize = 64;

/// The strategy `qian`.
pub struct Qian;

impl Strategy for Qian {
    fn name(&self) -> &str {
        NAME
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            let code = job.code;
            code.check_static_constraints()?;
            let mut inference = QianInference::default();
            let mut inferrer = inferrer_for(job);
            let result = inferrer.infer(&mut inference);

            // Unequal records are the cause of whatever else went wrong after them.
            if let Some(log) = &inference.log
                && !result.as_ref().is_err_and(Fault::gave_up)
            {
                log.check_records(&code, inferrer.kept())?;
            }
            result
        });
    }
}

/// The strategy's rules, with its state for one method.
#[derive(Default)]
pub struct QianInference {
    /// `None` in a method without subroutines.
    log: Option<Box<SubroutineLog>>,
}

/// What the iteration has seen in a method with subroutines.
#[derive(Default)]
struct SubroutineLog {
    /// How many subroutines were active when each edge, other than to a handler, was last taken.
    depths: BTreeMap<ControlEdge, usize>,
    /// The `ret`s that have returned from each subroutine.
    rets: BTreeMap<usize, BTreeSet<usize>>,
}

impl SubroutineLog {
    /// Records with different subroutines have no upper bound (section 5.1). A handler's record
    /// shrinks while the iteration goes on, so this is judged at the fixpoint.
    fn check_records(&self, code: &MethodCode, kept: &KeptFrames) -> Checked {
        let offset = |index: usize| code.instructions[index].offset;
        for (edge, &depth) in &self.depths {
            let kept_depth = kept.record(edge.to).map_or(0, |record| record.active.len());
            if kept_depth != depth {
                let message =
                    format!("paths meet at {} with different subroutines active", offset(edge.to));
                return Err(Fault::verify(Code::SubroutineStructure, message).at(offset(edge.from)));
            }
        }
        Ok(())
    }
}

impl QianInference {
    fn log(&mut self) -> &mut SubroutineLog {
        self.log.get_or_insert_default()
    }
}

impl Rules for QianInference {
    const DIALECT: Dialect = Dialect {
        imitates: Imitated::Neither,
        interfaces: Interfaces::Checked,
        stale_objects: StaleObjects::Refused,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: false,
        locks_uninitialized: true,
        moves_top: true,
        reads_touch: false,
    };
}

impl TypeLattice for QianInference {
    const STACK_CONFLICT: StackConflict = StackConflict::Unusable;

    /// The join of Qian 1998, section 4.
    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        if kept.is_address() && incoming.is_address() {
            Type::SPENT_ADDRESS
        } else if kept.is_reference() && incoming.is_reference() {
            context.union(kept, incoming)
        } else {
            Type::TOP
        }
    }
}

impl Inference for QianInference {
    /// Applies rule 7.
    fn call(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let subroutine = inferrer.machine.code.instructions[index].target();
        let record = &mut inferrer.machine.frame.subroutines;
        require!(
            record.depth_of(subroutine as u32).is_none(),
            SubroutineRecursion,
            "the subroutine is called while it is active"
        );
        record.active.push(subroutine as u32);
        inferrer.machine.push_slot(Type::address(subroutine))?;

        // Rule 9 reads the frames of both `jsr` and `ret`, so a change at either applies it again.
        if let Some(rets) = self.log().rets.get(&subroutine) {
            inferrer.revisit_all(rets.iter().copied());
        }
        inferrer.send(self, index, subroutine)
    }

    /// Applies rule 8, and rule 9 for each caller.
    fn ret(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let subroutine = inferrer.return_address(index)?;
        let depth = inferrer.depth_to_leave(subroutine)?;
        invalidate_addresses(inferrer.machine.frame, depth);
        self.log().rets.entry(subroutine as usize).or_default().insert(index);

        for jsr in inferrer.machine.code.callers(subroutine) {
            if inferrer.has_reached_caller(jsr)? {
                inferrer.return_to(self, index, jsr, &|frame, caller, kept| {
                    return_to_caller(frame, depth, caller, kept.record(jsr));
                })?;
            }
        }
        Ok(())
    }

    fn route(
        &mut self,
        context: &mut Context,
        frame: &mut Frame,
        edge: ControlEdge,
    ) -> Checked<usize> {
        if !edge.is_exception {
            let depths = &mut self.log().depths;
            depths.insert(edge, frame.subroutines.active.len());
            context.check_memory(BYTES_OF_AN_EDGE * depths.len())?;
            context.spend(COST_OF_AN_EDGE)?;
        }
        Ok(edge.to)
    }

    fn annotate(&self, code: &MethodCode, traced: &mut TracedFrame) {
        traced.subroutines = traced.frame.subroutines.describe(code);
    }
}

/// Makes sure that nothing returns again from the subroutine at `depth`, or from one that it
/// called. Their addresses become the `invldsbr` of 1998, where the paper of 2000 has `u`.
fn invalidate_addresses(frame: &mut Frame, depth: usize) {
    let mut ended = frame.subroutines.active[depth..].to_vec();
    ended.sort_unstable();
    for slot in frame.slots_mut() {
        if slot.is_address() && ended.binary_search(&slot.payload()).is_ok() {
            *slot = Type::SPENT_ADDRESS;
        }
    }
}

/// Turns the frame of a `ret` from the subroutine at `depth` into that after one `jsr` (rule 9).
fn return_to_caller(
    frame: &mut Frame,
    depth: usize,
    caller_locals: &[Type],
    caller_record: Option<&SubroutineRecord>,
) {
    // An uninitialised object may not hide in a local while a subroutine creates or initialises
    // objects. Two objects could then share one type: the flaw that Freund and Mitchell found in
    // Sun's verifier.
    let hides_object =
        |local: usize| caller_locals.get(local).is_some_and(|value| value.is_uninitialized());
    frame.restore_locals(caller_locals, |record, local| {
        record.touched_from(depth, local) || (record.allocated_from(depth) && hides_object(local))
    });
    frame.subroutines.leave(depth);

    // What this caller has modified may not have reached the `ret` yet. Without it an outer `ret`
    // would restore a type that is gone, and the result would depend on the order of the iteration.
    if let Some(record) = caller_record {
        frame.subroutines.add_touched(record);
    }
}
