//! The advice for a wrong type that comes from a declared frame, and not from the code.
//!
//! Such a finding has the code of any other wrong type, whose usual advice is to align the jars.
//! Its message tells it apart, also in a stored report.

use super::catalogue::Code;

/// How the message of such a finding ends.
pub const STALE_FRAMES_ENDING: &str =
    "; the code is safe, but its declared frames are stale and must be recomputed";

/// The advice for some findings of one code, which have these messages.
pub fn advice_for(code: Code, messages: &[&str]) -> Vec<String> {
    let are_all_stale = messages.iter().all(|message| message.ends_with(STALE_FRAMES_ENDING));
    if are_all_stale && !messages.is_empty() {
        return Code::FrameMismatch.description().advice();
    }
    code.description().advice()
}
