//! JVMS 4.10 as HotSpot implements it: frames are checked from version 50, and inferred below it.

mod checker;
mod frames;
mod inference;

use crate::classfile::{opcode, version};
use crate::code::Code;
use crate::fault::{Fault, JvmError};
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
        if major <= version::JAVA_6 && session.context.hierarchy.view().platform.release.refuses_final_jsr() {
            refuse_final_jsr(session);
        }
    }
}

fn fails_over(session: &Session) -> bool {
    let faults = || session.outcome.methods.iter().filter_map(|method| method.fault.as_ref());
    faults().any(|fault| fault.error.is_some()) && !faults().any(|fault| fault.bars_failover)
}

/// The old verifier retries the whole class, so a method that passed the frame check can now fail.
fn fail_over(session: &mut Session) {
    session.outcome.methods.fill_with(Default::default);
    session.context.assumptions.clear();
    session.context.trace.iter_mut().for_each(Vec::clear);
    session.each_method(Phase::Dataflow, inference::infer);
}

fn refuse_final_jsr(session: &mut Session) {
    for (number, method) in session.outcome.methods.iter_mut().enumerate().filter(|(_, method)| method.fault.is_none())
    {
        if let Some(last) = session.program.code(number).instructions.last().filter(|last| last.opcode == opcode::JSR) {
            let message = "the method ends with jsr, which this release verifies but cannot link";
            method.fault = Some(Fault::new(Code::FallsOffEnd, JvmError::Linkage, message).at(last.offset));
        }
    }
}
