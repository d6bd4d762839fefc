//! Everything that was found out about one class.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::analysis::AnalysisResults;
use super::worker::{Header, Settings};
use crate::classfile::{ClassFile, mutf8};
use crate::code::Code;
use crate::fault::{Fault, JvmError};
use crate::flow::program::Program;
use crate::flow::types::Type;
use crate::verify::Verdict;
use crate::verify::disagreement::{Disagreement, Disputes};
use crate::verify::semantics::context::Context;
use crate::verify::session::{Assumed, Outcome};
use crate::verify::witness::{Safety, Step};

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

impl Severity {
    /// As in the tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// A fault in a class, or a remark on it. The fields are those of the `findings` table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Stable, such as `verify.stack-underflow`.
    pub code: &'static str,
    pub severity: Severity,
    /// `None` for a remark that no strategy's verdict rests on.
    pub strategy: Option<String>,
    /// Name plus descriptor.
    pub method: Option<String>,
    pub offset: Option<u32>,
    pub line: Option<u32>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub message: String,
}

impl Finding {
    pub(crate) fn remark(code: Code, severity: Severity, message: String) -> Self {
        Self {
            code: code.as_str(),
            severity,
            strategy: None,
            method: None,
            offset: None,
            line: None,
            expected: None,
            actual: None,
            message,
        }
    }

    pub(crate) fn absent_class(class: &str, users: &str) -> Self {
        let message =
            format!("{class} is absent: NoClassDefFoundError where it is used, in {users}");
        Self {
            expected: Some(class.to_owned()),
            ..Self::remark(Code::LinkAbsentClass, Severity::Note, message)
        }
    }
}

/// A strategy's frame before an instruction, in words.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct ShownFrame {
    /// Each local that is not top, with its number.
    pub locals: Vec<(usize, String)>,
    pub stack: Vec<String>,
    pub subroutines: String,
}

pub struct Report<'w> {
    pub header: Header<'w>,
    /// What stopped the class before its methods were reached.
    pub fault: Option<Fault>,
    pub settings: &'w Settings,
    pub program: &'w Program,
    /// In the order of [`Settings::strategies`].
    pub outcomes: &'w [Outcome],
    pub disputes: Disputes,
    pub audited: &'w AnalysisResults,
    pub(crate) context: &'w Context,
}

