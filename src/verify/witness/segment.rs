//! The pieces of straight-line code in which the search works, and the paths through them.

use std::rc::Rc;

use super::activation::Activation;
use super::machine::DefensiveMachine;
use super::safety::PathStep;

/// Straight-line code, entered in one state.
pub struct CodeSegment {
    pub start: Rc<Activation>,
    /// How control first came here, or `None` for the method's entry.
    pub origin: Option<SegmentExit>,
}

/// Where control left a segment.
#[derive(Clone, Copy)]
pub struct SegmentExit {
    /// The segment's position among all that were found.
    pub segment: usize,
    /// The index of the last instruction that ran in it.
    pub index: usize,
    pub by: ExitRoute,
}

/// How control left a segment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExitRoute {
    ControlFlow,
    Exception,
}

/// The path from the method's start to `end`.
///
/// Only the states at the starts of segments are kept, so the segments on the way are run again.
pub fn path_to(
    end: SegmentExit,
    segments: &[CodeSegment],
    machine: &mut DefensiveMachine,
) -> Vec<PathStep> {
    let mut exits = Vec::new();
    let mut next_exit = Some(end);
    while let Some(exit) = next_exit {
        exits.push(exit);
        next_exit = segments[exit.segment].origin;
    }

    // These segments have been paid for once, and a path must not be cut short.
    machine.context.work_deadline = u64::MAX;
    let mut path = Vec::new();
    for exit in exits.into_iter().rev() {
        machine.state = Activation::clone(&segments[exit.segment].start);
        run_until(exit, machine, &mut path);
    }
    path
}

fn run_until(exit: SegmentExit, machine: &mut DefensiveMachine, path: &mut Vec<PathStep>) {
    for index in machine.state.index..=exit.index {
        // A path may end in bytes that could not be decoded.
        let Some(&instruction) = machine.code.instructions.get(index) else { return };
        let mut step = PathStep::new(instruction.offset, &machine.state.stack);
        step.throws = index == exit.index && exit.by == ExitRoute::Exception;
        path.push(step);

        machine.state.index = index;
        // Only a segment's last instruction can fail, and its result is not needed.
        let _ = machine.execute(instruction);
    }
}
