//! Which methods `explain` shows, and what it says of each.

use anyhow::{Result, bail};

use super::declared::describe_misfit;
use super::faults::{analysis_findings, describe_analysis_findings, describe_fault, method_faults};
use super::listing::list_method;
use super::origins::ClassOrigins;
use super::witness::{describe_disagreement, describe_witness};
use crate::cli::output::Page;
use crate::limits::reports::EXPLAIN_SUGGESTED_METHODS;
use crate::verify::ClassOutcome;

/// Returns the indices of the methods to show. `wanted` is a name, with or without a descriptor.
pub fn choose_methods(outcome: &ClassOutcome, wanted: Option<&str>) -> Result<Vec<usize>> {
    match wanted {
        // A class that fails before its methods is explained, whichever method was asked for.
        Some(wanted) if outcome.fault.is_none() => methods_named(outcome, wanted),
        _ => Ok(methods_of_interest(outcome)),
    }
}

fn methods_named(outcome: &ClassOutcome, wanted: &str) -> Result<Vec<usize>> {
    let mut names: Vec<_> =
        (0..outcome.method_count()).map(|method| outcome.method_name(method)).collect();

    let mut chosen = Vec::new();
    for (method, name) in names.iter().enumerate() {
        let Some(rest) = name.strip_prefix(wanted) else { continue };
        if rest.is_empty() || rest.starts_with('(') {
            chosen.push(method);
        }
    }

    if chosen.is_empty() {
        names.truncate(EXPLAIN_SUGGESTED_METHODS);
        bail!("the class has no method {wanted} with code; it has {}", names.join(", "));
    }
    Ok(chosen)
}

/// Returns the methods in which something is wrong, or all if there are none.
fn methods_of_interest(outcome: &ClassOutcome) -> Vec<usize> {
    // An analysis that remarks on instructions has something to show in sound methods too.
    let has_remarks = !outcome.analysis.remarks.is_empty();

    let all = 0..outcome.method_count();
    let mut chosen = Vec::new();
    for method in all.clone() {
        let is_refused = !method_faults(outcome, method).is_empty();
        let has_findings = !analysis_findings(outcome, Some(method)).is_empty();
        if is_refused || (has_findings && !has_remarks) {
            chosen.push(method);
        }
    }
    if chosen.is_empty() { all.collect() } else { chosen }
}

pub fn describe_method(
    page: &mut Page,
    outcome: &ClassOutcome,
    method: usize,
    origins: &ClassOrigins,
) {
    page.start_paragraph();
    page.line(outcome.method_name(method));
    describe_verdicts(page, outcome, method);
    describe_analysis_findings(page, outcome, Some(method));
    describe_misfit(page, outcome, method);
    describe_disagreement(page, outcome, Some(method));
    describe_witness(page, outcome, method);
    origins.describe(page, &method_faults(outcome, method));

    page.start_paragraph();
    list_method(page, outcome, method);
}

fn describe_verdicts(page: &mut Page, outcome: &ClassOutcome, method: usize) {
    for (strategy, result) in outcome.settings.strategies.iter().zip(outcome.outcomes) {
        if !result.judges_methods() {
            continue;
        }

        let result = &result.methods[method];
        let mut lead = format!("  {:<16} {:<10}", strategy.name(), result.verdict());
        let Some(fault) = &result.fault else {
            page.line(lead);
            continue;
        };
        if let Some(offset) = fault.offset {
            lead += &format!("at {offset}: ");
        }
        describe_fault(page, &lead, fault);
    }
}