impl<'w> Report<'w> {
    pub fn class(&self) -> Option<&ClassFile<'w>> {
        self.header.class.as_ref()
    }

    pub fn name(&self) -> Option<Cow<'w, str>> {
        self.class()?.name().map(mutf8::decode)
    }

    /// The methods that the strategies saw.
    pub fn method_count(&self) -> usize {
        self.outcomes[self.settings.jvm].methods.len()
    }

    pub fn method_name(&self, method: usize) -> String {
        self.class()
            .map(|class| class.member_label(&class.methods[self.program.methods[method].member]))
            .unwrap_or_default()
    }

    pub fn instruction_count(&self) -> usize {
        if self.method_count() == 0 { 0 } else { self.program.instructions.len() }
    }

    pub fn verdict_of(&self, strategy: usize) -> Verdict {
        self.outcomes[strategy]
            .verdict(Verdict::of(self.fault.as_ref(), !self.header.assumptions.is_empty()))
    }

    pub fn verdict(&self) -> Verdict {
        self.verdict_of(self.settings.jvm)
    }

    /// The class's own fault, then those of its methods under a strategy.
    pub fn faults(&self, strategy: usize) -> impl Iterator<Item = (Option<usize>, &Fault)> {
        self.outcomes[strategy].faults(self.fault.as_ref())
    }

    /// What the JVM would throw. Rewriting, which throws `LinkageError`, comes after all verification.
    pub fn error(&self) -> Option<JvmError> {
        self.faults(self.settings.jvm)
            .filter_map(|(_, fault)| fault.error)
            .min_by_key(|&error| error == JvmError::Linkage)
    }

    /// The supertypes' and the methods' assumptions, unless the class is refused anyway.
    pub fn assumptions(&self, strategy: usize) -> impl Iterator<Item = &Assumed> {
        let (outcome, is_peer) =
            (&self.outcomes[strategy], self.outcomes[strategy].outside.is_some());
        let all =
            self.header.assumptions.iter().filter(move |_| !is_peer).chain(&outcome.assumptions);
        all.filter(move |_| is_peer || self.fault.is_none())
    }

    pub fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<_> = self
            .header
            .remarks
            .iter()
            .map(|(code, severity, message)| Finding::remark(*code, *severity, message.clone()))
            .collect();
        let jvm = self.settings.jvm;
        for strategy in
            std::iter::once(jvm).chain((0..self.outcomes.len()).filter(|&strategy| strategy != jvm))
        {
            let mut gave_up = false;
            let has_class_faults = strategy == jvm || self.outcomes[strategy].outside.is_some();
            for (method, fault) in
                self.faults(strategy).filter(|(method, _)| method.is_some() || has_class_faults)
            {
                // Once a class's budget is spent, every later method fails alike.
                if matches!(fault.code, Code::WorkLimit | Code::Internal)
                    && std::mem::replace(&mut gave_up, true)
                {
                    continue;
                }
                let of_jvm = method.map_or_else(
                    || self.verdict(),
                    |method| self.outcomes[jvm].methods[method].verdict(),
                );
                let jvm_refuses = of_jvm == Verdict::Invalid;
                let severity = if strategy == jvm || jvm_refuses && !fault.gave_up() {
                    Severity::Error
                } else {
                    Severity::Warning
                };
                findings.push(Finding {
                    strategy: Some(self.settings.strategies[strategy].name().to_owned()),
                    method: method.map(|method| self.method_name(method)),
                    offset: fault.offset,
                    line: method
                        .zip(fault.offset)
                        .and_then(|(method, offset)| self.line_at(method, offset)),
                    expected: fault.expected.clone(),
                    actual: fault.actual.clone(),
                    ..Finding::remark(fault.code, severity, fault.message.clone())
                });
            }
        }
        findings.extend_from_slice(&self.audited.findings);
        findings
    }

    /// Of an unsafe witness: what goes wrong, and the offsets that lead there, with `!` after one that throws.
    pub fn path_to_error(&self, found: &Disagreement) -> Option<(String, String)> {
        let Safety::Unsafe { error, path } = self.disputes.safety(found) else { return None };
        let method = self.method_name(found.witnessed?);
        let offsets = path
            .iter()
            .map(|step| format!("{}{}", step.offset, if step.throws { "!" } else { "" }));
        Some((
            format!("{method} at {}: {}", error.offset?, error.message),
            offsets.collect::<Vec<_>>().join(" "),
        ))
    }

    /// The stack at a step of a method's witness, in words.
    pub fn stack_at(&self, method: usize, step: &Step) -> Vec<String> {
        step.describe_stack(self.context, &self.program.code(method))
    }

    fn line_at(&self, method: usize, offset: u32) -> Option<u32> {
        let class = self.class()?;
        class
            .body(&class.methods[self.program.methods[method].member])?
            .line_at(&class.pool, offset)
            .map(u32::from)
    }

    /// Every frame that a traced strategy had in a method, in order: `(offset, node, frame)`.
    pub fn visits(
        &self,
        strategy: usize,
        method: usize,
    ) -> impl Iterator<Item = (u16, usize, ShownFrame)> {
        let code = self.program.code(method);
        let describe = move |value: &Type| self.context.describe(*value, code.instructions);
        self.outcomes[strategy].trace.iter().filter(move |visit| visit.method == method).map(
            move |visit| {
                let frame = &visit.frame;
                let is_shown = |&(number, value): &(usize, &Type)| {
                    *value != Type::TOP
                        && !value.is_second_slot()
                        && (!value.is_wide() || frame.local(number + 1) == value.second_slot())
                };
                let numbered = |(number, value)| {
                    (if visit.dense { code.real_local(number) } else { number }, describe(value))
                };
                let shown = ShownFrame {
                    locals: frame
                        .locals
                        .iter()
                        .enumerate()
                        .filter(is_shown)
                        .map(numbered)
                        .collect(),
                    stack: frame
                        .stack
                        .iter()
                        .filter(|value| !value.is_second_slot())
                        .map(describe)
                        .collect(),
                    subroutines: visit.subroutines.clone(),
                };
                (code.instructions[visit.index].offset, visit.node, shown)
            },
        )
    }

    /// The final frames at each offset. Only `kildall` can have several at one.
    pub fn frames(&self, strategy: usize, method: usize) -> BTreeMap<u16, Vec<ShownFrame>> {
        let last: BTreeMap<_, _> = self
            .visits(strategy, method)
            .map(|(offset, node, frame)| ((offset, node), frame))
            .collect();
        let mut frames: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((offset, _), frame) in last {
            frames.entry(offset).or_default().push(frame);
        }
        for variants in frames.values_mut() {
            variants.sort();
            variants.dedup();
        }
        frames
    }
}
