//! SARIF 2.1.0, for code scanning. Section numbers are the standard's.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::Result;
use foldhash::HashMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::bounded::{Cut, Least, clipped};
use super::digest::findings::{Finding, Status, classify};
use super::digest::overview::{self, Overview};
use super::glossary;
use super::source::Source;
use crate::tables::{FindingRow, Table};
use crate::text::{printable, thousands};
use crate::verify::{Severity, strategies};

/// GitHub refuses a run with more.
pub const MOST_RESULTS: usize = 25_000;
const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Users' alerts are tracked by this. Another way to compute it needs another name, given beside this one.
const FINGERPRINT: &str = "jarvet/v1";

/// `name` is the archive's, without what moves with a mirror. Offsets, lines and wording are left out too.
fn fingerprint(name: &str, row: &FindingRow) -> u128 {
    // One method can have several broken references of one code.
    let subject = row.expected.filter(|_| row.code.starts_with("link."));
    let mut hasher = blake3::Hasher::new();
    for part in [Some(name), row.entry, row.method, row.strategy, Some(row.code), subject] {
        let part = part.unwrap_or_default();
        hasher.update(&(part.len() as u64).to_le_bytes()).update(part.as_bytes());
    }
    hasher.finalize().as_bytes()[..16].iter().fold(0, |hash, &byte| hash << 8 | u128::from(byte))
}

/// The file that holds an archive.
fn outer(archive: &str) -> &str {
    archive.split("!/").next().unwrap_or(archive)
}

fn without_folders(archive: &str) -> &str {
    &archive[outer(archive).rfind('/').map_or(0, |slash| slash + 1)..]
}

/// In the order in which they are kept.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Alert {
    rank: (bool, Reverse<Severity>, Status),
    archive: String,
    finding: Finding,
    code: String,
    is_loose: bool,
    is_known: bool,
    fingerprint: u128,
}

#[derive(Serialize)]
pub struct Log {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: Vec<Run>,
}

