//! The monitors held at each instruction, with the aliases of their objects (Freund and Mitchell 8.3).
//!
//! It does not know which branches go together, so a monitor that is taken and released under one condition is
//! reported. Two reads of one field are taken to give the same object.

use super::{can_throw, count_of};
use crate::analysis::state::{Fact, State, slots_above_receiver};
use crate::analysis::walk::{self, Domain, Facts, Frames, Meeting, Step};
use crate::analysis::{Job, Method};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::{ClassFile, access};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::types::Type;
use crate::text::counted;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

const MOST_MONITORS: usize = 64;
/// Aliases survive a join if one of them is among the first slots, and the monitors come first.
const ALIASED_SLOTS: usize = u128::BITS as usize;

/// The extras are a `Depth`, then that many objects.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Slot {
    #[default]
    Other,
    Address(u32),
    Depth(usize),
    Object(Object),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Object {
    /// Equal for aliases. Between blocks it is the set of earlier slots that are aliases, so that a join is an `&`.
    identity: u128,
    non_null: bool,
    /// The constant that it was read from.
    source: Option<u16>,
    /// Of a monitor: the offset of its `monitorenter`.
    taken_at: Option<u16>,
}

impl Fact for Slot {
    fn address(jsr: u32) -> Self {
        Self::Address(jsr)
    }

    fn as_address(self) -> Option<u32> {
        if let Self::Address(jsr) = self { Some(jsr) } else { None }
    }
}

impl Slot {
    fn object(self) -> Option<Object> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }

    fn identity(self) -> Option<u128> {
        self.object().map(|object| object.identity)
    }
}

fn monitors(state: &State<Slot>) -> &[Slot] {
    if let Slot::Depth(depth) = state.extras[0] { &state.extras[1..=depth] } else { &[] }
}

struct Balance<'b> {
    class: &'b ClassFile<'b>,
    method: &'b Method<'b>,
    /// 1 in a synchronized method, which holds its own monitor throughout.
    least_depth: usize,
    identities: u128,
    /// The first of each code, by instruction.
    findings: Vec<(usize, Code, Severity, String)>,
}

pub fn check(job: &mut Job, method: &Method, frames: &mut Frames) -> Checked {
    let flags = job.subject.formats[method.code.method.member].flags;
    let least_depth = usize::from(flags & access::SYNCHRONIZED != 0);
    let mut balance = Balance {
        class: job.subject.class,
        method,
        least_depth,
        identities: 0,
        findings: Vec::new(),
    };
    walk::solve(job, method, frames, &mut Facts::default(), &mut balance)?;
    // Past paths that disagree, what was seen on one of them may never happen.
    let disagree = balance.findings.iter().any(|finding| finding.1 == Code::LockMismatch);
    balance.findings.into_iter().try_for_each(|(index, code, severity, message)| {
        job.report_at(
            method,
            index,
            Finding::remark(code, if disagree { Severity::Warning } else { severity }, message),
        )
    })
}

