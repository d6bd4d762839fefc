//! Everything that was found out about one class.

use std::borrow::Cow;

use super::analysis::AnalysisResults;
use super::header::HeaderOutcome;
use crate::classfile::{ClassFile, mutf8};
use crate::fault::{Fault, JvmError};
use crate::flow::program::Program;
use crate::verify::disagreement::{Comparison, Disagreement};
use crate::verify::outcome::{Assumption, PlacedFault, StrategyOutcome};
use crate::verify::semantics::context::Context;
use crate::verify::settings::Settings;
use crate::verify::verdict::Verdict;
use crate::verify::witness::{PathStep, Safety};

/// Everything that was found out about one class. It borrows from the worker.
///
/// A `strategy` is a position in [`Settings::strategies`], and a `method` is a number among the
/// methods with code.
pub struct ClassOutcome<'w> {
    pub header: HeaderOutcome<'w>,
    /// The fault of the class as a whole: in its format or supertypes, or a reason for giving up.
    pub fault: Option<Fault>,
    pub settings: &'w Settings,
    pub program: &'w Program,
    /// Each strategy's outcome.
    pub outcomes: &'w [StrategyOutcome],
    pub comparison: &'w Comparison,
    pub analysis: &'w AnalysisResults,
    /// Knows the names behind types.
    pub(super) context: &'w Context,
}

/// How the method of an unsafe witness goes wrong, in words.
pub struct UnsafePath {
    /// The method, the offset and what happens there.
    pub error: String,
    /// The offsets that lead there, with `!` after each at which an exception is thrown.
    pub offsets: String,
}

impl<'w> ClassOutcome<'w> {
    /// The class, if its parts could be found.
    #[inline]
    pub fn class(&self) -> Option<&ClassFile<'w>> {
        self.header.class.as_ref()
    }

    /// The name that the class declares, with slashes.
    pub fn name(&self) -> Option<Cow<'w, str>> {
        self.class()?.name().map(mutf8::decode)
    }

    /// How many methods the strategies saw.
    #[inline]
    pub fn method_count(&self) -> usize {
        self.outcomes[self.settings.jvm].methods.len()
    }

    /// A method's name and descriptor.
    pub fn method_name(&self, method: usize) -> String {
        let Some(class) = self.class() else { return String::new() };
        let member = self.program.methods[method].member;
        class.member_label(&class.methods[member])
    }

    /// How many instructions the strategies saw.
    pub fn instruction_count(&self) -> usize {
        // If this class was not decoded, the program still holds an earlier one's instructions.
        if self.method_count() == 0 { 0 } else { self.program.instructions.len() }
    }

    /// One strategy's verdict on the class.
    pub fn verdict_of(&self, strategy: usize) -> Verdict {
        let before_methods = Verdict::of(self.fault.as_ref(), !self.header.assumptions.is_empty());
        self.outcomes[strategy].verdict(before_methods)
    }

    /// The class's own verdict, which is that of `jvm`.
    pub fn verdict(&self) -> Verdict {
        self.verdict_of(self.settings.jvm)
    }

    /// The fault of the class as a whole, then those of its methods, under one strategy.
    pub fn faults_of(&self, strategy: usize) -> impl Iterator<Item = PlacedFault<'_>> {
        self.outcomes[strategy].faults(self.fault.as_ref())
    }

    /// What the JVM would throw.
    pub fn error(&self) -> Option<JvmError> {
        let mut of_rewriting = None;
        for PlacedFault { fault, .. } in self.faults_of(self.settings.jvm) {
            match fault.jvm_error() {
                // HotSpot throws this as it rewrites a method, after it has verified them all.
                Some(JvmError::Linkage) => of_rewriting = Some(JvmError::Linkage),
                Some(error) => return Some(error),
                None => {}
            }
        }
        of_rewriting
    }

    /// What a strategy's verdict assumes about the class's supertypes, then about its methods.
    pub fn assumptions(&self, strategy: usize) -> impl Iterator<Item = &Assumption> {
        let outcome = &self.outcomes[strategy];
        let lists: [&[Assumption]; 2] = if outcome.is_of_peer() {
            // A peer checks the supertypes itself.
            [&[], &outcome.assumptions]
        } else if self.fault.is_none() {
            [&self.header.assumptions, &outcome.assumptions]
        } else {
            // The class has failed whatever the missing classes are.
            [&[], &[]]
        };
        lists.into_iter().flatten()
    }

    /// The classes that HotSpot loads to verify this one, sorted, if the settings list them.
    pub fn loaded_classes(&self) -> Vec<&'w [u8]> {
        let loads = self.context.loads.iter().flatten();
        let mut names: Vec<_> = loads.map(|&name| self.context.hierarchy.text(name)).collect();
        names.sort_unstable();
        names
    }

    /// How a disagreement's method goes wrong, if its witness is unsafe.
    pub fn unsafe_path(&self, disagreement: &Disagreement) -> Option<UnsafePath> {
        let Safety::Unsafe { error, path } = self.comparison.safety(disagreement) else {
            return None;
        };
        let method = self.method_name(disagreement.witnessed?);

        let mut offsets = Vec::new();
        for step in path {
            let mark = if step.throws { "!" } else { "" };
            offsets.push(format!("{}{mark}", step.offset));
        }
        Some(UnsafePath {
            error: format!("{method} at {}: {}", error.offset?, error.message),
            offsets: offsets.join(" "),
        })
    }

    /// The stack at a step of a method's witness, in words.
    pub fn stack_at(&self, method: usize, step: &PathStep) -> Vec<String> {
        step.describe_stack(self.context, &self.program.code(method))
    }
}
