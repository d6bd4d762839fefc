//! The words, tables and charts of a report, made from its digest.

mod audit;
mod comparison;
mod disagreements;
mod outcome;
mod performance;
pub mod proofs;

use super::digest::{Digest, Point};
use super::document::{Block, Document, Style, Text};

/// `points` has an item for each report that is compared, the digest's last.
pub fn compose(digest: &Digest, points: &[Point]) -> Document {
    let audit = [audit::findings(digest), audit::missing_classes(digest), audit::checks(digest)];
    let (before, after) =
        (comparison::section(points), [performance::section(digest), outcome::about(digest)]);
    let mut middle: Vec<_> = audit.into_iter().chain([disagreements::section(digest)]).collect();
    // A hunt breaks classes on purpose, so its findings are the lesser news.
    middle.rotate_right(usize::from(digest.overview.is_hunt()));
    Document {
        title: outcome::title(&digest.overview),
        outcome: outcome::outcome(digest),
        sections: [before].into_iter().chain(middle).chain(after).flatten().collect(),
    }
}

/// A path, with its last part standing out.
fn path(text: &str) -> Text {
    let (folder, name) =
        text.split_at(text.trim_end_matches('/').rfind('/').map_or(0, |slash| slash + 1));
    Text::styled(Style::Faint, folder).with(Style::Name, name)
}

/// A class, and a method of it by its name alone.
fn place(entry: &str, method: Option<&str>) -> Text {
    let class = path(entry.strip_suffix(".class").unwrap_or(entry));
    match method {
        Some(method) => class.code(format!(".{}", method.split('(').next().unwrap_or(method))),
        None => class,
    }
}

fn source(file: Option<&str>, line: Option<u32>) -> Option<Text> {
    match (file, line) {
        (Some(file), Some(line)) => Some(code(format!("{file}:{line}"))),
        (None, Some(line)) => Some(format!("line {line}").into()),
        (file, None) => file.map(code),
    }
}

fn code(text: impl AsRef<str>) -> Text {
    Text::styled(Style::Code, text)
}

fn quote(text: impl AsRef<str>) -> Text {
    Text::styled(Style::Quote, text)
}

/// Leaves out the facts that have no value.
fn facts<const N: usize>(facts: [(&'static str, Option<Text>); N]) -> Block {
    Block::Facts(facts.into_iter().filter_map(|(label, text)| Some((label, text?))).collect())
}
