//! A strategy with a fault, for the tests of `hunt`: where two classes meet, it keeps the one that came first.

use super::kildall::Polyvariant;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::types::Type;
use crate::verify::inference::solver::{Inference, Solver, StackConflict};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::interpreter::{Dialect, Rules};
use crate::verify::session::{Phase, Session, Strategy};

pub struct Planted;

impl Strategy for Planted {
    fn name(&self) -> &str {
        "planted"
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            job.code.check_static_constraints()?;
            let mut solver = super::solver(job);
            solver.check_handlers()?;
            solver.solve(&mut Planted)
        });
    }
}

impl Rules for Planted {
    const DIALECT: Dialect = Polyvariant::DIALECT;
}

impl Inference for Planted {
    const STACK_CONFLICT: StackConflict = Polyvariant::STACK_CONFLICT;
    const MERGES_INITIALIZATION: bool = Polyvariant::MERGES_INITIALIZATION;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        let is_right = kept == Type::NULL || !kept.is_reference() || !incoming.is_reference();
        if is_right { context.join_by_superclass(kept, incoming) } else { kept }
    }

    fn call(&mut self, _: &mut Solver<Self>, _: usize) -> Checked {
        Err(Fault::unchecked(Code::WorkLimit, "it has no subroutines"))
    }

    fn ret(&mut self, solver: &mut Solver<Self>, index: usize) -> Checked {
        self.call(solver, index)
    }
}
