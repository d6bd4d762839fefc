//! Freund and Mitchell's verifier ("A Formal Framework for the Java Bytecode Language and Verifier", sections 4, 6, 7).
//!
//! A method is translated to micro-instructions and assertions. The first phase finds the structure of its
//! subroutines; given that, the second is a monotone dataflow.
//!
//! It does not discharge the assertions that members exist; that is linking's job.

mod lattice;
mod micro;
mod structure;

use std::ops::Range;

use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MethodCode;
use crate::flow::types::{Kind, Type};
use crate::verify::inference::solver::{Edge, Inference, Solver, StackConflict};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{Context, Visit};
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Interpreter, Rules, StaleObjects,
};
use crate::verify::session::{Phase, Session, Strategy};
pub use lattice::Lattice;
use micro::{Translated, Translation};
use structure::Structure;

#[derive(Default)]
pub struct Scratch {
    translation: Translation,
    lattice: Lattice,
    /// Of the methods that have subroutines, by method number.
    structures: std::collections::BTreeMap<usize, Structure>,
}

pub struct FreundMitchell;

impl Strategy for FreundMitchell {
    fn name(&self) -> &str {
        "freund-mitchell"
    }

    fn verify(&self, session: &mut Session) {
        let scratch = &mut session.scratch.strategies.freund_mitchell;
        scratch.translation.reset(session.program);
        scratch.lattice.clear();
        scratch.structures.clear();
        session.each_method(Phase::Translation, |job| {
            job.code.check_static_constraints()?;
            job.scratch.strategies.freund_mitchell.translation.add(job.context, &job.code)
        });
        let mut structure_bytes = 0;
        session.each_method(Phase::Structure, |job| {
            if job.code.method.has_subroutines {
                let structure = Structure::of(job.context, &job.code)?;
                structure_bytes += structure.bytes();
                job.context.check_memory(structure_bytes)?;
                job.scratch
                    .strategies
                    .freund_mitchell
                    .structures
                    .insert(job.code.number, structure);
            }
            Ok(())
        });
        session.each_method(Phase::Dataflow, |job| {
            let Scratch { translation, lattice, structures } =
                &mut job.scratch.strategies.freund_mitchell;
            let (translated, assertions) = translation.of(&job.code);
            let structure = if job.code.method.has_subroutines {
                structures.get_mut(&job.code.number)
            } else {
                None
            };
            let machine =
                Interpreter::new(job.context, job.class, job.code, &mut job.scratch.frame);
            let mut solver = Solver { machine, scratch: &mut job.scratch.solver };
            solver.check_handlers()?;
            solver.solve(&mut Dataflow { translated, lattice, structure })?;
            assertions.iter().try_for_each(|assertion| assertion.discharge(&mut solver.machine))
        });
    }
}

/// The second phase.
///
/// Inside a subroutine the paper leaves the locals that it does not use out of the frame, and recovers them from the
/// call stack where an exception or a multi-level `ret` needs them. Here their slots carry just that: the join over
/// all call stacks. No instruction of the subroutine reads them.
pub struct Dataflow<'d> {
    translated: Translated<'d>,
    lattice: &'d mut Lattice,
    structure: Option<&'d mut Structure>,
}

impl Dataflow<'_> {
    fn structure(&mut self) -> &mut Structure {
        self.structure.as_mut().expect("the first phase saw every method that has jsr or ret")
    }
}

impl Rules for Dataflow<'_> {
    const DIALECT: Dialect = Dialect {
        interfaces: Interfaces::Checked,
        stale_objects: StaleObjects::Refused,
        compares_uninitialized: Comparable::None,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: true,
        reads_touch: false,
        checks_frames: false,
    };
}

impl Inference for Dataflow<'_> {
    /// Subtyping extends to stacks slot by slot, top included (appendix A).
    const STACK_CONFLICT: StackConflict = StackConflict::Unusable;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        self.lattice.join(context, kept, incoming)
    }

    #[inline(always)]
    fn execute(&mut self, machine: &mut Interpreter<Self>, range: Range<usize>) -> Checked<usize> {
        self.translated.execute(machine, range)
    }

    fn call(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let (code, structure) = (solver.machine.code, self.structure());
        let entry = code.instructions[index].target();
        let subroutine = structure.owner(entry);
        let mut locals = solver.machine.frame.locals.iter().enumerate();
        if let Some((local, _)) = locals
            .find(|&(local, value)| value.is_uninitialized() && !structure.uses(subroutine, local))
        {
            let message = format!(
                "local {} holds an uninitialised object, and the subroutine is polymorphic in it",
                code.real_local(local)
            );
            return Err(Fault::verify(Code::SubroutineUninitialized, message));
        }
        solver.machine.push_slot(Type::new(Kind::Address, entry as u32))?;
        for &ret in structure.returns(subroutine).iter() {
            solver.machine.context.work += 4;
            solver.scratch.states.schedule(ret);
        }
        solver.flow(self, index, entry)
    }

    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        let entry = solver.return_address(index)?;
        let structure = self.structure();
        let subroutine = structure.owner(entry as usize);
        require!(
            structure.is_active_at(subroutine, index),
            SubroutineReturn,
            "ret returns from a subroutine that is not on every call stack here"
        );
        structure.returns(subroutine).insert(index);
        let used = structure.used_locals(subroutine);
        for jsr in solver.machine.code.callers(entry) {
            solver.machine.context.spend(4)?;
            if solver.scratch.states.locals(jsr).is_some() {
                self.structure().check_return_to(jsr)?;
                solver.flow_changed(self, index, jsr + 1, Edge::Normal, |frame, states| {
                    frame.restore_locals(states.locals(jsr).unwrap_or_default(), |_, local| {
                        structure::has(&used, local)
                    });
                })?;
            }
        }
        Ok(())
    }

    /// The paper's H: where control leaves subroutines, their return addresses become top.
    fn route(
        &mut self,
        _: &mut Context,
        frame: &mut Frame,
        from: usize,
        target: usize,
        _: Edge,
    ) -> Checked<usize> {
        let structure = self.structure();
        if structure.owner(from) != structure.owner(target) {
            for slot in frame.slots_mut().filter(|slot| slot.kind() == Kind::Address) {
                if !structure.is_active_at(structure.owner(slot.payload() as usize), target) {
                    *slot = Type::TOP;
                }
            }
        }
        Ok(target)
    }

    fn annotate(&self, code: &MethodCode, visit: &mut Visit) {
        let Some(structure) = &self.structure else { return };
        let owner = structure.owner(visit.index);
        // How many trailing tops a frame has depends on the order of the iteration.
        visit.frame.locals.resize(visit.frame.locals.len().max(structure.local_count()), Type::TOP);
        for (_, local) in visit
            .frame
            .locals
            .iter_mut()
            .enumerate()
            .filter(|&(local, _)| !structure.uses(owner, local))
        {
            *local = Type::POLYMORPHIC;
        }
        visit.subroutines = structure.describe_call_stacks(code, owner);
    }
}
