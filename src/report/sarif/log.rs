//! A log, its runs and their rules.

use std::collections::BTreeSet;

use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};

use super::alerts::{Alert, read_alerts};
use super::message::escape_message;
use super::results::SarifResults;
use crate::code::Code;
use crate::report::bounded::CutList;
use crate::report::digest::overview::Overview;
use crate::report::source::ScanTables;
use crate::text::thousands;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// The top-level object of a SARIF file.
#[derive(Serialize)]
pub struct SarifLog {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: Vec<SarifRun>,
}

impl SarifLog {
    pub fn new(runs: Vec<SarifRun>) -> Self {
        Self { schema: SCHEMA, version: "2.1.0", runs }
    }

    /// Says what the log lacks. It says so itself, but few people read a SARIF file.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.runs.iter().flat_map(|run| &run.warnings)
    }
}

/// The findings of one folder.
#[derive(Serialize)]
pub struct SarifRun {
    tool: Value,
    invocations: [Value; 1],
    results: SarifResults,
    #[serde(skip)]
    warnings: Vec<String>,
}

impl SarifRun {
    /// Keeps at most `limit` results. `source_root` goes before the paths of source files.
    pub fn read(source: &ScanTables, limit: usize, source_root: &str) -> Result<Self> {
        let overview = Overview::read(source)?;
        let alerts = read_alerts(source, limit)?;
        let warnings = warnings(&overview, &alerts);
        let codes: BTreeSet<_> = alerts.items.iter().map(|alert| alert.code.clone()).collect();

        let rules: Vec<_> = codes.iter().map(|code| rule(code)).collect();
        let version = match overview.runs.last() {
            Some(run) => &run.tool_version,
            None => env!("CARGO_PKG_VERSION"),
        };
        Ok(Self {
            tool: json!({"driver": {"name": "jarvet", "version": version, "rules": rules}}),
            invocations: [invocation(&overview, &warnings)],
            results: SarifResults {
                alerts: alerts.items,
                codes: codes.into_iter().collect(),
                has_baseline: overview.has_baseline,
                source_root: source_root.to_owned(),
            },
            warnings,
        })
    }
}

fn warnings(overview: &Overview, alerts: &CutList<Alert>) -> Vec<String> {
    let mut warnings = Vec::new();
    for gap in &overview.gaps {
        warnings.push(format!("The scan is incomplete. {gap}"));
    }
    if alerts.omitted > 0 {
        warnings.push(format!(
            "The results are cut short: they are the {} most severe of {} findings.",
            thousands(alerts.items.len() as u64),
            thousands(alerts.total())
        ));
    }
    warnings
}

fn invocation(overview: &Overview, warnings: &[String]) -> Value {
    let mut notifications = Vec::new();
    for warning in warnings {
        notifications.push(json!({"level": "warning", "message": {"text": warning}}));
    }

    let mut invocation = json!({
        "executionSuccessful": overview.complete,
        "toolExecutionNotifications": notifications,
    });
    if let Some(start) = overview.start() {
        invocation["startTimeUtc"] = json!(start);
    }
    invocation
}

/// Returns a `reportingDescriptor` object. A code of a later release gets no description.
fn rule(code: &str) -> Value {
    let family = code.split('.').next();
    let mut rule = json!({"id": code, "properties": {"tags": [family]}});
    let Some(description) = Code::from_name(code).map(Code::description) else { return rule };

    let meaning = description.meaning;
    let first_sentence = meaning.split_inclusive(". ").next().unwrap_or_default().trim_end();
    let mut paragraphs = vec![meaning.to_owned()];
    paragraphs.extend(description.advice());
    let help = paragraphs.join("\n\n");

    let plain = |markdown: &str| escape_message(&markdown.replace('`', ""));
    rule["shortDescription"] = json!({"text": plain(first_sentence)});
    rule["fullDescription"] = json!({"text": plain(meaning)});
    rule["help"] = json!({"text": plain(&help), "markdown": help});
    rule
}
