//! Freund and Mitchell's verifier ("A Formal Framework for the Java Bytecode Language and
//! Verifier", sections 4, 6 and 7).
//!
//! It does not discharge the paper's assertions that members exist; that is linking's job.
//!
//! A method is translated to micro-instructions and assertions. The first phase then finds the
//! structure of its subroutines, and given that, the second is a monotone dataflow.
//!
//! | Theirs | Where | Ours |
//! |---|---|---|
//! | `F_i` and `S_i` | 4.2 | the locals and the stack of a `Frame` |
//! | `Top` | 4.2 | `Type::TOP` |
//! | `τ1 <: τ2` | appendix A | `Context::fits`, with interfaces checked; joins are in `lattice` |
//! | `(Uninit σ pc)` | 6.1 | `TypeKind::Uninitialized` |
//! | `(Uninit σ 0)` | 6.1 | `Type::UNINITIALIZED_THIS` |
//! | `(Ret-from L)` | 6.2 | `Type::address` |
//! | `G_i`, the call stacks | 6.2 | `SubroutineStructure::owner`, with the call graph |
//! | the restricted domain of `F_i` | 6.2 | `SubroutineStructure::uses` |
//! | the auxiliary function `ℱ` | 6.2 | the slots of polymorphic locals; see `dataflow` |
//! | the auxiliary function `ℋ` | 6.2 | `FreundMitchellInference::route` |
//! | the rules for `jsr` and `ret` | figure 15 | `FreundMitchellInference::call` and `ret` |
//! | `pop<τ>`, `push<τ>` and the like | 7 | `micro` |

mod dataflow;
pub(super) mod lattice;
pub(super) mod micro;
mod owners;
mod regions;
pub(super) mod structure;

pub use dataflow::FreundMitchellInference;
#[cfg(test)]
pub use lattice::SubtypeLattice;

use super::memory::FreundMitchellMemory;
use crate::fault::Checked;
use crate::verify::inference::Inferrer;
use crate::verify::semantics::interpreter::Interpreter;
use crate::verify::session::{MethodJob, Phase, Session, Strategy};
use structure::SubroutineStructure;

pub const NAME: &str = "freund-mitchell";

/// The strategy `freund-mitchell`.
pub struct FreundMitchell;

impl Strategy for FreundMitchell {
    fn name(&self) -> &str {
        NAME
    }

    /// Each phase goes over all methods, so that timing it takes one reading of the clock.
    fn verify(&self, session: &mut Session) {
        let memory = &mut session.memory.strategies.freund_mitchell;
        memory.translation.reset(session.program);
        memory.lattice.clear();
        memory.structures.clear();

        let mut structure_bytes = 0;
        session.each_method(Phase::Translation, translate);
        session.each_method(Phase::Structure, |job| find_structure(job, &mut structure_bytes));
        session.each_method(Phase::Dataflow, infer);
    }
}

#[inline]
fn translate(job: MethodJob) -> Checked {
    job.code.check_static_constraints()?;
    job.memory.strategies.freund_mitchell.translation.add(job.context, &job.code)
}

/// The structures of a class are all kept until the second phase, so they share the limit on
/// memory.
#[inline]
fn find_structure(job: MethodJob, bytes_of_class: &mut usize) -> Checked {
    if !job.code.method.has_subroutines {
        return Ok(());
    }
    let structure = SubroutineStructure::of(job.context, &job.code)?;
    *bytes_of_class += structure.bytes();
    job.context.check_memory(*bytes_of_class)?;
    job.memory.strategies.freund_mitchell.structures.insert(job.code.number, structure);
    Ok(())
}

#[inline]
fn infer(job: MethodJob) -> Checked {
    let MethodJob { class, code, context, memory, .. } = job;
    let FreundMitchellMemory { translation, lattice, structures } =
        &mut memory.strategies.freund_mitchell;
    let structure =
        if code.method.has_subroutines { structures.get_mut(&code.number) } else { None };
    let micro_code = translation.code_of(code.number);

    let machine = Interpreter::new(context, class, code, &mut memory.frame);
    let mut inferrer = Inferrer::new(machine, &mut memory.solver);
    inferrer.infer(&mut FreundMitchellInference { micro_code, lattice, structure })?;

    for assertion in translation.assertions_of(code.number) {
        assertion.discharge(&mut inferrer.machine)?;
    }
    Ok(())
}
