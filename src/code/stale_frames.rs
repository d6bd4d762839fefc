//! The advice for a wrong type that comes from a declared frame, and not from the code.
//!
//! Such a finding has the code of any other wrong type, whose usual advice is to align the jars.
//! Its message tells it apart, also in a stored report.

use super::catalogue::Code;

/// How the message of such a finding ends.
pub const STALE_FRAMES_ENDING: &str =
    "; inference accepts the code, so its declared frames are stale and must be recomputed";

const STALE_FRAMES_ADVICE: &str = "Where the message says that the frames are stale, a tool has \
    changed the code, or has computed them without the class path. Recompute frames.";

/// The advice for some findings of one code, which have these messages.
pub fn advice_for(code: Code, messages: &[&str]) -> Vec<String> {
    let stale_count = messages.iter().filter(|text| text.ends_with(STALE_FRAMES_ENDING)).count();
    let mut advice = Vec::new();
    if stale_count == 0 || stale_count < messages.len() {
        advice.extend(code.description().advice());
    }
    if stale_count > 0 {
        advice.push(STALE_FRAMES_ADVICE.to_owned());
    }
    advice
}
