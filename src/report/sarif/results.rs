//! The `results` array of a run.

use foldhash::HashMap;
use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::alerts::{Alert, FINGERPRINT_NAME};
use super::location::location;
use super::message::escape_message;
use crate::text::printable;
use crate::verify::strategies;

/// The alerts of one run. They become JSON one at a time while they are written, since a `Value` is
/// many times the size of its text.
pub struct SarifResults {
    pub alerts: Vec<Alert>,
    /// The codes of the run's rules, in order.
    pub codes: Vec<String>,
    pub has_baseline: bool,
    pub source_root: String,
}

impl Serialize for SarifResults {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut array = serializer.serialize_seq(Some(self.alerts.len()))?;
        for (alert, occurrence) in self.alerts.iter().zip(self.occurrences()) {
            array.serialize_element(&self.result(alert, occurrence))?;
        }
        array.end()
    }
}

impl SarifResults {
    /// Numbers the alerts of each fingerprint from 1, which tells two copies of a jar apart.
    fn occurrences(&self) -> Vec<u32> {
        // The alerts' own order will not do, since it changes when a finding becomes known.
        let mut by_place: Vec<_> = self.alerts.iter().enumerate().collect();
        by_place.sort_by_key(|(_, alert)| (&alert.archive, &alert.finding));

        let mut seen = HashMap::<u128, u32>::default();
        let mut occurrences = vec![0; self.alerts.len()];
        for (index, alert) in by_place {
            let count = seen.entry(alert.fingerprint).or_default();
            *count += 1;
            occurrences[index] = *count;
        }
        occurrences
    }

    fn result(&self, alert: &Alert, occurrence: u32) -> Value {
        let finding = &alert.finding;
        let fingerprint = format!("{:032x}:{occurrence}", alert.fingerprint);
        let mut result = json!({
            "ruleId": alert.code,
            "ruleIndex": self.codes.partition_point(|code| *code < alert.code),
            "level": alert.severity().as_str(),
            "message": {"text": message(alert)},
            "locations": [location(alert, &self.source_root)],
            "partialFingerprints": {FINGERPRINT_NAME: fingerprint},
            "properties": {
                "archive": alert.archive,
                "entry": finding.entry,
                "method": finding.method,
                "offset": finding.offset,
                "strategy": finding.strategy,
            },
        });

        if self.has_baseline {
            result["baselineState"] = json!(if alert.is_known { "unchanged" } else { "new" });
        }
        // Either every result has this array, or none has (3.27.23).
        result["suppressions"] = match &finding.suppression {
            Some(reason) => {
                json!([{"kind": "external", "status": "accepted", "justification": reason}])
            }
            None => json!([]),
        };
        result
    }
}

/// The message names the archive and entry too, since the location may be a source file.
fn message(alert: &Alert) -> String {
    let finding = &alert.finding;
    let mut parts = vec![alert.archive.as_str()];
    parts.extend(finding.entry.as_deref());
    parts.extend(finding.method.as_deref());
    parts.push(&finding.message);

    let mut text = parts.join(": ");
    if let Some(strategy) = &finding.strategy
        && strategy != strategies::JVM
    {
        text += &format!(" (by strategy {strategy})");
    }
    escape_message(&printable(&text))
}
