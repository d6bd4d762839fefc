//! Names and messages of bounded length.

use crate::limits::reports::{MESSAGE_CHARACTERS, TEXT_CHARACTERS};
use crate::text::cut_short;

/// Returns the text, or if it is too long, its start and an ellipsis.
pub fn clipped(text: &str) -> String {
    cut_short(text, TEXT_CHARACTERS, "…")
}

/// Does the same for the message of a finding, which may be longer.
pub fn clipped_message(message: &str) -> String {
    cut_short(message, MESSAGE_CHARACTERS, "…")
}

/// Clips each line by itself, so that a listing never loses its failing instruction.
pub fn clipped_lines(listing: &str) -> String {
    let lines: Vec<_> = listing.lines().map(clipped).collect();
    lines.join("\n")
}
