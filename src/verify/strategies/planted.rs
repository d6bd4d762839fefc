//! A strategy with a planted bug, for the tests of `hunt`. It is `kildall` without subroutines, but
//! where two classes meet it keeps the one that came first.

use super::kildall::KildallInference;
use super::setup::inferrer_for;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::types::Type;
use crate::verify::inference::{Inference, Inferrer, StackConflict, TypeLattice};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::interpreter::{Dialect, Rules};
use crate::verify::session::{Phase, Session, Strategy};

/// The strategy `planted`, and its rules.
pub struct Planted;

impl Strategy for Planted {
    fn name(&self) -> &str {
        "planted"
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            job.code.check_static_constraints()?;
            inferrer_for(job).infer(&mut Planted)
        });
    }
}

impl Rules for Planted {
    const DIALECT: Dialect = KildallInference::DIALECT;
}

impl TypeLattice for Planted {
    const STACK_CONFLICT: StackConflict = KildallInference::STACK_CONFLICT;
    const MERGES_INITIALIZATION: bool = KildallInference::MERGES_INITIALIZATION;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        let shows_bug = kept != Type::NULL && kept.is_reference() && incoming.is_reference();
        if shows_bug { kept } else { context.join_by_superclass(kept, incoming) }
    }
}

impl Inference for Planted {
    fn call(&mut self, _: &mut Inferrer<Self>, _: usize) -> Checked {
        Err(give_up())
    }

    fn ret(&mut self, _: &mut Inferrer<Self>, _: usize) -> Checked {
        Err(give_up())
    }
}

/// Leaves the method `unchecked`, which takes no side in a disagreement.
fn give_up() -> Fault {
    Fault::unchecked(Code::WorkLimit, "it has no subroutines")
}
