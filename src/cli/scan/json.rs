//! The summary of a scan as JSON, which `docs/configuration.md` describes. Scripts read it, so keys
//! may be added, but never renamed or removed.

use std::path::Path;

use serde_json::{Value, json};

use crate::scan::output::summary::EmptyInput;
use crate::scan::{Counts, Located, StrategyTotals, Summary};
use crate::verify::Severity;

pub fn summary_json(summary: &Summary, output: &Path) -> Value {
    let strategies: Vec<_> = summary.strategies.iter().map(strategy_json).collect();
    let first_faults: Vec<_> = summary.first_faults.iter().map(fault_json).collect();
    let empty_inputs: Vec<_> = summary.empty_inputs.iter().map(empty_input_json).collect();
    json!({
        "report": output.to_string_lossy(),
        "platform": summary.platform,
        "seconds": summary.elapsed.as_secs_f64(),
        "archives": summary.archives,
        "unreadable_archives": summary.unreadable_archives,
        "reused_archives": summary.reused_archives,
        "passed_over": summary.passed_over,
        "classes": counts_json(summary.classes),
        "methods": summary.methods,
        "disagreements": summary.disagreements,
        "strategies": strategies,
        "findings": {
            "error": summary.findings(Severity::Error),
            "warning": summary.findings(Severity::Warning),
            "note": summary.findings(Severity::Note),
            "known": summary.known_findings,
            "suppressed": summary.suppressed_findings,
        },
        "failures": summary.failures,
        "first_faults": first_faults,
        "empty_inputs": empty_inputs,
        "warnings": summary.warnings,
    })
}

fn empty_input_json(input: &EmptyInput) -> Value {
    json!({
        "input": input.input,
        "cause": input.cause,
        "passed_over": input.passed_over(),
    })
}

fn counts_json(classes: Counts) -> Value {
    json!({
        "valid": classes.valid,
        "invalid": classes.invalid,
        "undecided": classes.undecided,
        "unchecked": classes.unchecked,
    })
}

fn strategy_json(strategy: &StrategyTotals) -> Value {
    let spread = strategy.spread.map(|(least, most)| [least.as_secs_f64(), most.as_secs_f64()]);
    json!({
        "name": strategy.name,
        "classes": counts_json(strategy.classes),
        "seconds": strategy.time.as_secs_f64(),
        "spread_seconds": spread,
    })
}

fn fault_json(fault: &Located) -> Value {
    let finding = &fault.finding;
    json!({
        "archive": fault.archive,
        "entry": fault.entry,
        "method": finding.method,
        "code": finding.code,
        "severity": finding.severity.as_str(),
        "offset": finding.offset,
        "message": finding.message,
    })
}