#[derive(Serialize)]
pub struct Run {
    tool: Value,
    invocations: [Value; 1],
    results: Results,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// Made into JSON one at a time, since a `Value` is many times the size of its text.
struct Results {
    alerts: Vec<Alert>,
    codes: Vec<String>,
    has_baseline: bool,
    source_root: String,
}

impl Log {
    pub fn of(runs: Vec<Run>) -> Self {
        Self { schema: SCHEMA, version: "2.1.0", runs }
    }
}

fn alerts(source: &Source, limit: usize) -> Result<Cut<Alert>> {
    let mut alerts = Least::new(limit);
    for segment in source.segments() {
        let folders = segment.archives_where(|archive| archive.kind == "folder")?;
        FindingRow::read(&segment.part(Table::Findings), |row| {
            let Some((status, severity)) = classify(&row) else { return Ok(()) };
            let rank = (status == Status::Suppressed, Reverse(severity), status);
            let alert = || {
                let is_loose = folders.contains(row.archive);
                Alert {
                    rank,
                    archive: clipped(row.archive),
                    finding: Finding { listing: None, ..Finding::of(&row) },
                    code: clipped(row.code),
                    is_loose,
                    is_known: row.known,
                    fingerprint: fingerprint(
                        if is_loose { "" } else { without_folders(row.archive) },
                        &row,
                    ),
                }
            };
            alerts.offer_with(
                |last: &Alert| (rank, row.archive) <= (last.rank, &last.archive),
                alert,
            );
            Ok(())
        })?;
    }
    Ok(alerts.finish())
}

impl Run {
    /// `source_root` goes before the paths of source files.
    pub fn of(source: &Source, limit: usize, source_root: &str) -> Result<Self> {
        let (Overview { complete, gaps, runs, has_baseline, .. }, alerts) =
            (overview::read(source)?, alerts(source, limit)?);
        let mut warnings: Vec<_> =
            gaps.iter().map(|gap| format!("The scan is incomplete. {gap}")).collect();
        if alerts.omitted > 0 {
            let (kept, total) = (thousands(alerts.items.len() as u64), thousands(alerts.total()));
            warnings.push(format!(
                "The results are cut short: they are the {kept} most severe of {total} findings."
            ));
        }
        let codes = Vec::from_iter(
            alerts.items.iter().map(|alert| alert.code.clone()).collect::<BTreeSet<_>>(),
        );
        let version = runs.last().map_or(env!("CARGO_PKG_VERSION"), |run| &run.tool_version);
        let rules: Vec<_> = codes.iter().map(|code| rule(code)).collect();
        let notes: Vec<_> = warnings
            .iter()
            .map(|text| json!({"level": "warning", "message": {"text": text}}))
            .collect();
        let mut invocation =
            json!({"executionSuccessful": complete, "toolExecutionNotifications": notes});
        if let Some(start) = runs.iter().map(|run| &run.start).min() {
            invocation["startTimeUtc"] = json!(start);
        }
        Ok(Self {
            tool: json!({"driver": {"name": "jarvet", "version": version, "rules": rules}}),
            invocations: [invocation],
            results: Results {
                alerts: alerts.items,
                codes,
                has_baseline,
                source_root: source_root.to_owned(),
            },
            warnings,
        })
    }
}

fn rule(code: &str) -> Value {
    let mut rule = json!({"id": code, "properties": {"tags": [code.split('.').next()]}});
    if let Some(glossary::Rule { meaning, advice }) = glossary::rule(code) {
        let plain = |text: &str| message(&text.replace('`', ""));
        let help = advice.iter().fold(meaning.clone(), |help, more| help + "\n\n" + more);
        let first = meaning.split_inclusive(". ").next().unwrap_or_default().trim_end();
        rule["shortDescription"] = json!({"text": plain(first)});
        rule["fullDescription"] = json!({"text": plain(&meaning)});
        rule["help"] = json!({"text": plain(&help), "markdown": help});
    }
    rule
}

/// Braces would be placeholders (3.11.5), and brackets before a parenthesis a link (3.11.6).
fn message(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
    } else {
        text
    }
}

/// With `:` encoded too, so that no name passes for a scheme.
fn encoded(path: &str) -> String {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~/$+".contains(&byte);
    path.bytes()
        .map(
            |byte| {
                if is_safe(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }
            },
        )
        .collect()
}

/// Of `inner` within `base`, which the user named. `inner` is from a scanned file, and cannot lead out of it.
fn uri(base: &str, inner: &str) -> String {
    let (start, base) = match base.split_once("://") {
        Some((scheme @ ("http" | "https" | "s3"), rest)) => {
            let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
            (format!("{scheme}://{host}/"), path)
        }
        _ => (if base.starts_with('/') { "file:///" } else { "" }.to_owned(), base),
    };
    let parts = base.split('/').chain(inner.split('/').filter(|&part| part != ".."));
    start + &encoded(&parts.filter(|&part| !matches!(part, "" | ".")).collect::<Vec<_>>().join("/"))
}

