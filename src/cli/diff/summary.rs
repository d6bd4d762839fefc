//! The changes between two reports, as text.

use crate::cli::output::Page;
use crate::diff::{Changes, Diff, FindingChange, VerdictChange};
use crate::text::thousands;

pub fn describe(diff: &Diff) -> Page {
    let mut page = Page::default();
    page.line(format!(
        "Archives: {} added, {} removed, {} changed",
        length(&diff.archives.added),
        length(&diff.archives.removed),
        length(&diff.archives.changed)
    ));
    page.line(format!("Verdicts: {}", count_changes(&diff.verdicts)));
    page.line(format!("Findings: {}", count_changes(&diff.findings)));

    list_changes(&mut page, "verdicts", &diff.verdicts, describe_verdict);
    list_changes(&mut page, "findings", &diff.findings, describe_finding);
    page
}

fn length<T>(list: &[T]) -> String {
    thousands(list.len() as u64)
}

fn count_changes<T>(Changes { new, fixed, changed }: &Changes<T>) -> String {
    format!("{} new, {} fixed, {} changed", length(new), length(fixed), length(changed))
}

fn list_changes<T>(page: &mut Page, noun: &str, changes: &Changes<T>, describe: fn(&mut Page, &T)) {
    let lists = [("New", &changes.new), ("Fixed", &changes.fixed), ("Changed", &changes.changed)];
    for (adjective, list) in lists {
        if list.is_empty() {
            continue;
        }
        page.start_paragraph();
        page.line(format!("{adjective} {noun}"));
        for change in list {
            describe(page, change);
        }
    }
}

fn describe_verdict(page: &mut Page, change: &VerdictChange) {
    let old = change.old.as_deref().unwrap_or("absent");
    let new = change.new.as_deref().unwrap_or("absent");
    page.line(format!("  {}: {}: {old} -> {new}", change.archive, change.entry));
}

fn describe_finding(page: &mut Page, change: &FindingChange) {
    let mut place = vec![change.archive.as_str()];
    place.extend(change.entry.as_deref());
    place.extend(change.method.as_deref());
    page.line(format!("  {}", place.join(": ")));

    let Some(latest) = change.new.as_ref().or(change.old.as_ref()) else { return };
    let mut label = change.severity.clone();
    if let Some(strategy) = &change.strategy {
        label += &format!(" ({strategy})");
    }
    if latest.suppression.is_some() {
        label += ", suppressed";
    }
    page.line(format!("    {label}: {} [{}]", latest.message, change.code));

    if let (Some(old), Some(_)) = (&change.old, &change.new) {
        page.line(format!("    was: {}", old.message));
    }
}
