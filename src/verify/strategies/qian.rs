//! Qian's single-phase chaotic iteration ("Standard Fixpoint Iteration for Java Bytecode Verification", 2000),
//! over the types of his formal specification of 1998: a merge of references is their set, and needs no class.
//!
//! Two rules are added where the papers are silent. A handler may lie outside the subroutines that throw to it.
//! And an uninitialised object does not hide in a local while a subroutine creates or initialises objects, which
//! would let two objects share one type (the flaw that Freund and Mitchell found in Sun's verifier).

use std::collections::BTreeMap;

use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MethodCode;
use crate::flow::types::{Kind, Type};
use crate::verify::inference::solver::{Edge, Inference, Solver, StackConflict};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, Visit};
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Comparable, Dialect, Rules, StaleObjects};
use crate::verify::session::{Phase, Session, Strategy};

pub struct Qian;

impl Strategy for Qian {
    fn name(&self) -> &str {
        "qian"
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            job.code.check_static_constraints()?;
            let (mut solver, mut iteration) = (super::solver(job), Iteration::default());
            solver.check_handlers()?;
            let result = solver.solve(&mut iteration);
            if result.as_ref().is_err_and(|fault| fault.gave_up()) || iteration.0.is_none() {
                return result;
            }
            // Unequal records are the cause of whatever else went wrong after them.
            iteration.check_records(&solver).and(result)
        });
    }
}

#[derive(Default)]
pub struct Iteration(Option<Box<Subroutines>>);

#[derive(Default)]
struct Subroutines {
    /// How many subroutines were active when each `(from, to)` edge was last taken.
    edges: BTreeMap<(usize, usize), usize>,
    /// `(subroutine, ret)`: rule 9 reads the frames of both `jsr` and `ret`, so a change at either applies it again.
    returns: std::collections::BTreeSet<(usize, usize)>,
}

impl Iteration {
    fn subroutines(&mut self) -> &mut Subroutines {
        self.0.get_or_insert_default()
    }

    /// Records with different subroutines have no upper bound (section 5.1). A handler's record shrinks while the
    /// iteration goes on, so this is judged at the fixpoint.
    fn check_records(&mut self, solver: &Solver<Self>) -> Checked {
        let offset = |index: usize| solver.machine.code.instructions[index].offset;
        for (&(from, to), &depth) in &self.subroutines().edges {
            if solver.scratch.states.active_subroutines(to).len() != depth {
                let message =
                    format!("paths meet at {} with different subroutines active", offset(to));
                return Err(Fault::verify(Code::SubroutineStructure, message).at(offset(from)));
            }
        }
        Ok(())
    }
}

impl Rules for Iteration {
    const DIALECT: Dialect = Dialect {
        interfaces: Interfaces::Checked,
        stale_objects: StaleObjects::Refused,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: false,
        locks_uninitialized: true,
        moves_top: true,
        reads_touch: false,
        checks_frames: false,
    };
}

impl Inference for Iteration {
    const STACK_CONFLICT: StackConflict = StackConflict::Unusable;

    /// Qian 1998, section 4.
    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        match (kept.kind(), incoming.kind()) {
            (Kind::Address, Kind::Address) => Type::SPENT_ADDRESS,
            _ if kept.is_reference() && incoming.is_reference() => context.union(kept, incoming),
            _ => Type::TOP,
        }
    }

    /// Rule 7.
    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let subroutine = solver.machine.code.instructions[index].target();
        let calls = &mut solver.machine.frame.calls;
        require!(
            calls.depth_of(subroutine as u32).is_none(),
            SubroutineRecursion,
            "the subroutine is called while it is active"
        );
        calls.active.push(subroutine as u32);
        solver.machine.push_slot(Type::new(Kind::Address, subroutine as u32))?;
        for &(_, ret) in self.subroutines().returns.range((subroutine, 0)..(subroutine + 1, 0)) {
            solver.machine.context.work += 4;
            solver.scratch.states.schedule(ret);
        }
        solver.flow(self, index, subroutine)
    }

    /// Rules 8 and 9.
    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let subroutine = solver.return_address(index)?;
        let frame = &mut *solver.machine.frame;
        let depth = frame.calls.depth_of(subroutine);
        let depth = depth.ok_or_else(|| {
            Fault::verify(
                Code::SubroutineReturn,
                "ret returns from a subroutine that is not active on every path",
            )
        })?;
        let mut ended = frame.calls.active[depth..].to_vec();
        ended.sort_unstable();
        for slot in frame.slots_mut().filter(|slot| {
            slot.kind() == Kind::Address && ended.binary_search(&slot.payload()).is_ok()
        }) {
            *slot = Type::SPENT_ADDRESS;
        }
        self.subroutines().returns.insert((subroutine as usize, index));
        for jsr in solver.machine.code.callers(subroutine) {
            solver.machine.context.spend(4)?;
            if solver.scratch.states.locals(jsr).is_some() {
                solver.flow_changed(self, index, jsr + 1, Edge::Normal, |frame, states| {
                    let caller = states.locals(jsr).unwrap_or_default();
                    let hides_object = |local: usize| {
                        caller.get(local).is_some_and(|value| value.is_uninitialized())
                    };
                    frame.restore_locals(caller, |calls, local| {
                        calls.touched_from(depth, local)
                            || calls.allocated_from(depth) && hides_object(local)
                    });
                    frame.calls.leave(depth);
                    // What this caller has modified may not have reached the ret yet. Without it an outer ret would
                    // restore a type that is gone, and the result would depend on the order of the iteration.
                    if let Some(calls) = states.calls(jsr) {
                        frame.calls.add_touched(calls);
                    }
                })?;
            }
        }
        Ok(())
    }

    fn route(
        &mut self,
        context: &mut Context,
        frame: &mut Frame,
        from: usize,
        target: usize,
        edge: Edge,
    ) -> Checked<usize> {
        if edge == Edge::Normal {
            let edges = &mut self.subroutines().edges;
            edges.insert((from, target), frame.calls.active.len());
            context.check_memory(48 * edges.len())?;
            context.spend(64)?;
        }
        Ok(target)
    }

    fn annotate(&self, code: &MethodCode, visit: &mut Visit) {
        visit.subroutines = super::describe_record(code, &visit.frame.calls);
    }
}
