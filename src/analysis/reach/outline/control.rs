//! Which instructions of a method are sure to run, and what its handlers do with an error.

use fixedbitset::FixedBitSet;

use super::exits::{CallEnding, ClassExits, status_before};
use super::parts::HandlerOutline;
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::reach::thrown::{ErrorSet, Handling};
use crate::classfile::Pool;
use crate::classfile::opcode::*;
use crate::flow::graph::{HandlerEdges, JsrEdges};
use crate::flow::instruction::Flow;
use crate::limits::app::{
    MAX_FALLBACK_INSTRUCTIONS, MAX_STRAIGHT_INSTRUCTIONS, MAX_WORK_ON_HANDLERS,
};

/// Whether an instruction runs when its method does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likelihood {
    Never,
    Possible,
    /// Every path to a return passes it.
    Unavoidable,
    /// The same, but the method has a `throw` before it.
    UnlessThrown,
}

/// How some code ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CodeEnding {
    Recovers,
    /// It throws the exception that it has caught.
    Rethrows,
    /// It does that for an error, and recovers from an exception.
    RethrowsErrors,
    ThrowsAnother,
    /// It ends the process with a status of failure.
    Exits,
}

/// What the instructions so far let a run of the method skip.
#[derive(Default)]
struct Skipping {
    /// Those before this index can be avoided.
    until: usize,
    may_throw: bool,
}

/// The control flow of one method.
pub struct MethodControl<'m> {
    pub method: AnalyzedMethod<'m>,
    pub pool: &'m Pool<'m>,
    pub exits: &'m ClassExits,
    /// Whether the process ends with the method's result as its status.
    pub returns_status: bool,
}

