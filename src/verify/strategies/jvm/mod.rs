//! JVMS 4.10 as HotSpot implements it: frames are checked from version 50, and inferred below it.

mod checker;
mod fail_over;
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
        } else if major == version::JAVA_6 {
            fail_over::consider(session);
        }
        if session.program.methods.iter().any(|method| method.has_subroutines) {
            session.each_method(Phase::Dataflow, rewriter::check);
        }
    }
}
