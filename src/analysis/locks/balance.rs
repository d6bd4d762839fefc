//! Follows the monitors held at each instruction, with the aliases of their objects (Freund and
//! Mitchell 8.3).
//!
//! It does not know which branches go together, so a monitor that is taken and released under one
//! condition is reported. Two reads of one field are taken to give the same object.

use super::aliases::{ALIASED_SLOTS, LockFact, TrackedObject};
use super::markers::is_inline_marker;
use crate::analysis::dataflow::{
    self, Continuation, Domain, DomainMemory, FactState, InstructionStep, Meeting, Throwing,
    slots_above_receiver,
};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{Pool, access};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::graph::{self, Exceptions};
use crate::flow::types::Type;
use crate::limits::analysis::MAX_MONITORS;
use crate::text::counted;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

/// Reports each way in which a method's monitors can be out of balance, once.
pub fn check(
    run: &mut AnalysisRun,
    method: &AnalyzedMethod,
    memory: &mut DomainMemory<LockFact>,
) -> Checked {
    let flags = run.input.formats[method.code.method.member].flags;
    let mut balance = MonitorBalance {
        method,
        pool: &run.input.class.pool,
        implicit_monitors: if flags & access::SYNCHRONIZED != 0 { 1 } else { 0 },
        last_identity: 0,
        problems: Vec::new(),
    };
    dataflow::solve(run.context, method, memory, &mut balance)?;

    // Past paths that disagree, what was seen on one of them may never happen.
    let paths_disagree = balance.has_found(Code::LockMismatch);
    for problem in balance.problems {
        let severity = if paths_disagree { Severity::Warning } else { problem.severity };
        let finding = Finding::remark(problem.code, severity, problem.message);
        run.report_at(method, problem.index, finding)?;
    }
    Ok(())
}

/// A finding, before it is known whether paths disagree.
struct LockProblem {
    index: usize,
    code: Code,
    severity: Severity,
    message: String,
}

/// The analysis of one method.
struct MonitorBalance<'b> {
    method: &'b AnalyzedMethod<'b>,
    pool: &'b Pool<'b>,
    /// One in a synchronized method, which holds its own monitor throughout, and otherwise none.
    implicit_monitors: usize,
    last_identity: u128,
    /// The first that was found with each code.
    problems: Vec<LockProblem>,
}

