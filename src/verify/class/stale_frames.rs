//! Telling a wrong type that comes from a declared frame from one that is in the code.

use super::runner::StrategyRunner;
use crate::classfile::version;
use crate::code::STALE_FRAMES_ENDING;
use crate::verify::disagreement::may_rest_on_frame;
use crate::verify::outcome::StrategyOutcome;
use crate::verify::strategies::kildall::Kildall;

/// Adds to each of `jvm`'s faults that only the frames are wrong, where that is so.
///
/// Other frames can mend a method if inference, with one frame for each instruction, accepts it.
/// That runs here on its own, so the message is the same whichever strategies are selected.
#[cold]
pub fn blame_stale_frames(runner: &mut StrategyRunner, of_jvm: &mut StrategyOutcome) {
    // Up to version 50, it is the old verifier that has the last word.
    if runner.class.major < version::JAVA_7 {
        return;
    }

    let mut inferred = None;
    for (method, outcome) in of_jvm.methods.iter_mut().enumerate() {
        let Some(fault) = &mut outcome.fault else { continue };
        if !may_rest_on_frame(runner.class, runner.program.code(method), fault) {
            continue;
        }
        let inferred = inferred.get_or_insert_with(|| runner.run_aside(&Kildall));
        if inferred.methods[method].fault.is_none() {
            fault.message += STALE_FRAMES_ENDING;
        }
    }
}
