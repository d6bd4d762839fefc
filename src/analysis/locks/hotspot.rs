//! The pairing of monitors that HotSpot's compilers require. A method that fails it is only ever
//! interpreted, and `-Xlog:monitormismatch` shows HotSpot's own verdict.
//!
//! HotSpot keeps the monitors as a stack. At the end of each basic block it forgets which
//! references are aliases, unless they are locked.
//!
//! The extras of a state are a [`PairingFact::Depth`], then that stack, then unused slots.

use super::markers::is_inline_marker;
use crate::analysis::dataflow::{
    self, CodeView, Continuation, Domain, DomainMemory, FactState, InstructionStep, Meeting,
    SlotFact, Throwing,
};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::Pool;
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::Checked;
use crate::flow::graph::{self, Exceptions};
use crate::flow::instruction::Flow;
use crate::flow::solver::AddressSlot;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

/// What HotSpot knows of one slot. Aliases have equal facts.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum PairingFact {
    #[default]
    Unknown,
    /// The return address of the subroutine that starts at this index.
    Address(u32),
    /// How many monitors are held.
    Depth(usize),
    /// A value that is not locked, by a number that only its aliases share.
    Unlocked(u64),
    /// An object that the `monitorenter` at this index has locked.
    Locked(usize),
}

impl AddressSlot for PairingFact {
    fn as_address(self) -> Option<u32> {
        if let Self::Address(subroutine) = self { Some(subroutine) } else { None }
    }
}

impl SlotFact for PairingFact {
    fn address(subroutine: u32) -> Self {
        Self::Address(subroutine)
    }
}

impl FactState<PairingFact> {
    fn depth(&self) -> usize {
        if let PairingFact::Depth(depth) = self.extras[0] { depth } else { 0 }
    }

    fn set_depth(&mut self, depth: usize) {
        self.extras[0] = PairingFact::Depth(depth);
    }

    /// Gives every alias of an object another fact.
    fn replace_all(&mut self, old: PairingFact, new: PairingFact) {
        for fact in self.slots_mut() {
            if *fact == old {
                *fact = new;
            }
        }
    }

    fn forget_unlocked(&mut self) {
        for fact in self.slots_mut() {
            if matches!(fact, PairingFact::Unlocked(_)) {
                *fact = PairingFact::Unknown;
            }
        }
    }
}

/// Reports the first reason for which HotSpot would not compile a method.
pub fn check(
    run: &mut AnalysisRun,
    method: &AnalyzedMethod,
    memory: &mut DomainMemory<PairingFact>,
) -> Checked {
    let pool = &run.input.class.pool;
    let mut pairing = MonitorPairing { method, pool, last_number: 0, failure: None };
    dataflow::solve(run.context, method, memory, &mut pairing)?;

    let Some(PairingFailure { index, reason }) = pairing.failure else { return Ok(()) };
    let message =
        format!("HotSpot's compilers decline the method, so it stays interpreted: {reason}");
    run.report_at(method, index, Finding::remark(Code::LockNotCompiled, Severity::Note, message))
}

/// The instruction at which monitors do not pair up, and why.
struct PairingFailure {
    index: usize,
    reason: &'static str,
}

/// The analysis of one method.
struct MonitorPairing<'p> {
    method: &'p AnalyzedMethod<'p>,
    pool: &'p Pool<'p>,
    /// The last number given to a [`PairingFact::Unlocked`].
    last_number: u64,
    /// The first failure, which ends every path.
    failure: Option<PairingFailure>,
}