impl MonitorBalance<'_> {
    fn has_found(&self, code: Code) -> bool {
        self.problems.iter().any(|problem| problem.code == code)
    }

    fn note(&mut self, index: usize, code: Code, severity: Severity, message: &str) {
        if !self.has_found(code) {
            self.problems.push(LockProblem { index, code, severity, message: message.to_owned() });
        }
    }

    /// An object that is no alias of any other.
    fn new_object(&mut self) -> TrackedObject {
        self.last_identity += 1;
        TrackedObject { identity: self.last_identity, ..TrackedObject::default() }
    }

    fn enter_monitor(&mut self, state: &mut FactState<LockFact>, index: usize) -> Checked {
        let mut object = match state.pop() {
            LockFact::Object(object) => object,
            _ => self.new_object(),
        };
        if !state.has_room_for_monitor() {
            let message = format!("it holds over {MAX_MONITORS} monitors at once");
            return Err(Fault::unchecked(Code::MemoryLimit, message));
        }
        object.taken_at = Some(self.method.offset(index));
        state.push_monitor(LockFact::Object(object));

        // Had it been null, the instruction would have thrown.
        for slot in state.slots_mut() {
            if let LockFact::Object(alias) = slot
                && alias.identity == object.identity
            {
                alias.non_null = true;
            }
        }
        Ok(())
    }

    fn exit_monitor(&mut self, state: &mut FactState<LockFact>, index: usize) -> Continuation {
        let released = state.pop().object();
        match released.and_then(|object| find_monitor(state.monitors(), object)) {
            Some(position) => {
                state.remove_monitor(position);
                Continuation::GoesOn
            }
            None => {
                // It is unknown which monitors are held after this, so the path ends.
                self.note_wrong_release(state.monitors(), index);
                Continuation::Ends
            }
        }
    }

    fn note_wrong_release(&mut self, held: &[LockFact], index: usize) {
        // A monitor loses the place where it was taken if different ones were joined in its slot.
        let is_of_mixed_origin =
            |monitor: &LockFact| monitor.object().is_none_or(|object| object.taken_at.is_none());

        if held.is_empty() {
            let message = "it releases a monitor, but holds none: IllegalMonitorStateException";
            self.note(index, Code::LockUnheld, Severity::Error, message);
        } else if held.iter().skip(self.implicit_monitors).any(is_of_mixed_origin) {
            let message = "paths that hold different monitors lead to this release";
            self.note(index, Code::LockMismatch, Severity::Warning, message);
        } else {
            let message = "it releases an object that need not be one whose monitor it holds";
            self.note(index, Code::LockUnheld, Severity::Warning, message);
        }
    }

    fn check_return(&mut self, held: &[LockFact], index: usize) {
        if held.len() > self.implicit_monitors {
            let monitor = describe_last(held);
            let message =
                format!("it returns while holding {monitor}: IllegalMonitorStateException");
            self.note(index, Code::LockUnreleased, Severity::Error, &message);
        } else if held.len() < self.implicit_monitors {
            let message =
                "it is synchronized, but returns without its monitor: IllegalMonitorStateException";
            self.note(index, Code::LockUnheld, Severity::Error, message);
        }
    }

    /// Adds what the instruction at `index` tells of the object that it has pushed.
    fn note_origin(&self, state: &mut FactState<LockFact>, index: usize) {
        let Some(LockFact::Object(object)) = state.stack.last_mut() else { return };
        match self.method.opcode(index) {
            LDC => {
                object.source = Some(self.method.constant(index));
                object.non_null = true;
            }
            GETSTATIC | GETFIELD => object.source = Some(self.method.constant(index)),
            NEW | ANEWARRAY => object.non_null = true,
            _ => {}
        }
    }

    /// Most errors of linking are left out, since compilers do not guard against them outside the
    /// body of a `synchronized` statement. Only those of `new` and of a dynamic constant count.
    fn may_throw(&self, state: &FactState<LockFact>, index: usize) -> bool {
        let may_be_null = |depth| !state.peek(depth).object().is_some_and(|object| object.non_null);
        match self.method.opcode(index) {
            LDC => self.pool.tag(self.method.constant(index)) == tag::DYNAMIC,
            NEW => true,
            GETFIELD | PUTFIELD => may_be_null(slots_above_receiver(&self.method.code, index)),
            MONITORENTER | ARRAYLENGTH => may_be_null(0),
            _ if is_inline_marker(self.method, self.pool, index) => false,
            opcode => graph::may_throw(opcode, Exceptions::RunTime),
        }
    }
}

/// The position of the latest monitor whose object is an alias of `released`, or else was read from
/// the same field or constant.
fn find_monitor(held: &[LockFact], released: TrackedObject) -> Option<usize> {
    let is_alias = |object: TrackedObject| object.identity == released.identity;
    let has_same_source =
        |object: TrackedObject| object.source.is_some() && object.source == released.source;
    let alias = held.iter().rposition(|monitor| monitor.object().is_some_and(is_alias));
    alias.or_else(|| held.iter().rposition(|monitor| monitor.object().is_some_and(has_same_source)))
}

/// Names the monitor that was taken furthest on in the code.
fn describe_last(held: &[LockFact]) -> String {
    match held.iter().filter_map(|monitor| monitor.object()?.taken_at).max() {
        Some(offset) => format!("the monitor taken at {offset}"),
        None => "a monitor".to_owned(),
    }
}