impl Results {
    /// The source file where the class names one or has lines; else the file that was scanned.
    fn location(&self, Alert { archive, finding, is_loose, .. }: &Alert) -> Value {
        let class = finding.class.as_deref();
        let (package, name) =
            class.map_or(("", ""), |class| class.rsplit_once('/').unwrap_or(("", class)));
        let guessed = || {
            finding
                .line
                .and(class)
                .map(|_| format!("{}.java", name.split('$').next().unwrap_or(name)))
        };
        // Some compilers record a whole path.
        let named = finding.source_file.as_deref().and_then(|file| file.rsplit(['/', '\\']).next());
        let source = named
            .filter(|file| !matches!(*file, "" | "." | ".."))
            .map(str::to_owned)
            .or_else(guessed);
        let file = match &source {
            Some(file) => uri(&self.source_root, &format!("{package}/{file}")),
            None => uri(
                outer(archive),
                finding.entry.as_deref().filter(|_| *is_loose).unwrap_or_default(),
            ),
        };
        let mut location = json!({"physicalLocation": {"artifactLocation": {"uri": file}}});
        if let Some(line @ 1..) = finding.line.filter(|_| source.is_some()) {
            location["physicalLocation"]["region"] = json!({"startLine": line});
        }
        if let Some(class) = class.map(|class| class.replace('/', ".")) {
            location["logicalLocations"] = match &finding.method {
                Some(method) => {
                    json!([{"fullyQualifiedName": format!("{class}.{method}"), "kind": "function"}])
                }
                None => json!([{"fullyQualifiedName": class, "kind": "type"}]),
            };
        }
        location
    }

    /// `occurrence` tells apart those of one fingerprint, such as two copies of a jar.
    fn result(&self, alert: &Alert, occurrence: u32) -> Value {
        let Alert { rank: (_, Reverse(severity), _), archive, finding, code, .. } = alert;
        let place: Vec<_> = [archive]
            .into_iter()
            .chain(&finding.entry)
            .chain(&finding.method)
            .map(String::as_str)
            .collect();
        let paper = finding.strategy.as_ref().filter(|&strategy| strategy != strategies::JVM);
        let by = paper.map(|strategy| format!(" (by strategy {strategy})")).unwrap_or_default();
        let mut result = json!({
            "ruleId": code,
            "ruleIndex": self.codes.partition_point(|other| other < code),
            "level": severity.as_str(),
            "message": {"text": message(&printable(&format!("{}: {}{by}", place.join(": "), finding.message)))},
            "locations": [self.location(alert)],
            "partialFingerprints": {FINGERPRINT: format!("{:032x}:{occurrence}", alert.fingerprint)},
            "properties": {
                "archive": archive,
                "entry": finding.entry,
                "method": finding.method,
                "offset": finding.offset,
                "strategy": finding.strategy,
            },
        });
        if self.has_baseline {
            result["baselineState"] = json!(if alert.is_known { "unchanged" } else { "new" });
        }
        // Either every result has this array, or none (3.27.23).
        let suppression =
            |reason| json!({"kind": "external", "status": "accepted", "justification": reason});
        result["suppressions"] = finding.suppression.iter().map(suppression).collect();
        result
    }
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        // Numbered by place rather than rank, which changes when a finding becomes known.
        let mut by_place: Vec<_> = self.alerts.iter().enumerate().collect();
        by_place.sort_by_key(|(_, alert)| (&alert.archive, &alert.finding));
        let (mut seen, mut occurrences) =
            (HashMap::<u128, u32>::default(), vec![0; self.alerts.len()]);
        for (number, alert) in by_place {
            occurrences[number] =
                *seen.entry(alert.fingerprint).and_modify(|count| *count += 1).or_insert(1);
        }
        to.collect_seq(
            self.alerts
                .iter()
                .zip(occurrences)
                .map(|(alert, occurrence)| self.result(alert, occurrence)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scanned_name_is_neither_a_scheme_nor_a_way_out() {
        assert_eq!(uri("", "javascript:a b/../é.java"), "javascript%3Aa%20b/%C3%A9.java");
        assert_eq!(uri("./src/", "//host/A.java"), "src/host/A.java");
        assert_eq!(uri("/srv/a#1.jar", ""), "file:///srv/a%231.jar");
        assert_eq!(uri("https://mirror:8081/a/b.jar", ""), "https://mirror:8081/a/b.jar");
    }

    #[test]
    fn a_message_has_no_placeholder_or_link() {
        assert_eq!(message("m([I)V {0}"), "m([I)V {{0}}");
        assert_eq!(message(r"\[a](b)"), r"\\\[a\](b)");
    }
}
