//! Turning a class's remarks and faults into findings.

use super::outcome::ClassOutcome;
use crate::code::Code;
use crate::verify::finding::{Finding, Severity};
use crate::verify::outcome::PlacedFault;
use crate::verify::verdict::Verdict;

impl ClassOutcome<'_> {
    /// All findings: the remarks, the faults of `jvm`, those of the other strategies, and then
    /// what the analyses found.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for remark in self.header.remarks.iter() {
            findings.push(Finding::remark(remark.code, remark.severity, remark.message.clone()));
        }

        self.add_faults(self.settings.jvm, &mut findings);
        for strategy in 0..self.outcomes.len() {
            if strategy != self.settings.jvm {
                self.add_faults(strategy, &mut findings);
            }
        }

        findings.extend_from_slice(&self.analysis.findings);
        findings
    }

    fn add_faults(&self, strategy: usize, findings: &mut Vec<Finding>) {
        // The other strategies share `jvm`'s checks of the class as a whole, so such a fault is
        // reported once. A peer makes its own.
        let reports_class = strategy == self.settings.jvm || self.outcomes[strategy].is_of_peer();
        let mut has_reported_giving_up = false;

        for placed in self.faults_of(strategy) {
            if placed.method.is_none() && !reports_class {
                continue;
            }
            // After a panic, or once the class's budget is spent, every later method fails alike.
            if matches!(placed.fault.code, Code::WorkLimit | Code::Internal) {
                if has_reported_giving_up {
                    continue;
                }
                has_reported_giving_up = true;
            }
            findings.push(self.finding_of(strategy, placed));
        }
    }

    fn finding_of(&self, strategy: usize, placed: PlacedFault) -> Finding {
        let PlacedFault { method, fault } = placed;
        Finding {
            code: fault.code.as_str(),
            severity: self.severity_of(strategy, placed),
            strategy: Some(self.settings.strategies[strategy].name().to_owned()),
            method: method.map(|method| self.method_name(method)),
            offset: fault.offset,
            line: self.source_line(placed),
            expected: fault.expected.clone(),
            actual: fault.actual.clone(),
            message: fault.message.clone(),
        }
    }

    /// Another strategy's fault is an error only if it is a refusal, and `jvm` refuses too.
    fn severity_of(&self, strategy: usize, placed: PlacedFault) -> Severity {
        let jvm = self.settings.jvm;
        if strategy == jvm {
            return Severity::Error;
        }
        let of_jvm = match placed.method {
            Some(method) => self.outcomes[jvm].methods[method].verdict(),
            None => self.verdict(),
        };
        if of_jvm == Verdict::Invalid && !placed.fault.gave_up() {
            Severity::Error
        } else {
            Severity::Warning
        }
    }

    fn source_line(&self, placed: PlacedFault) -> Option<u32> {
        let offset = placed.fault.offset?;
        let class = self.class()?;
        let member = self.program.methods[placed.method?].member;
        let body = class.body(&class.methods[member])?;
        body.line_at(&class.pool, offset).map(u32::from)
    }
}
