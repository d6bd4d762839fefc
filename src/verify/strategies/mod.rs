//! The built-in strategies.

pub mod freund_mitchell;
pub mod jvm;
pub mod kildall;
#[cfg(test)]
pub mod planted;
pub mod qian;

use std::sync::Arc;

use super::Strategy;
use super::inference::solver::{Inference, Solver};
use super::semantics::interpreter::Interpreter;
use super::session::Job;

pub const JVM: &str = "jvm";
pub const NAMES: [&str; 4] = [JVM, "kildall", "freund-mitchell", "qian"];

/// The built-in strategy called `jvm`, `kildall`, `freund-mitchell` or `qian`.
pub fn strategy(name: &str) -> Option<Arc<dyn Strategy>> {
    let all: [Arc<dyn Strategy>; 4] = [
        Arc::new(jvm::Jvm),
        Arc::new(kildall::Kildall),
        Arc::new(freund_mitchell::FreundMitchell),
        Arc::new(qian::Qian),
    ];
    all.into_iter().find(|strategy| strategy.name() == name)
}

#[derive(Default)]
pub struct Scratch {
    checker: jvm::Scratch,
    freund_mitchell: freund_mitchell::Scratch,
}

#[inline]
fn solver<S: Inference>(job: Job) -> Solver<S> {
    Solver {
        machine: Interpreter::new(job.context, job.class, job.code, &mut job.scratch.frame),
        scratch: &mut job.scratch.solver,
    }
}

/// As in Qian 2000: `(5,{3}) (7,{4})` for each active subroutine and the locals that it has touched itself.
fn describe_record(
    code: &crate::flow::program::MethodCode,
    calls: &super::semantics::calls::Calls,
) -> String {
    const SHOWN: usize = 16;
    let describe = |(depth, &subroutine): (usize, &u32)| {
        let locals: Vec<_> =
            calls.touched_at(depth).map(|local| code.real_local(local).to_string()).collect();
        format!("({},{{{}}})", code.instructions[subroutine as usize].offset, locals.join(","))
    };
    let more = (calls.active.len() > SHOWN).then(|| "...".to_owned());
    calls
        .active
        .iter()
        .enumerate()
        .take(SHOWN)
        .map(describe)
        .chain(more)
        .collect::<Vec<_>>()
        .join(" ")
}
