//! The summary of an application as JSON, which `docs/app.md` describes. Scripts read it, so keys
//! may be added, but never renamed or removed.

use std::path::Path;

use serde_json::{Value, json};

use crate::analysis::reach::Failure;
use crate::app::{AppFinding, AppSummary, ReachedShare};

pub fn summary_json(summary: &AppSummary, failures: u64, output: Option<&Path>) -> Value {
    let findings: Vec<_> = summary.findings.iter().map(finding_json).collect();
    json!({
        "report": output.map(Path::to_string_lossy),
        "platform": summary.platform,
        "seconds": summary.elapsed.as_secs_f64(),
        "main_class": summary.main_class,
        "archives": share_json(summary.archives),
        "classes": share_json(summary.classes),
        "methods": share_json(summary.methods),
        "failures": failures,
        "findings": findings,
        "unreached": {
            "broken_references": summary.unreached.references,
            "invalid_classes": summary.unreached.refused_classes,
            "absent_packages": summary.unreached.package_names(),
        },
        "warnings": summary.warnings,
    })
}

fn share_json(share: ReachedShare) -> Value {
    json!({ "reached": share.reached, "all": share.all })
}

fn finding_json(found: &AppFinding) -> Value {
    let Failure { finding, site, path, details, .. } = &found.failure;
    json!({
        "archive": found.archive,
        "entry": found.entry,
        "class": site.as_ref().map(|site| &site.class),
        "method": finding.method,
        "line": finding.line,
        "code": finding.code,
        "severity": finding.severity.as_str(),
        "expected": finding.expected,
        "message": finding.message,
        "details": details,
        "path": path,
        "known": found.is_known,
        "suppression": found.suppression,
    })
}
