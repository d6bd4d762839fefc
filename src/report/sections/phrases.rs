//! Wording that several sections share.

use crate::report::bounded::CutList;
use crate::report::digest::findings::SeverityCounts;
use crate::report::document::{Element, RichText, Style};
use crate::text::{counted, thousands};
use crate::verify::Severity;

pub fn count_classes(count: u64) -> String {
    counted(count, "class", "classes")
}

pub fn count_archives(count: u64) -> String {
    counted(count, "archive", "archives")
}

/// Writes `3 errors`.
pub fn count_findings(severity: Severity, count: u64) -> String {
    let noun = severity.as_str();
    counted(count, noun, &format!("{noun}s"))
}

/// Writes `3 errors, 1 warning and 0 notes`.
pub fn count_all_findings(counts: SeverityCounts) -> String {
    format!(
        "{}, {} and {}",
        count_findings(Severity::Error, counts.errors),
        count_findings(Severity::Warning, counts.warnings),
        count_findings(Severity::Note, counts.notes)
    )
}

/// Shows a path so that its last part stands out.
pub fn path(text: &str) -> RichText {
    let name_start = text.trim_end_matches('/').rfind('/').map_or(0, |slash| slash + 1);
    let (folder, name) = text.split_at(name_start);
    RichText::styled(Style::Faint, folder).and_styled(Style::Name, name)
}

/// Shows a class, and a method of it without its descriptor.
pub fn class_and_method(entry: &str, method: Option<&str>) -> RichText {
    let class = path(entry.strip_suffix(".class").unwrap_or(entry));
    let Some(method) = method else { return class };
    let name = method.split_once('(').map_or(method, |(name, _)| name);
    class.and_code(&format!(".{name}"))
}

/// Shows as much of a place in a source file as is known.
pub fn source_position(file: Option<&str>, line: Option<u32>) -> Option<RichText> {
    match (file, line) {
        (Some(file), Some(line)) => Some(RichText::code(&format!("{file}:{line}"))),
        (Some(file), None) => Some(RichText::code(file)),
        (None, Some(line)) => Some(RichText::plain(&format!("line {line}"))),
        (None, None) => None,
    }
}

/// Says that a list of `things` is not whole, and which table has the rest. A whole list needs no
/// notice.
pub fn cut_notice<T>(list: &CutList<T>, things: &str, table: &str) -> Option<Element> {
    if list.omitted == 0 {
        return None;
    }
    let shown = thousands(list.items.len() as u64);
    let total = thousands(list.total());
    Some(Element::aside(&format!(
        "This list is cut short: {shown} of {total} {things} are shown. The table `{table}` has \
         them all."
    )))
}
