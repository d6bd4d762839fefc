//! A log, its runs and their rules.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};

use super::alerts::{Alert, read_alerts};
use super::category::run_ids;
use super::message::escape_message;
use super::options::{SarifOptions, SarifReader};
use super::results::SarifResults;
use crate::code::{Code, advice_for};
use crate::limits::reports::{GITHUB_RUNS_PER_LOG, SARIF_RESULTS};
use crate::report::bounded::CutList;
use crate::report::contents::open_scan;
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
    #[serde(skip)]
    reader: SarifReader,
}

impl SarifLog {
    /// Makes a log with a run for each folder.
    pub fn read(folders: &[PathBuf], options: &SarifOptions) -> Result<Self> {
        let mut runs = Vec::new();
        for (folder, id) in folders.iter().zip(run_ids(folders)) {
            let run = SarifRun::read(&open_scan(folder)?, SARIF_RESULTS / folders.len(), options)?;
            runs.push(SarifRun { automation_details: id.map(|id| json!({"id": id})), ..run });
        }
        Ok(Self { schema: SCHEMA, version: "2.1.0", runs, reader: options.reader })
    }

    /// Says what the log lacks. It says so itself, but few people read a SARIF file.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<_> = self.runs.iter().flat_map(|run| run.warnings.clone()).collect();
        if self.reader == SarifReader::GitHub && self.runs.len() > GITHUB_RUNS_PER_LOG {
            warnings.push(format!("GitHub refuses a log of more than {GITHUB_RUNS_PER_LOG} runs."));
        }
        warnings
    }
}

/// The findings of one folder.
#[derive(Serialize)]
struct SarifRun {
    tool: Value,
    #[serde(rename = "automationDetails", skip_serializing_if = "Option::is_none")]
    automation_details: Option<Value>,
    invocations: [Value; 1],
    results: SarifResults,
    #[serde(skip)]
    warnings: Vec<String>,
}

impl SarifRun {
    /// Keeps at most `limit` results.
    fn read(source: &ScanTables, limit: usize, options: &SarifOptions) -> Result<Self> {
        let overview = Overview::read(source)?;
        let alerts = read_alerts(source, limit, options.reader)?;
        let warnings = warnings(&overview, &alerts);
        let codes: BTreeSet<_> = alerts.items.iter().map(|alert| alert.code.clone()).collect();

        let rules: Vec<_> = codes.iter().map(|code| rule(code, &alerts.items)).collect();
        let version = match overview.runs.last() {
            Some(run) => &run.tool_version,
            None => env!("CARGO_PKG_VERSION"),
        };
        Ok(Self {
            tool: json!({"driver": {"name": "jarvet", "version": version, "rules": rules}}),
            automation_details: None,
            invocations: [invocation(&overview, &warnings)],
            results: SarifResults {
                alerts: alerts.items,
                codes: codes.into_iter().collect(),
                has_baseline: overview.has_baseline,
                options: options.clone(),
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
fn rule(code: &str, alerts: &[Alert]) -> Value {
    let family = code.split('.').next();
    let mut rule = json!({"id": code, "properties": {"tags": [family]}});
    let Some(known) = Code::from_name(code) else { return rule };
    let of_code = alerts.iter().filter(|alert| alert.code == code);
    let messages: Vec<_> = of_code.map(|alert| &*alert.finding.message).collect();

    let meaning = known.description().meaning;
    let first_sentence = meaning.split_inclusive(". ").next().unwrap_or_default().trim_end();
    let mut paragraphs = vec![meaning.to_owned()];
    paragraphs.extend(advice_for(known, &messages));
    let help = paragraphs.join("\n\n");

    let plain = |markdown: &str| escape_message(&markdown.replace('`', ""));
    rule["shortDescription"] = json!({"text": plain(first_sentence)});
    rule["fullDescription"] = json!({"text": plain(meaning)});
    rule["help"] = json!({"text": plain(&help), "markdown": help});
    rule
}