impl Balance<'_> {
    fn find(
        &mut self,
        index: usize,
        code: Code,
        severity: Severity,
        message: impl FnOnce() -> String,
    ) {
        if !self.findings.iter().any(|finding| finding.1 == code) {
            self.findings.push((index, code, severity, message()));
        }
    }

    fn new_object(&mut self) -> Object {
        self.identities += 1;
        Object { identity: self.identities, ..Object::default() }
    }

    fn take(&mut self, state: &mut State<Slot>, index: usize) -> Checked {
        let (object, depth) =
            (state.pop().object().unwrap_or_else(|| self.new_object()), monitors(state).len() + 1);
        let too_deep = || {
            Fault::unchecked(
                Code::MemoryLimit,
                format!("it holds over {MOST_MONITORS} monitors at once"),
            )
        };
        let taken_at = Some(self.method.offset(index));
        *state.extras.get_mut(depth).ok_or_else(too_deep)? =
            Slot::Object(Object { taken_at, ..object });
        state.extras[0] = Slot::Depth(depth);
        for slot in state.slots_mut() {
            if let Slot::Object(alias) = slot {
                alias.non_null |= alias.identity == object.identity;
            }
        }
        Ok(())
    }

    fn release(&mut self, state: &mut State<Slot>, index: usize) -> bool {
        let object = state.pop().object();
        let held = monitors(state);
        let find = |is_it: fn(Object, Object) -> bool| {
            held.iter().rposition(|monitor| {
                monitor.object().zip(object).is_some_and(|(one, other)| is_it(one, other))
            })
        };
        let position = find(|one, other| one.identity == other.identity)
            .or_else(|| find(|one, other| one.source.is_some() && one.source == other.source));
        let Some(position) = position else {
            let own = &held[self.least_depth.min(held.len())..];
            let (code, severity, message) = if held.is_empty() {
                (
                    Code::LockUnheld,
                    Severity::Error,
                    "it releases a monitor, but holds none: IllegalMonitorStateException",
                )
            } else if own
                .iter()
                .any(|monitor| monitor.object().is_none_or(|monitor| monitor.taken_at.is_none()))
            {
                (
                    Code::LockMismatch,
                    Severity::Warning,
                    "paths that hold different monitors lead to this release",
                )
            } else {
                (
                    Code::LockUnheld,
                    Severity::Warning,
                    "it releases an object that need not be one whose monitor it holds",
                )
            };
            self.find(index, code, severity, || message.to_owned());
            return false;
        };
        let depth = held.len() - 1;
        state.extras.remove(1 + position);
        state.extras.push(Slot::Other);
        state.extras[0] = Slot::Depth(depth);
        true
    }

    fn leave_method(&mut self, state: &State<Slot>, index: usize) {
        let held = monitors(state);
        if held.len() > self.least_depth {
            let message = || {
                format!("it returns while holding {}: IllegalMonitorStateException", last_of(held))
            };
            self.find(index, Code::LockUnreleased, Severity::Error, message);
        } else if held.len() < self.least_depth {
            let message =
                "it is synchronized, but returns without its monitor: IllegalMonitorStateException";
            self.find(index, Code::LockUnheld, Severity::Error, || message.to_owned());
        }
    }

    /// Linking errors aside, which compilers do not guard against outside the body of a `synchronized` statement.
    fn may_throw(&self, state: &State<Slot>, index: usize) -> bool {
        let (code, pool) = (&self.method.code, &self.class.pool);
        let may_be_null = |depth| !state.peek(depth).object().is_some_and(|object| object.non_null);
        match code.instructions[index].opcode {
            LDC => pool.tag(self.method.constant(index)) == tag::DYNAMIC,
            INSTANCEOF | GETSTATIC | PUTSTATIC => false,
            GETFIELD | PUTFIELD => may_be_null(slots_above_receiver(code, index)),
            MONITORENTER | ARRAYLENGTH => may_be_null(0),
            _ => can_throw(self.method, pool, index),
        }
    }
}

fn last_of(held: &[Slot]) -> String {
    let taken_at = held.iter().filter_map(|monitor| monitor.object()?.taken_at).max();
    taken_at
        .map_or_else(|| "a monitor".to_owned(), |offset| format!("the monitor taken at {offset}"))
}

