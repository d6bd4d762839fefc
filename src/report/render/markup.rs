//! What the renderers share.

use crate::text::printable;

/// Like `write!` to a `String`, but without a `Result`, since that cannot fail.
macro_rules! append {
    ($out:expr, $($format:tt)*) => { $out.push_str(&format!($($format)*)) };
}
pub(super) use append;

/// Makes text safe in HTML and SVG, both as content and in an attribute in double quotes.
pub fn escape_html(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text).chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            _ => escaped.push(c),
        }
    }
    escaped
}
