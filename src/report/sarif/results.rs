//! The `results` array of a run.

use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::alerts::{Alert, FINGERPRINT_NAME};
use super::location::location;
use super::message::escape_message;
use super::options::SarifOptions;
use crate::text::printable;
use crate::verify::strategies;

/// GitHub reads no other fingerprint. Its upload action makes one only from a line of a source file
/// in the checkout, so a result without this would be a new alert after each upload.
const GITHUB_FINGERPRINT_NAME: &str = "primaryLocationLineHash";

/// The alerts of one run. They become JSON one at a time while they are written, since a `Value` is
/// many times the size of its text.
pub struct SarifResults {
    pub alerts: Vec<Alert>,
    /// The codes of the run's rules, in order.
    pub codes: Vec<String>,
    pub has_baseline: bool,
    pub options: SarifOptions,
}

impl Serialize for SarifResults {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut array = serializer.serialize_seq(Some(self.alerts.len()))?;
        for alert in &self.alerts {
            array.serialize_element(&self.result(alert))?;
        }
        array.end()
    }
}

impl SarifResults {
    fn result(&self, alert: &Alert) -> Value {
        let finding = &alert.finding;
        let fingerprint = format!("{:032x}:{}", alert.fingerprint, alert.occurrence);
        let mut result = json!({
            "ruleId": alert.code,
            "ruleIndex": self.codes.partition_point(|code| *code < alert.code),
            "level": alert.severity().as_str(),
            "message": {"text": message(alert)},
            "locations": [location(alert, &self.options)],
            "partialFingerprints": {
                FINGERPRINT_NAME: fingerprint,
                GITHUB_FINGERPRINT_NAME: fingerprint,
            },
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
