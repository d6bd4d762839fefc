//! Kildall's algorithm over the semilattice of Klein and Nipkow, "Verified Bytecode Verifiers",
//! sections 3 to 5.
//!
//! It does not prove that an object implements an interface. As in the JVM, that is left to run
//! time.
//!
//! | Theirs | Section | Ours |
//! |---|---|---|
//! | `kildall`, `iter`, `propa` | 3.2 | [`crate::flow::solver`] |
//! | `app` and `eff` | 3.3, 4.3.2 | `effect::apply`, which fails where `app` is false |
//! | `succs` | 4.3.2 | `Instruction::flow` |
//! | `state-type` | 4.3 | [`Frame`] |
//! | `None`, for unreached code | 4.3 | a node without a frame |
//! | `Err`, in a local | 4.3 | [`Type::TOP`] |
//! | `Err`, as the whole state | 4.3.1 | a `Fault` |
//! | `sup` of two types | 4.3.1 | [`Context::join_by_superclass`] |
//! | `sup` of two states | 4.3.1 | `inference::lattice` |
//! | `wt-start` | 4.3.2 | [`Frame::start`] |
//! | `UnInit C pc` | 5.1 | `TypeKind::Uninitialized` |
//! | `PartInit C` | 5.1 | [`Type::UNINITIALIZED_THIS`] |
//! | the `bool` of `state-bool` | 5.1 | [`Frame::this`] |
//!
//! The paper has no subroutines. Here an instruction has one frame for each placement of return
//! addresses, so that `jsr` and `ret` are plain jumps. See [`Variants`].

use super::setup::inferrer_for;
use crate::fault::Checked;
use crate::flow::solver::Variants;
use crate::flow::types::Type;
use crate::verify::inference::{ControlEdge, Inference, Inferrer, StackConflict, TypeLattice};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;
use crate::verify::semantics::interpreter::{Comparable, Dialect, Imitated, Rules, StaleObjects};
use crate::verify::session::{Phase, Session, Strategy};

pub const NAME: &str = "kildall";

/// The strategy `kildall`.
pub struct Kildall;

impl Strategy for Kildall {
    fn name(&self) -> &str {
        NAME
    }

    fn verify(&self, session: &mut Session) {
        session.each_method(Phase::Dataflow, |job| {
            job.code.check_static_constraints()?;
            let variants = Variants::of(&job.code, job.context)?;
            inferrer_for(job).infer(&mut KildallInference { variants })
        });
    }
}

/// The strategy's rules, with its state for one method.
#[derive(Default)]
pub struct KildallInference {
    /// `None` in a method without subroutines.
    variants: Option<Box<Variants>>,
}

impl Rules for KildallInference {
    const DIALECT: Dialect = Dialect {
        imitates: Imitated::Neither,
        interfaces: Interfaces::Unchecked,
        stale_objects: StaleObjects::ErasedFromLocals,
        compares_uninitialized: Comparable::Aliases,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: false,
        reads_touch: false,
    };
}

impl TypeLattice for KildallInference {
    /// Only locals may hold `Err` (section 4.3).
    const STACK_CONFLICT: StackConflict = StackConflict::Refused;
    /// The flag "superclass constructor called" has the trivial lattice (section 5.3).
    const MERGES_INITIALIZATION: bool = false;

    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type {
        context.join_by_superclass(kept, incoming)
    }
}

impl Inference for KildallInference {
    /// The return address names the `jsr` itself, so that `ret` knows its one target.
    fn call(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let subroutine = inferrer.machine.code.instructions[index].target();
        inferrer.machine.push_slot(Type::address(index))?;
        inferrer.send(self, index, subroutine)
    }

    fn ret(&mut self, inferrer: &mut Inferrer<Self>, index: usize) -> Checked {
        let jsr = inferrer.return_address(index)? as usize;
        inferrer.send(self, index, jsr + 1)
    }

    fn route(
        &mut self,
        context: &mut Context,
        frame: &mut Frame,
        edge: ControlEdge,
    ) -> Checked<usize> {
        match &mut self.variants {
            Some(variants) => variants.node_for(edge.to, &mut frame.locals, &frame.stack, context),
            None => Ok(edge.to),
        }
    }

    #[inline]
    fn instruction_of(&self, node: usize) -> usize {
        match &self.variants {
            Some(variants) => variants.instruction_of(node),
            None => node,
        }
    }
}
