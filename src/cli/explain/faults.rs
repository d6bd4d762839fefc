//! The faults that strategies found, and the findings of analyses.

use crate::cli::output::Page;
use crate::fault::Fault;
use crate::verify::{ClassOutcome, Finding};

/// Shows a fault after `lead`, and its types lined up under its message.
pub fn describe_fault(page: &mut Page, lead: &str, fault: &Fault) {
    page.line(format!("{lead}{} [{}]", fault.message, fault.code.as_str()));

    let indent = " ".repeat(lead.chars().count());
    if let Some(expected) = &fault.expected {
        page.line(format!("{indent}expected: {expected}"));
    }
    if let Some(actual) = &fault.actual {
        page.line(format!("{indent}actual:   {actual}"));
    }
}

/// The fault of each strategy that refuses the method.
pub fn method_faults<'r>(outcome: &'r ClassOutcome, method: usize) -> Vec<&'r Fault> {
    let by_strategy = outcome.outcomes.iter();
    by_strategy.filter_map(|result| result.methods[method].fault.as_ref()).collect()
}

/// What the analyses found in a method, or with `None`, in the class as a whole.
pub fn analysis_findings<'r>(outcome: &'r ClassOutcome, method: Option<usize>) -> Vec<&'r Finding> {
    let name = method.map(|method| outcome.method_name(method));
    outcome.analysis.findings.iter().filter(|finding| finding.method == name).collect()
}

pub fn describe_analysis_findings(page: &mut Page, outcome: &ClassOutcome, method: Option<usize>) {
    for finding in analysis_findings(outcome, method) {
        let mut label = finding.severity.as_str().to_owned();
        if let Some(offset) = finding.offset {
            label += &format!(" at {offset}");
        }
        page.line(format!("  {label}: {} [{}]", finding.message, finding.code));
    }
}
