//! JVMS 4.10 as HotSpot implements it: frames are checked from version 50, and inferred below it.

mod checker;
mod frames;
mod inference;
mod rewriter;

use crate::classfile::version;
use crate::verify::session::{Phase, Session, Strategy};

pub use checker::Scratch;
#[cfg(test)]
pub use inference::OldVerifier;

pub struct Jvm;

impl Strategy for Jvm {
    fn name(&self) -> &str {
        super::JVM
    }

    fn verify(&self, session: &mut Session) {
        let major = session.class.major;
        if major >= version::JAVA_6 {
            session.each_method(Phase::FrameCheck, checker::check);
        }
        if major < version::JAVA_6 {
            session.each_method(Phase::Dataflow, inference::infer);
        } else if major == version::JAVA_6 && fails_over(session) {
            fail_over(session);
        }
        if session.program.methods.iter().any(|method| method.has_subroutines) {
            session.each_method(Phase::Dataflow, rewriter::check);
        }
    }
}

/// The frame checker stops at the first method that it refuses. HotSpot orders methods by the address of their names
/// in memory, which is usually the order of the file.
fn fails_over(session: &Session) -> bool {
    let mut faults = session.outcome.methods.iter().filter_map(|method| method.fault.as_ref());
    faults.find(|fault| fault.error.is_some()).is_some_and(|fault| !fault.bars_failover)
}

/// The old verifier retries the whole class, so a method that passed the frame check can now fail.
fn fail_over(session: &mut Session) {
    session.outcome.methods.fill_with(Default::default);
    session.context.assumptions.clear();
    session.context.trace.iter_mut().for_each(Vec::clear);
    session.each_method(Phase::Dataflow, inference::infer);
}