impl MethodControl<'_> {
    /// Gives each instruction its likelihood.
    ///
    /// A path to a return either runs an instruction, or jumps over it, or returns before it. So
    /// one pass finds those that are unavoidable, though not all of them.
    pub fn find_likelihoods(&self, likelihoods: &mut Vec<Likelihood>) {
        let code = self.method.code;
        likelihoods.clear();
        if code.method.is_one_run {
            return likelihoods.resize(code.instructions.len(), Likelihood::Unavoidable);
        }

        let without_exceptions = (!code.handlers.is_empty())
            .then(|| code.reachable_from(&[0], JsrEdges::IntoAndOver, HandlerEdges::Ignored));
        let mut skipping = Skipping::default();
        let mut is_live = true;
        for (index, &instruction) in code.instructions.iter().enumerate() {
            is_live |= instruction.is_join();
            let is_normal = without_exceptions.as_ref().is_none_or(|it| it.contains(index));
            likelihoods.push(if !is_live {
                Likelihood::Never
            } else if !is_normal || index < skipping.until {
                Likelihood::Possible
            } else if skipping.may_throw {
                Likelihood::UnlessThrown
            } else {
                Likelihood::Unavoidable
            });
            if is_live && is_normal && skipping.until < usize::MAX {
                self.note_skips(index, &mut skipping);
            }
            is_live &= instruction.flow().falls_through() || instruction.flow() == Flow::Call;
        }
    }

    /// Adds what the instruction at `index` can skip. A way that only fails skips nothing.
    #[inline]
    fn note_skips(&self, index: usize, skipping: &mut Skipping) {
        let instruction = self.method.code.instructions[index];
        if matches!(instruction.flow(), Flow::Branch | Flow::Jump | Flow::Switch) {
            for target in self.method.code.jump_targets(instruction) {
                if target > skipping.until.max(index) {
                    match self.straight_ending(target) {
                        None | Some(CodeEnding::Recovers) => skipping.until = target,
                        Some(ending) => skipping.may_throw |= ending != CodeEnding::Exits,
                    }
                }
            }
            return;
        }

        let has_computed_status =
            || self.exits.ending_at(&self.method, index) == Some(CallEnding::ComputedStatus);
        match self.ending_at(index) {
            None => {}
            Some(ending)
                if ending != CodeEnding::Recovers
                    && index < skipping.until
                    && !has_computed_status() =>
            {
                skipping.may_throw |= ending != CodeEnding::Exits;
            }
            Some(_) => skipping.until = usize::MAX,
        }
    }

    /// How the method ends at the instruction at `index`, if it does.
    #[inline]
    fn ending_at(&self, index: usize) -> Option<CodeEnding> {
        let is_failure = || index > 0 && status_before(&self.method, index) == CallEnding::Failure;
        Some(match self.method.opcode(index) {
            ATHROW => self.throw_at(index),
            IRETURN if self.returns_status && is_failure() => CodeEnding::Exits,
            IRETURN..=RETURN => CodeEnding::Recovers,
            _ => match self.exits.ending_at(&self.method, index)? {
                CallEnding::Success => CodeEnding::Recovers,
                CallEnding::Failure | CallEnding::ComputedStatus => CodeEnding::Exits,
                CallEnding::Throws => CodeEnding::Rethrows,
            },
        })
    }

    /// How the code from `start` on ends, unless it branches first.
    fn straight_ending(&self, start: usize) -> Option<CodeEnding> {
        let mut index = start;
        for _ in 0..MAX_STRAIGHT_INSTRUCTIONS {
            let instruction = *self.method.code.instructions.get(index)?;
            if let Some(ending) = self.ending_at(index) {
                return Some(ending);
            }
            index = match instruction.flow() {
                Flow::Jump => instruction.target(),
                Flow::Next | Flow::Call => index + 1,
                Flow::Branch | Flow::Switch | Flow::Ret | Flow::Exit => return None,
            };
        }
        None
    }

    fn throw_at(&self, athrow: usize) -> CodeEnding {
        let makes_exception = [INVOKESPECIAL, INVOKESTATIC, INVOKEVIRTUAL]
            .iter()
            .any(|&opcode| self.method.follows(athrow, opcode));
        if makes_exception { CodeEnding::ThrowsAnother } else { CodeEnding::Rethrows }
    }

    /// Appends the handlers that catch some error of linking.
    pub fn outline_handlers(&self, all: &mut Vec<HandlerOutline>) {
        let first = all.len();
        let mut endings = Vec::new();
        for (number, raw) in self.method.body.handlers().enumerate() {
            let catches = ErrorSet::caught_by(self.pool.class_name(raw.catch_type));
            // A `finally` block throws again, and the handlers around it cover the same code.
            if catches.is_empty() || raw.catch_type == 0 {
                continue;
            }
            let ending = self.ending_of_handler(number);
            let caught = match ending {
                CodeEnding::Recovers => catches,
                CodeEnding::RethrowsErrors => catches - ErrorSet::LINKAGE - ErrorSet::SERVICE,
                _ => ErrorSet::NONE,
            };
            let handling = Handling { caught, wrapped: ErrorSet::NONE };
            let offsets = raw.start..raw.end;
            let expects_linkage_error = caught.meets(ErrorSet::LINKAGE)
                && (!caught.meets(ErrorSet::SERVICE) || self.is_fallback(number));
            let target = raw.target;
            all.push(HandlerOutline { offsets, target, catches, handling, expects_linkage_error });
            endings.push(ending);
        }
        if !self.is_too_large() {
            follow_throwing_handlers(&mut all[first..], &endings);
        }
    }

    /// Whether a short `try` and the start of its handler call other methods of one class, as in
    /// `try { Tool.modern(); } catch (Throwable e) { Tool.legacy(); }`.
    fn is_fallback(&self, number: usize) -> bool {
        let handler = self.method.code.handlers[number];
        let calls = |start: u32, end: u32| {
            let is_call =
                |&it: &usize| matches!(self.method.opcode(it), INVOKEVIRTUAL..=INVOKEINTERFACE);
            let indices = start as usize..self.method.code.instructions.len().min(end as usize);
            indices.filter(is_call).map(|index| self.pool.reference(self.method.constant(index)))
        };
        let mut in_handler = calls(handler.target, handler.target + MAX_FALLBACK_INSTRUCTIONS);
        let Some(fallback) = in_handler.next() else { return false };
        handler.end - handler.start <= MAX_FALLBACK_INSTRUCTIONS
            && calls(handler.start, handler.end).any(|tried| tried.owner == fallback.owner)
    }

    fn is_too_large(&self) -> bool {
        let code = self.method.code;
        code.handlers.len() * code.instructions.len().max(code.handlers.len())
            > MAX_WORK_ON_HANDLERS
    }

    /// A handler recovers if any way through it returns, or comes back to try again.
    fn ending_of_handler(&self, number: usize) -> CodeEnding {
        let code = self.method.code;
        let start = code.handlers[number].start as usize;
        let target = code.handlers[number].target as usize;
        if let Some(ending) = self.straight_ending(target) {
            return ending;
        }
        if self.is_too_large() {
            return CodeEnding::Recovers;
        }
        if self.rethrows_errors(target) {
            return CodeEnding::RethrowsErrors;
        }

        let mut failure = None;
        let mut reached = FixedBitSet::with_capacity(code.instructions.len());
        let mut pending = vec![target];
        while let Some(index) = pending.pop() {
            match self.ending_at(index) {
                _ if index == start && start != target => return CodeEnding::Recovers,
                Some(CodeEnding::Recovers) => return CodeEnding::Recovers,
                Some(ending) => failure = Some(ending),
                None if reached.put(index) => {}
                None => pending.extend(code.successors(index, JsrEdges::Over)),
            }
        }
        // With no end it loops for ever, as a server may.
        failure.unwrap_or(CodeEnding::Recovers)
    }

    /// Whether a handler starts as `if (e instanceof Error) throw (Error) e;` does.
    fn rethrows_errors(&self, target: usize) -> bool {
        let count = self.method.code.instructions.len();
        let end = (target + MAX_FALLBACK_INSTRUCTIONS as usize).min(count - 1);
        (target..end).any(|index| {
            self.method.opcode(index) == INSTANCEOF
                && self.method.opcode(index + 1) == IFEQ
                && ErrorSet::caught_by(self.pool.class_name(self.method.constant(index)))
                    .contains(ErrorSet::LINKAGE)
                && self.straight_ending(index + 2) == Some(CodeEnding::Rethrows)
        })
    }
}

/// What a handler throws may be caught by one that covers the handler's own code.
fn follow_throwing_handlers(handlers: &mut [HandlerOutline], endings: &[CodeEnding]) {
    // Outer handlers come later in the table, so they are settled first.
    for (position, &ending) in endings.iter().enumerate().rev() {
        let HandlerOutline { target, catches, .. } = handlers[position];
        let mut outer = Handling::default();
        for handler in handlers.iter().filter(|handler| handler.offsets.contains(&target)) {
            outer.caught |= handler.handling.caught;
            outer.wrapped |= handler.handling.wrapped;
        }
        let handling = match ending {
            CodeEnding::Rethrows | CodeEnding::RethrowsErrors => outer,
            CodeEnding::ThrowsAnother => outer.through_wrapper(),
            CodeEnding::Recovers | CodeEnding::Exits => continue,
        };
        let caught = (handling.caught & catches) | handlers[position].handling.caught;
        handlers[position].handling =
            Handling { caught, wrapped: (handling.wrapped & catches) - caught };
    }
}
