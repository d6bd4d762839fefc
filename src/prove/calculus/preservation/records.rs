//! What is noted on the walk over the code, for the claims that are made afterwards.
//!
//! Clauses are named by their position in the program's list of standing clauses.

use crate::prove::calculus::state::SymbolicState;
use crate::prove::heap::Memory;
use crate::prove::term::Term;

#[derive(Default)]
pub struct Preservation {
    pub disturbances: Vec<Disturbance>,
    pub holders: Vec<Holder>,
    pub checkpoints: Vec<Checkpoint>,
    pub snapshots: Vec<Snapshot>,
}

/// The memory just before a call or a loop makes the calculus forget some of it. Clauses that hold
/// there have been mended, whatever is known of them later.
#[derive(Clone, Copy)]
pub struct Snapshot {
    pub path: Term,
    pub memory: Memory,
}

/// A change of the memory by one instruction.
#[derive(Clone, Copy)]
pub struct Step {
    /// The formula that it is executed.
    pub path: Term,
    /// The memory before it, unless the clauses must hold later whatever it has done to them.
    pub before: Option<Memory>,
    pub after: Memory,
}

impl Step {
    /// Makes the step from the memory `before` to `state`.
    pub fn to(state: &SymbolicState, before: Memory) -> Self {
        Self { path: state.path, before: Some(before), after: state.memory }
    }
}

/// The objects whose clauses a step may falsify. Static clauses are those of `null`.
#[derive(Clone, Copy)]
pub enum Disturbed {
    Object(Term),
    Holders,
    Everything,
}

/// A step that may falsify some standing clauses.
#[derive(Clone)]
pub struct Disturbance {
    pub standing: usize,
    pub objects: Disturbed,
    pub step: Step,
    pub line: Option<u16>,
    pub earlier_snapshots: usize,
    /// The loops in which the clauses must hold again at the end of each round.
    pub loops: Vec<usize>,
    /// If it stands for all the rounds of a loop, the epoch that starts at the head of that loop.
    pub epoch_of_rounds: Option<u32>,
}

/// An object to or from which the method moves a reference that the object's clauses look into.
#[derive(Clone, Copy)]
pub struct Holder {
    pub standing: usize,
    /// It is `null` if the reference may be a part of any object.
    pub object: Term,
    pub path: Term,
}

/// A place before the method's end at which what it has falsified must hold again.
pub struct Checkpoint {
    pub state: SymbolicState,
    pub node: usize,
    pub earlier_abstractions: usize,
    pub reason: CheckpointReason,
}

pub enum CheckpointReason {
    /// The next round of this loop knows nothing of the objects that this one has written.
    EndOfRound(usize),
    Call(ReliantCall),
}

/// A call that may run code which assumes the invariants of `object`.
pub struct ReliantCall {
    pub standing: usize,
    pub object: Term,
    pub title: String,
    pub earlier_disturbances: usize,
    pub earlier_snapshots: usize,
    pub epoch: u32,
}
