//! Which instructions of a method are sure to run, and what its handlers do with an error.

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
}

/// How some code ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CodeEnding {
    Recovers,
    /// It throws the exception that it has caught.
    Rethrows,
    ThrowsAnother,
    /// It ends the process with a status of failure.
    Exits,
}

/// The status with which an instruction ends the process.
#[derive(PartialEq, Eq)]
enum ProcessExit {
    Success,
    Failure,
    Computed,
}

/// The control flow of one method.
pub struct MethodControl<'m> {
    pub method: AnalyzedMethod<'m>,
    pub pool: &'m Pool<'m>,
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
        let mut avoidable_until = 0;
        let mut is_live = true;
        for (index, &instruction) in code.instructions.iter().enumerate() {
            is_live |= instruction.is_join();
            let is_normal = without_exceptions.as_ref().is_none_or(|it| it.contains(index));
            likelihoods.push(match is_live {
                false => Likelihood::Never,
                true if is_normal && index >= avoidable_until => Likelihood::Unavoidable,
                true => Likelihood::Possible,
            });
            if is_live && is_normal && avoidable_until < usize::MAX {
                avoidable_until = self.avoidable_after(index, avoidable_until);
            }
            is_live &= instruction.flow().falls_through() || instruction.flow() == Flow::Call;
        }
    }

    /// Extends the stretch of avoidable instructions by what the one at `index` can skip.
    #[inline]
    fn avoidable_after(&self, index: usize, until: usize) -> usize {
        let instruction = self.method.code.instructions[index];
        match instruction.flow() {
            Flow::Branch | Flow::Jump | Flow::Switch => {
                let targets = self.method.code.jump_targets(instruction);
                let further = targets.filter(|&target| target > until.max(index));
                further.filter(|&target| !self.only_fails(target)).max().unwrap_or(until)
            }
            Flow::Exit if instruction.opcode == ATHROW && index < until => until,
            Flow::Exit => usize::MAX,
            _ => match self.exit_at(index) {
                Some(ProcessExit::Success | ProcessExit::Computed) => usize::MAX,
                _ => until,
            },
        }
    }

    fn only_fails(&self, start: usize) -> bool {
        self.straight_ending(start).is_some_and(|ending| ending != CodeEnding::Recovers)
    }

    /// How the code from `start` on ends, unless it branches first.
    fn straight_ending(&self, start: usize) -> Option<CodeEnding> {
        let mut index = start;
        for _ in 0..MAX_STRAIGHT_INSTRUCTIONS {
            let instruction = *self.method.code.instructions.get(index)?;
            index = match instruction.flow() {
                Flow::Exit if instruction.opcode == ATHROW => return Some(self.throw_at(index)),
                Flow::Exit => return Some(CodeEnding::Recovers),
                Flow::Jump => instruction.target(),
                Flow::Next | Flow::Call => match self.exit_at(index) {
                    Some(ProcessExit::Success) => return Some(CodeEnding::Recovers),
                    Some(_) => return Some(CodeEnding::Exits),
                    None => index + 1,
                },
                Flow::Branch | Flow::Switch | Flow::Ret => return None,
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

    #[inline]
    fn exit_at(&self, index: usize) -> Option<ProcessExit> {
        if self.method.opcode(index) != INVOKESTATIC || index == 0 {
            return None;
        }
        let called = self.pool.reference(self.method.constant(index));
        if self.pool.text(called.name) != b"exit"
            || self.pool.class_name(called.owner) != Some(b"java/lang/System")
        {
            return None;
        }
        Some(match self.method.bytes(index - 1)[0] {
            ICONST_0 => ProcessExit::Success,
            ICONST_M1..=ICONST_5 | BIPUSH | SIPUSH => ProcessExit::Failure,
            _ => ProcessExit::Computed,
        })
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
            let caught = if ending == CodeEnding::Recovers { catches } else { ErrorSet::NONE };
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

    fn ending_of_handler(&self, number: usize) -> CodeEnding {
        let target = self.method.code.handlers[number].target as usize;
        if let Some(ending) = self.straight_ending(target) {
            return ending;
        }
        if self.is_too_large() || self.method.handler_recovers(number) {
            return CodeEnding::Recovers;
        }
        let own = self.method.code.reachable_from(&[target], JsrEdges::Over, HandlerEdges::Ignored);
        let last_throw = own.ones().rfind(|&index| self.method.opcode(index) == ATHROW);
        // Without a throw it loops for ever, as a server may.
        last_throw.map_or(CodeEnding::Recovers, |athrow| self.throw_at(athrow))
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
            CodeEnding::Rethrows => outer,
            CodeEnding::ThrowsAnother => outer.through(ErrorSet::WRAPPER),
            CodeEnding::Recovers | CodeEnding::Exits => continue,
        };
        let caught = handling.caught & catches;
        handlers[position].handling =
            Handling { caught, wrapped: (handling.wrapped & catches) - caught };
    }
}
