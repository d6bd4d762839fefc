//! The iteration: run a node whose state has changed, until there is none.

use std::collections::BTreeMap;

use super::states::Solver;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::flow::program::MethodCode;

/// The work that a client's step charges for each instruction that it runs.
pub const COST_OF_AN_INSTRUCTION: usize = 8;
/// The work of taking a node, apart from searching for it and from copying its state.
const COST_OF_A_VISIT: usize = 16;
/// Copying is cheaper than comparing, so this many slots make one unit of work.
const COPIED_SLOTS_PER_WORK_UNIT: usize = 4;

/// The work that a client charges for an edge in a method with subroutines, where a state of this
/// size is copied and searched for return addresses before it is propagated.
#[inline]
pub fn cost_of_routing(slots: usize) -> usize {
    const COST_OF_AN_EDGE: usize = 32;
    const PASSES_OVER_THE_STATE: usize = 2;
    COST_OF_AN_EDGE + PASSES_OVER_THE_STATE * slots
}

/// The node of a method's first instruction.
const ENTRY: usize = 0;

/// When the failure of a step is the result. Running out of budget always is, at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultPolicy {
    /// The first failure ends the iteration.
    StopAtFirst,
    /// A failure counts only if its node still fails at the fixpoint, and of those the one with the
    /// lowest offset is reported. This suits rules that refuse a state and accept a more general
    /// one, since the result then does not depend on the order of the iteration.
    JudgeAtFixpoint,
}

/// A forward dataflow problem on one method. It holds the working state.
///
/// # Laws
///
/// If the states obey the laws of [`Semilattice`](super::Semilattice) and `step` is monotone, the
/// result is the least fixpoint, in whatever order the nodes run (Klein and Nipkow, lemma 2). It is
/// enough that `step` is monotone with respect to the fixpoint (Qian 2000, theorem 2.2).
pub trait Dataflow {
    type Slot: Copy;
    type Extra: Copy;

    const FAULTS: FaultPolicy;

    fn solver(&mut self) -> &mut Solver<Self::Slot, Self::Extra>;

    fn budget(&mut self) -> &mut impl Budget;

    /// Propagates the working state, which is still the method's first, to instruction 0.
    fn propagate_entry(&mut self) -> Checked;

    /// Makes the state that is kept at `node` the working one, and returns its size in slots.
    fn load(&mut self, node: usize) -> usize;

    /// Runs the working state from `node` to the next join, or to the end of the path, and calls
    /// [`Solver::propagate`] for each edge that leaves that stretch of code.
    fn step(&mut self, node: usize) -> Checked;

    /// If there is one, nodes are taken at random, to test that their order does not matter.
    #[cfg(test)]
    fn shuffle(&mut self) -> Option<&mut fastrand::Rng> {
        None
    }
}

/// Finds the fixpoint of a problem whose working state is that on entry to the method.
#[inline(always)]
pub fn solve<D: Dataflow>(problem: &mut D, code: &MethodCode) -> Checked {
    problem.solver().clear();
    if code.instructions[ENTRY].is_join() || code.method.has_subroutines {
        problem.propagate_entry()?;
        return iterate(problem, None);
    }

    // No other path leads to the entry, so its state need not be kept. Most methods have no join
    // at all, and end with this one step.
    match problem.step(ENTRY) {
        Ok(()) if problem.solver().node_count() == 0 => Ok(()),
        Ok(()) => iterate(problem, None),
        Err(fault) if ends_iteration(D::FAULTS, &fault) => Err(fault),
        Err(fault) => iterate(problem, Some(fault)),
    }
}

#[inline]
fn ends_iteration(policy: FaultPolicy, fault: &Fault) -> bool {
    policy == FaultPolicy::StopAtFirst || fault.gave_up()
}

/// Runs nodes until the work list is empty. The entry may already have run, and failed.
#[inline(never)]
fn iterate<D: Dataflow>(problem: &mut D, fault_of_entry: Option<Fault>) -> Checked {
    // The nodes whose last step failed.
    let mut faults = BTreeMap::new();
    if let Some(fault) = fault_of_entry {
        faults.insert(ENTRY, fault);
    }

    while let Some(node) = load_next(problem)? {
        match problem.step(node) {
            // This arm spares valid code the search of the map.
            Ok(()) if faults.is_empty() => {}
            Ok(()) => {
                faults.remove(&node);
            }
            Err(fault) if ends_iteration(D::FAULTS, &fault) => return Err(fault),
            Err(fault) => {
                faults.insert(node, fault);
            }
        }
    }

    if faults.is_empty() { Ok(()) } else { report_earliest(faults) }
}

/// Takes a node from the work list, and makes its state the working one.
#[inline]
fn load_next(problem: &mut impl Dataflow) -> Checked<Option<usize>> {
    #[cfg(test)]
    {
        let nodes = problem.solver().node_count();
        if let Some(random) = problem.shuffle() {
            let anywhere = random.usize(..=nodes);
            problem.solver().work_list.move_cursor(anywhere);
        }
    }

    let Some(taken) = problem.solver().work_list.take() else { return Ok(None) };
    let size = problem.load(taken.node);
    let work = COST_OF_A_VISIT + taken.skipped_words + size / COPIED_SLOTS_PER_WORK_UNIT;
    problem.budget().spend(work)?;
    Ok(Some(taken.node))
}

#[cold]
fn report_earliest(faults: BTreeMap<usize, Fault>) -> Checked {
    match faults.into_values().min_by_key(|fault| fault.offset) {
        Some(fault) => Err(fault),
        None => Ok(()),
    }
}