impl MonitorPairing<'_> {
    fn fail(&mut self, index: usize, reason: &'static str) {
        self.failure.get_or_insert(PairingFailure { index, reason });
    }

    fn continuation(&self) -> Continuation {
        if self.failure.is_some() { Continuation::Ends } else { Continuation::GoesOn }
    }

    fn new_unlocked(&mut self) -> PairingFact {
        self.last_number += 1;
        PairingFact::Unlocked(self.last_number)
    }

    /// Makes each local and stack slot of which nothing is known a value of its own.
    fn number_unknown(&mut self, state: &mut FactState<PairingFact>) {
        for fact in state.locals.iter_mut().chain(&mut state.stack) {
            if *fact == PairingFact::Unknown {
                *fact = self.new_unlocked();
            }
        }
    }

    fn enter_monitor(&mut self, state: &mut FactState<PairingFact>, index: usize) {
        let object = state.pop();
        let depth = state.depth() + 1;
        if matches!(object, PairingFact::Locked(_)) {
            self.fail(index, "it locks an object that it has locked already");
        } else if depth == state.extras.len() {
            // There is room for one monitor from each `monitorenter`.
            self.fail(index, "one monitorenter is repeated");
        } else {
            state.extras[depth] = object;
            state.replace_all(object, PairingFact::Locked(index));
            state.set_depth(depth);
        }
    }

    fn exit_monitor(&mut self, state: &mut FactState<PairingFact>, index: usize) {
        let object = state.pop();
        let depth = state.depth();
        if !matches!(object, PairingFact::Locked(_)) || state.extras[depth] != object {
            self.fail(index, "what it releases is not plainly the object that it locked last");
            return;
        }
        state.extras[depth] = PairingFact::Unknown;
        state.replace_all(object, self.new_unlocked());
        state.set_depth(depth - 1);
    }
}

impl Domain for MonitorPairing<'_> {
    type Fact = PairingFact;

    const VIEW: CodeView = CodeView::HotSpot;

    fn fresh(&mut self, _: Type) -> PairingFact {
        self.new_unlocked()
    }

    fn start(&mut self, state: &mut FactState<PairingFact>) {
        state.extras.resize(1 + self.method.count_of(MONITORENTER), PairingFact::Unknown);
        state.set_depth(0);
    }

    fn step(
        &mut self,
        context: &mut Context,
        state: &mut FactState<PairingFact>,
        step: InstructionStep,
    ) -> Checked<Continuation> {
        let code = self.method.code;
        let instruction = code.instructions[step.index];
        match instruction.opcode {
            MONITORENTER => {
                context.spend(state.size())?;
                self.enter_monitor(state, step.index);
            }
            MONITOREXIT => {
                context.spend(state.size())?;
                self.exit_monitor(state, step.index);
            }
            IRETURN..=RETURN if state.depth() > 0 => {
                self.fail(step.index, "it returns while holding a monitor");
            }
            // The object stays the same one.
            CHECKCAST => {}
            _ => state.apply(&code, step.index, |_| self.new_unlocked())?,
        }

        // To HotSpot a block also starts after a branch, where no paths meet.
        if instruction.flow() == Flow::Branch {
            state.forget_unlocked();
            self.number_unknown(state);
        }
        Ok(self.continuation())
    }

    fn join(
        &mut self,
        _: &mut Context,
        kept: PairingFact,
        _: PairingFact,
        at: Meeting,
    ) -> PairingFact {
        if let PairingFact::Depth(_) = kept {
            self.fail(at.index, "paths meet with different numbers of monitors");
        }
        PairingFact::Unknown
    }

    fn throwing(&self, _: &FactState<PairingFact>, index: usize) -> Throwing {
        let may_throw = graph::may_throw(self.method.opcode(index), Exceptions::RunTimeAndLinking);
        if may_throw && !is_inline_marker(self.method, self.pool, index) {
            Throwing::Possible
        } else {
            Throwing::Impossible
        }
    }

    fn exception_escapes(&mut self, state: &FactState<PairingFact>, index: usize) {
        if state.depth() > 0 {
            let reason =
                "a monitor is held here, and no handler for any exception covers the instruction";
            self.fail(index, reason);
        }
    }

    fn make_kept_form(&mut self, _: &mut Context, state: &mut FactState<PairingFact>) {
        state.forget_unlocked();
    }

    fn make_working_form(&mut self, state: &mut FactState<PairingFact>) -> Continuation {
        self.number_unknown(state);
        self.continuation()
    }
}
