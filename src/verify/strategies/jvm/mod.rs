//! JVMS 4.10 as HotSpot implements it. A class's own verdict is this strategy's.
//!
//! It does not prove that an object implements an interface. Below version 50 it does not look at
//! the types in dead code, and it lets a constructor store the uninitialised `this` in a field.
//!
//! | Version | What runs | JVMS | Ours |
//! |---|---|---|---|
//! | Below 50 | Verification by type inference | 4.10.2 | `old_verifier` |
//! | From 50 | Verification by type checking | 4.10.1 | `frame_checker` |
//! | 50 | Inference, if type checking fails | 4.10 | `fail_over` |
//! | Up to 50 | A second analysis of subroutines, when the class is linked | | `rewriter` |

mod code_bounds;
pub(super) mod declared_frames;
mod fail_over;
mod frame_checker;
mod old_verifier;
mod rewriter;

#[cfg(test)]
pub use old_verifier::OldVerifier;

use crate::classfile::version;
use crate::verify::session::{Phase, Session, Strategy};

pub const NAME: &str = "jvm";

/// The strategy `jvm`.
pub struct Jvm;

impl Strategy for Jvm {
    fn name(&self) -> &str {
        NAME
    }

    fn verify(&self, session: &mut Session) {
        let major = session.class.major;
        if major < version::JAVA_6 {
            session.each_method(Phase::Dataflow, old_verifier::infer);
        } else {
            session.each_method(Phase::FrameCheck, frame_checker::check);
        }
        if major == version::JAVA_6 {
            fail_over::retry_if_allowed(session);
        }
        // Any call starts the clock of a phase, so this one is made only where it has work.
        if session.program.methods.iter().any(|method| method.has_subroutines) {
            session.each_method(Phase::Dataflow, rewriter::check);
        }
    }
}
