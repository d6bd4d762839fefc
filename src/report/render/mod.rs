//! A [`Document`](super::document::Document) as text.

mod chart;
pub mod html;
pub mod markdown;

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => { $out.push_str(&format!($($format)*)) };
}
use put;

/// Safe in HTML and SVG, as content and in a quoted attribute.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in crate::text::printable(text).chars() {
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
