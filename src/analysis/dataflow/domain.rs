//! The trait that an analysis implements, and the types that it exchanges with the walker.

use super::state::{FactState, SlotFact};
use crate::fault::Checked;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// One execution of an instruction.
#[derive(Clone, Copy)]
pub struct InstructionStep {
    pub index: usize,
    /// Whether a conditional jump is taken. Such an instruction is stepped once for each way.
    pub jumps: bool,
    /// The solver's node at which this stretch of code began. It tells apart a subroutine's
    /// callers.
    pub node: usize,
}

/// A place where two paths meet.
#[derive(Clone, Copy)]
pub struct Meeting {
    /// The index of the instruction.
    pub index: usize,
    /// The incoming path closes a loop, so a lattice of infinite height must widen.
    pub closes_loop: bool,
}

/// Whether a path is worth following further.
#[derive(Clone, Copy, PartialEq)]
pub enum Continuation {
    GoesOn,
    /// Control cannot go this way, or the analysis has nothing more to learn from it.
    Ends,
}

/// What an analysis knows about whether an instruction throws.
#[derive(Clone, Copy, PartialEq)]
pub enum Throwing {
    Possible,
    Impossible,
    /// It assumes that any instruction may. Handlers are then shown a state only where they, or the
    /// locals, have changed.
    NotAnalyzed,
}

/// How subroutines and handlers are followed.
#[derive(Clone, Copy, PartialEq)]
pub enum CodeView {
    /// As they run. A subroutine has one state for each way into it, and returns only that way.
    Exact,
    /// As HotSpot's compilers see them. A subroutine has one state, and returns to every reachable
    /// caller. A handler that names `Throwable` does not count as catching everything.
    HotSpot,
}

/// A forward analysis of one method.
///
/// # Laws
///
/// [`Self::join`] must give an upper bound of both facts. Where it closes a loop, it must change a
/// fact only finitely often.
pub trait Domain {
    type Fact: SlotFact;

    const VIEW: CodeView = CodeView::Exact;

    /// What is known of a new value with this declared type.
    fn fresh(&mut self, declared: Type) -> Self::Fact;

    /// What is known of an exception that a handler for this class has caught.
    fn caught(&mut self, class: Type) -> Self::Fact {
        self.fresh(class)
    }

    /// Completes the state on entry to the method, in which the arguments are fresh.
    fn start(&mut self, state: &mut FactState<Self::Fact>);

    /// Changes the state as an instruction does. The return address of a `jsr` is pushed for it.
    fn step(
        &mut self,
        context: &mut Context,
        state: &mut FactState<Self::Fact>,
        step: InstructionStep,
    ) -> Checked<Continuation>;

    /// The join of two facts that are not equal.
    fn join(
        &mut self,
        context: &mut Context,
        kept: Self::Fact,
        incoming: Self::Fact,
        at: Meeting,
    ) -> Self::Fact;

    /// Whether the instruction at `index` throws, given the state before it.
    fn throwing(&self, _state: &FactState<Self::Fact>, _index: usize) -> Throwing {
        Throwing::NotAnalyzed
    }

    /// Learns that what the instruction at `index` throws may leave the method.
    fn exception_escapes(&mut self, _state: &FactState<Self::Fact>, _index: usize) {}

    /// Brings a state into the form in which it is kept and joined, slot by slot.
    fn make_kept_form(&mut self, _context: &mut Context, _state: &mut FactState<Self::Fact>) {}

    /// Brings a kept state back into the form that [`Self::step`] works on.
    fn make_working_form(&mut self, _state: &mut FactState<Self::Fact>) -> Continuation {
        Continuation::GoesOn
    }
}