impl Domain for MonitorBalance<'_> {
    type Fact = LockFact;

    fn fresh(&mut self, declared: Type) -> LockFact {
        if declared.is_reference() || declared.is_uninitialized() {
            LockFact::Object(self.new_object())
        } else {
            LockFact::Unknown
        }
    }

    fn start(&mut self, state: &mut FactState<LockFact>) {
        // Outside a loop, a `monitorenter` runs once in the body or once for each `jsr`. One more
        // slot lets a loop go round, to where its paths are seen to disagree.
        let entries = self.method.count_of(MONITORENTER) * (1 + self.method.count_of(JSR));
        let room = self.implicit_monitors + entries + 1;
        state.make_room_for_monitors(room.min(MAX_MONITORS));

        // The monitor of a static method is its class, which nothing here is an alias of.
        let mut own_monitor = LockFact::Unknown;
        if !self.method.code.method.is_static
            && let Some(LockFact::Object(this)) = state.locals.first_mut()
        {
            this.non_null = true;
            own_monitor = LockFact::Object(*this);
        }
        if self.implicit_monitors > 0 {
            state.push_monitor(own_monitor);
        }
    }

    fn step(
        &mut self,
        context: &mut Context,
        state: &mut FactState<LockFact>,
        step: InstructionStep,
    ) -> Checked<Continuation> {
        let code = self.method.code;
        match self.method.opcode(step.index) {
            MONITORENTER => {
                context.spend(state.size())?;
                self.enter_monitor(state, step.index)?;
            }
            MONITOREXIT => return Ok(self.exit_monitor(state, step.index)),
            IRETURN..=RETURN => self.check_return(state.monitors(), step.index),
            // The object stays the same one.
            CHECKCAST => {}
            _ => {
                state.apply(&code, step.index, |declared| self.fresh(declared))?;
                self.note_origin(state, step.index);
            }
        }
        Ok(Continuation::GoesOn)
    }

    fn join(
        &mut self,
        _: &mut Context,
        kept: LockFact,
        incoming: LockFact,
        at: Meeting,
    ) -> LockFact {
        match (kept, incoming) {
            (LockFact::Object(one), LockFact::Object(other)) => LockFact::Object(one.join(other)),
            (LockFact::Depth(one), LockFact::Depth(other)) => {
                let more = counted(one.max(other) as u64, "monitor", "monitors");
                let fewer = one.min(other);
                let message = format!("paths meet here, one holding {more} and another {fewer}");
                self.note(at.index, Code::LockMismatch, Severity::Warning, &message);
                LockFact::Unknown
            }
            _ => LockFact::Unknown,
        }
    }

    fn throwing(&self, state: &FactState<LockFact>, index: usize) -> Throwing {
        if self.may_throw(state, index) { Throwing::Possible } else { Throwing::Impossible }
    }

    fn exception_escapes(&mut self, state: &FactState<LockFact>, index: usize) {
        let held = state.monitors();
        let code = Code::LockUnreleasedOnException;
        if held.len() > self.implicit_monitors && !self.has_found(code) {
            let thrower = mnemonic(self.method.bytes(index)[0]);
            let monitor = describe_last(held);
            let message = format!("if {thrower} throws, no handler is sure to release {monitor}");
            self.note(index, code, Severity::Warning, &message);
        }
    }

    fn make_kept_form(&mut self, context: &mut Context, state: &mut FactState<LockFact>) {
        context.count_work(state.size() * state.size().min(ALIASED_SLOTS));
        state.sort_monitors(self.implicit_monitors);
        state.identities_to_sets();
    }

    fn make_working_form(&mut self, state: &mut FactState<LockFact>) -> Continuation {
        state.identities_to_numbers(self.last_identity + 1);
        self.last_identity += state.size() as u128;
        // The disagreement has been reported, and nothing after it can be judged.
        if state.knows_depth() { Continuation::GoesOn } else { Continuation::Ends }
    }
}
