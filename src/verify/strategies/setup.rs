//! How a strategy starts inference on a method of its session.

use crate::verify::inference::{Inference, Inferrer};
use crate::verify::semantics::interpreter::Interpreter;
use crate::verify::session::MethodJob;

/// An inferrer that has the method's entry frame.
#[inline]
pub fn inferrer_for<S: Inference>(job: MethodJob) -> Inferrer<S> {
    let machine = Interpreter::new(job.context, job.class, job.code, &mut job.memory.frame);
    Inferrer::new(machine, &mut job.memory.solver)
}
