//! The faults that strategies found, and the findings of analyses.

use crate::cli::output::Page;
use crate::fault::Fault;
use crate::verify::{Finding, Report};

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
pub fn method_faults<'r>(report: &'r Report, method: usize) -> Vec<&'r Fault> {
    report.outcomes.iter().filter_map(|outcome| outcome.methods[method].fault.as_ref()).collect()
}

/// What the analyses found in a method, or with `None`, in the class as a whole.
pub fn analysis_findings<'r>(report: &'r Report, method: Option<usize>) -> Vec<&'r Finding> {
    let name = method.map(|method| report.method_name(method));
    report.audited.findings.iter().filter(|finding| finding.method == name).collect()
}

pub fn describe_analysis_findings(page: &mut Page, report: &Report, method: Option<usize>) {
    for finding in analysis_findings(report, method) {
        let mut label = finding.severity.as_str().to_owned();
        if let Some(offset) = finding.offset {
            label += &format!(" at {offset}");
        }
        page.line(format!("  {label}: {} [{}]", finding.message, finding.code));
    }
}
