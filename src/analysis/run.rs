//! What one analysis has while it looks at one class: its budget, and the place for its findings.

use super::check::Check;
use super::method::AnalyzedMethod;
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::verify::class::analysis::{AnalysisInput, AnalysisResults, RemarkPlace};
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

/// One analysis of one class. Like a strategy, it has the limits on work and memory to itself.
pub struct AnalysisRun<'r> {
    check: Check,
    /// The class that is analysed.
    pub input: &'r AnalysisInput<'r>,
    pub context: &'r mut Context,
    /// What all analyses have found in the class.
    pub results: &'r mut AnalysisResults,
    bytes_of_findings: usize,
    has_given_up: bool,
}

impl<'r> AnalysisRun<'r> {
    /// Gives the analysis a whole budget.
    pub fn start(
        check: Check,
        input: &'r AnalysisInput<'r>,
        context: &'r mut Context,
        results: &'r mut AnalysisResults,
    ) -> Self {
        // Walks that others made in the hierarchy are not charged to this analysis.
        context.hierarchy.take_steps();
        context.work = 0;
        Self { check, input, context, results, bytes_of_findings: 0, has_given_up: false }
    }

    /// The class's methods that have code.
    pub fn methods(&self) -> impl Iterator<Item = AnalyzedMethod<'r>> + use<'r> {
        let AnalysisInput { program, formats, .. } = *self.input;
        (0..program.methods.len()).filter_map(move |number| {
            let code = program.code(number);
            let body = formats[code.method.member].body.as_ref()?;
            Some(AnalyzedMethod { code, body })
        })
    }

    /// Does the work for a method, or for the class as a whole, with one method's share of the
    /// budget. If it fails, the analysis gives up on that part.
    #[inline]
    pub fn attempt(
        &mut self,
        method: Option<&AnalyzedMethod>,
        work: impl FnOnce(&mut Self) -> Checked,
    ) {
        self.context.start_method();
        if let Err(fault) = work(self) {
            self.give_up(method, &fault);
        }
    }

    /// Reports that the analysis claims nothing about a method. Once a class's budget is spent
    /// every later method fails alike, so only the first is reported.
    #[cold]
    pub fn give_up(&mut self, method: Option<&AnalyzedMethod>, fault: &Fault) {
        if self.has_given_up {
            return;
        }
        self.has_given_up = true;

        // The code is verified, so any fault but a limit is jarvet's own.
        let code = if fault.gave_up() { fault.code } else { Code::Internal };
        let message = format!("--check {} gave up: {}", self.check.as_str(), fault.message);
        let mut finding = Finding::remark(code, Severity::Warning, message);
        finding.method = method.map(|method| self.name_of(method));
        self.results.findings.push(finding);
    }

    /// A method's name and descriptor.
    pub fn name_of(&self, method: &AnalyzedMethod) -> String {
        let class = self.input.class;
        class.member_label(&class.methods[method.code.method.member])
    }

    /// Adds a finding. It counts towards the limits, since a class can cause any number of them.
    pub fn report(&mut self, finding: Finding) -> Checked {
        let mut bytes = size_of::<Finding>() + finding.message.len();
        for text in [&finding.method, &finding.expected, &finding.actual] {
            bytes += text.as_ref().map_or(0, String::len);
        }
        self.bytes_of_findings += bytes;
        self.context.check_memory(self.bytes_of_findings)?;
        self.results.findings.push(finding);
        self.context.spend(bytes)
    }

    /// Adds a finding about the instruction at `index`.
    pub fn report_at(
        &mut self,
        method: &AnalyzedMethod,
        index: usize,
        mut finding: Finding,
    ) -> Checked {
        let pool = &self.input.class.pool;
        let offset = method.offset(index).into();
        // Finding the source line takes a pass over the whole table.
        self.context.spend(method.body.line_numbers(pool).count())?;

        finding.method = Some(self.name_of(method));
        finding.offset = Some(offset);
        finding.line = method.body.line_at(pool, offset).map(u32::from);
        self.report(finding)
    }

    /// Whether `explain` will show remarks.
    pub fn is_traced(&self) -> bool {
        self.input.settings.trace
    }

    /// Adds a line for `explain` to show beside the instruction at `index`.
    pub fn remark(&mut self, method: &AnalyzedMethod, index: usize, text: String) {
        let place = RemarkPlace { method: method.code.number, offset: method.offset(index) };
        self.results.remarks.entry(place).or_default().push(text);
    }
}
