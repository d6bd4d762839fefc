//! `jarvet diff`.

use std::path::PathBuf;

use anyhow::Result;

use super::flags::{FailOn, Format};
use super::{Ending, Page};
use crate::diff::{self, Changes, Diff, FindingChange, VerdictChange};
use crate::tables::Report;
use crate::text::thousands;

/// Show the verdicts and findings that are new, fixed or changed between two reports
#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier report: a folder, or s3://bucket/prefix
    old: PathBuf,

    /// The later report
    new: PathBuf,

    /// Of the output
    #[arg(long, default_value = "text")]
    format: Format,

    /// The least severity of a new finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let diff = diff::diff(&Report::open(&arguments.old)?, &Report::open(&arguments.new)?)?;
    super::print(&match arguments.format {
        Format::Text => describe(&diff).0,
        Format::Json => super::json_text(&diff),
    })?;
    let worst = diff.findings.new.iter().filter_map(|finding| finding.weight).max();
    let fails = arguments.fail_on.severity().is_some_and(|least| worst >= Some(least));
    Ok(if fails { Ending::Findings } else { Ending::Clean })
}

fn describe(Diff { archives, verdicts, findings }: &Diff) -> Page {
    let mut page = Page::default();
    let [added, removed, changed] = [&archives.added, &archives.removed, &archives.changed]
        .map(|names| thousands(names.len() as u64));
    page.line(format!("Archives: {added} added, {removed} removed, {changed} changed"));
    page.line(format!("Verdicts: {}", tally(verdicts)));
    page.line(format!("Findings: {}", tally(findings)));
    list(&mut page, "verdicts", verdicts, describe_verdict);
    list(&mut page, "findings", findings, describe_finding);
    page
}

fn tally<T>(changes: &Changes<T>) -> String {
    let [new, fixed, changed] =
        [&changes.new, &changes.fixed, &changes.changed].map(|list| thousands(list.len() as u64));
    format!("{new} new, {fixed} fixed, {changed} changed")
}

fn list<T>(page: &mut Page, noun: &str, changes: &Changes<T>, describe: fn(&mut Page, &T)) {
    for (title, changes) in
        [("New", &changes.new), ("Fixed", &changes.fixed), ("Changed", &changes.changed)]
    {
        if !changes.is_empty() {
            page.line("");
            page.line(format!("{title} {noun}"));
        }
        changes.iter().for_each(|change| describe(page, change));
    }
}

fn describe_verdict(page: &mut Page, VerdictChange { archive, entry, old, new }: &VerdictChange) {
    let [old, new] = [old, new].map(|verdict| verdict.as_deref().unwrap_or("absent"));
    page.line(format!("  {archive}: {entry}: {old} -> {new}"));
}

fn describe_finding(page: &mut Page, change: &FindingChange) {
    let place: Vec<_> = [&change.archive]
        .into_iter()
        .chain(&change.entry)
        .chain(&change.method)
        .map(String::as_str)
        .collect();
    page.line(format!("  {}", place.join(": ")));
    let strategy =
        change.strategy.as_ref().map(|strategy| format!(" ({strategy})")).unwrap_or_default();
    if let Some(now) = change.new.as_ref().or(change.old.as_ref()) {
        let suppressed = if now.suppression.is_some() { ", suppressed" } else { "" };
        page.line(format!(
            "    {}{strategy}{suppressed}: {} [{}]",
            change.severity, now.message, change.code
        ));
    }
    if let (Some(old), Some(_)) = (&change.old, &change.new) {
        page.line(format!("    was: {}", old.message));
    }
}