impl Domain for Balance<'_> {
    type Fact = Slot;

    fn fresh(&mut self, declared: Type) -> Slot {
        if declared.is_reference() || declared.is_uninitialized() {
            Slot::Object(self.new_object())
        } else {
            Slot::Other
        }
    }

    fn start(&mut self, state: &mut State<Slot>) {
        let deepest = self.least_depth
            + count_of(self.method, MONITORENTER) * (1 + count_of(self.method, JSR));
        state.extras.resize(2 + deepest.min(MOST_MONITORS - 1), Slot::Other);
        state.extras[0] = Slot::Depth(self.least_depth);
        if let (false, Some(Slot::Object(this))) =
            (self.method.code.method.is_static, state.locals.first_mut())
        {
            this.non_null = true;
            state.extras[1..=self.least_depth].fill(Slot::Object(*this));
        }
    }

    fn step(
        &mut self,
        context: &mut Context,
        state: &mut State<Slot>,
        Step { index, .. }: Step,
    ) -> Checked<bool> {
        let method = self.method;
        let opcode = method.code.instructions[index].opcode;
        match opcode {
            MONITORENTER => context.spend(state.size()).and_then(|()| self.take(state, index))?,
            MONITOREXIT => return Ok(self.release(state, index)),
            IRETURN..=RETURN => self.leave_method(state, index),
            CHECKCAST => {}
            _ => state.apply(&method.code, index, |declared| self.fresh(declared))?,
        }
        if let (LDC | GETSTATIC | GETFIELD | NEW | ANEWARRAY, Some(Slot::Object(object))) =
            (opcode, state.stack.last_mut())
        {
            object.source =
                matches!(opcode, LDC | GETSTATIC | GETFIELD).then(|| method.constant(index));
            object.non_null = matches!(opcode, LDC | NEW | ANEWARRAY);
        }
        Ok(true)
    }

    fn join(&mut self, _: &mut Context, kept: Slot, incoming: Slot, at: Meeting) -> Slot {
        match (kept, incoming) {
            (Slot::Object(one), Slot::Object(other)) => Slot::Object(Object {
                identity: one.identity & other.identity,
                non_null: one.non_null && other.non_null,
                source: one.source.filter(|_| one.source == other.source),
                taken_at: one.taken_at.filter(|_| one.taken_at == other.taken_at),
            }),
            (Slot::Depth(one), Slot::Depth(other)) => {
                let (fewer, more) =
                    (one.min(other), counted(one.max(other) as u64, "monitor", "monitors"));
                let message = || format!("paths meet here, one holding {more} and another {fewer}");
                self.find(at.index, Code::LockMismatch, Severity::Warning, message);
                Slot::Other
            }
            _ => Slot::Other,
        }
    }

    fn throws(&mut self, state: &State<Slot>, index: usize, _: bool) -> bool {
        self.may_throw(state, index)
    }

    fn escapes(&mut self, state: &State<Slot>, index: usize) {
        let held = monitors(state);
        if held.len() > self.least_depth {
            let thrower = mnemonic(self.method.bytes(index)[0]);
            let message =
                || format!("if {thrower} throws, no handler is sure to release {}", last_of(held));
            self.find(index, Code::LockUnreleasedOnException, Severity::Warning, message);
        }
    }

    fn leave(&mut self, context: &mut Context, state: &mut State<Slot>) {
        context.work += (state.size() * state.size().min(ALIASED_SLOTS)) as u64;
        // The monitors are a set, so their order must not depend on the path.
        let depth = monitors(state).len();
        let State { locals, extras, .. } = state;
        let first_alias =
            |monitor: &Slot| locals.iter().position(|local| local.identity() == monitor.identity());
        extras[1..=depth]
            .get_mut(self.least_depth..)
            .unwrap_or_default()
            .sort_by_cached_key(first_alias);

        let identities: Vec<_> =
            state.slots_mut().take(ALIASED_SLOTS).map(|slot| slot.identity()).collect();
        for (position, slot) in state.slots_mut().enumerate() {
            if let Slot::Object(object) = slot {
                let aliases = identities
                    .iter()
                    .take(position)
                    .enumerate()
                    .filter(|each| *each.1 == Some(object.identity));
                object.identity = aliases.fold(0, |set, (alias, _)| set | 1 << alias);
            }
        }
    }

    fn enter(&mut self, state: &mut State<Slot>) -> bool {
        let first = self.identities + 1;
        self.identities += state.size() as u128;
        for (position, slot) in (0..).zip(state.slots_mut()) {
            if let Slot::Object(Object { identity, .. }) = slot {
                *identity = first
                    + if *identity == 0 { position } else { identity.trailing_zeros().into() };
            }
        }
        state.extras[0] != Slot::Other
    }
}
