//! The summary of an application as text. It is meant to fit on a screen.

use super::flags::AppFlags;
use crate::analysis::reach::Failure;
use crate::app::{AppFinding, AppSummary, ReachedShare};
use crate::cli::output::Page;
use crate::cli::scan::describe_tables;
use crate::code::Code;
use crate::limits::app::{SHOWN_IN_FULL, SHOWN_LINES, SHOWN_PATH_STEPS};
use crate::text::{counted, thousands};
use crate::verify::Severity;

/// Lists of names are broken into lines of about this width.
const WIDTH: usize = 100;

/// How much of a path is shown.
#[derive(Clone, Copy, PartialEq)]
enum PathLength {
    Whole,
    Ends,
}

pub fn describe(summary: &AppSummary, flags: &AppFlags) -> Page {
    let mut page = Page::default();
    describe_reach(&mut page, summary);
    if flags.all {
        for finding in &summary.findings {
            describe_in_full(&mut page, finding, PathLength::Whole);
        }
    } else {
        describe_new_findings(&mut page, summary);
    }

    page.start_paragraph();
    describe_counts(&mut page, summary);
    if flags.all {
        list_names(&mut page, &summary.unreached.package_names(), usize::MAX);
    }
    page.line(conclusion(summary));
    if let Some(output) = &flags.output {
        describe_tables(&mut page, output);
    }
    page
}

/// Only the new findings that are at least this severe.
pub fn describe_failures(summary: &AppSummary, least: Severity) -> Page {
    let mut page = Page::default();
    for finding in summary.findings.iter().filter(|it| it.is_new() && it.severity() >= least) {
        describe_in_full(&mut page, finding, PathLength::Ends);
    }
    page
}

fn describe_reach(page: &mut Page, summary: &AppSummary) {
    let start = match &summary.main_class {
        Some(class) => format!(" from {}", class.replace('/', ".")),
        None if summary.has_broken_main => String::new(),
        None => " from its own classes".to_owned(),
    };
    let form = summary.form.describe();
    let seconds = summary.elapsed.as_secs_f64();
    page.line(format!("Checked {form}{start} in {seconds:.2} s, against {}.", summary.platform));

    let share = |share: ReachedShare, one, many| {
        format!("{} of {}", thousands(share.reached), counted(share.all, one, many))
    };
    page.line(format!(
        "Reached {} and {}, in {}.",
        share(summary.classes, "class", "classes"),
        share(summary.methods, "method", "methods"),
        share(summary.archives, "archive", "archives"),
    ));
}

fn describe_new_findings(page: &mut Page, summary: &AppSummary) {
    let errors: Vec<_> = summary.new_findings(Severity::Error).collect();
    let warnings: Vec<_> = summary.new_findings(Severity::Warning).collect();
    let (in_full, others) = errors.split_at(errors.len().min(SHOWN_IN_FULL));
    for error in in_full {
        describe_in_full(page, error, PathLength::Ends);
    }
    describe_in_lines(page, others);

    if errors.len() + warnings.len() < SHOWN_IN_FULL {
        return warnings.iter().for_each(|it| describe_in_full(page, it, PathLength::Ends));
    }
    let is_package = |it: &&AppFinding| it.failure.finding.code == Code::LinkAbsentClass.as_str();
    let (packages, others): (Vec<_>, Vec<_>) = warnings.into_iter().partition(is_package);
    describe_in_lines(page, &others);
    describe_packages(page, &packages);
}

fn describe_in_full(page: &mut Page, found: &AppFinding, length: PathLength) {
    let Failure { details, path, .. } = &found.failure;
    page.start_paragraph();
    page.line(headline(found));
    for detail in details {
        page.line(format!("  {detail}."));
    }
    if let Some(reason) = &found.suppression {
        page.line(format!("  Suppressed: {reason}"));
    } else if found.is_known {
        page.line("  The baseline has it too.");
    }

    // The path is printed as a stack trace is, with the entry point last.
    let left_out = match length {
        PathLength::Ends if path.len() > SHOWN_PATH_STEPS + 1 => path.len() - SHOWN_PATH_STEPS,
        _ => 0,
    };
    for (depth, frame) in path.iter().rev().enumerate() {
        match depth.checked_sub(SHOWN_PATH_STEPS - 1) {
            Some(0) if left_out > 0 => page.line(format!("    ... {left_out} more")),
            Some(skipped) if skipped < left_out => {}
            _ => page.line(format!("    at {frame}")),
        }
    }
}

fn headline(found: &AppFinding) -> String {
    let finding = &found.failure.finding;
    format!(
        "{}: {}: {}: {}",
        found.archive,
        finding.severity.as_str(),
        finding.code,
        finding.message
    )
}

fn describe_in_lines(page: &mut Page, findings: &[&AppFinding]) {
    if !findings.is_empty() {
        page.start_paragraph();
    }
    for finding in findings.iter().take(SHOWN_LINES) {
        page.line(headline(finding));
    }
    if findings.len() > SHOWN_LINES {
        page.line(format!("... and {} more, which --all shows", findings.len() - SHOWN_LINES));
    }
}

/// The warnings about absent packages share a paragraph.
fn describe_packages(page: &mut Page, warnings: &[&AppFinding]) {
    if warnings.is_empty() {
        return;
    }
    let targets = warnings.iter().filter_map(|it| it.failure.finding.expected.as_deref());
    let mut names: Vec<_> = targets.map(|it| it.trim_end_matches("/*").replace('/', ".")).collect();
    names.sort_unstable();

    page.start_paragraph();
    page.line(format!(
        "warning: {} absent, probably of optional libraries (--all shows what needs each):",
        counted(names.len() as u64, "package is", "packages are"),
    ));
    list_names(page, &names, SHOWN_LINES);
}

/// Fills at most so many indented lines with names.
fn list_names(page: &mut Page, names: &[String], most_lines: usize) {
    let mut rest = names;
    for _ in 0..most_lines {
        let mut line = " ".to_owned();
        while let [name, later @ ..] = rest
            && (line.len() == 1 || line.len() + name.len() < WIDTH)
        {
            line += &format!(" {name}");
            rest = later;
        }
        if line.len() == 1 {
            return;
        }
        page.line(line);
    }
    if !rest.is_empty() {
        page.line(format!("  and {} more", rest.len()));
    }
}

fn describe_counts(page: &mut Page, summary: &AppSummary) {
    let count = |severity| summary.new_findings(severity).count() as u64;
    let mut line = format!(
        "{}, {} and {}",
        counted(count(Severity::Error), "error", "errors"),
        counted(count(Severity::Warning), "warning", "warnings"),
        counted(count(Severity::Note), "note", "notes"),
    );
    let guarded =
        summary.new_findings(Severity::Note).filter(|it| it.failure.exposure.is_guarded());
    if let guarded @ 1.. = guarded.count() {
        line += &format!(" ({} guarded)", thousands(guarded as u64));
    }
    let suppressed = summary.findings.iter().filter(|it| it.suppression.is_some()).count();
    let known = summary.findings.iter().filter(|it| !it.is_new()).count() - suppressed;
    for (count, label) in [(known, "known from the baseline"), (suppressed, "suppressed")] {
        if count > 0 {
            line += &format!("; {} {label}", thousands(count as u64));
        }
    }
    page.line(line + ".");

    let unreached = &summary.unreached;
    if unreached.references + unreached.refused_classes > 0 {
        page.line(format!(
            "Not reached: {}, {} and {}.",
            counted(unreached.references, "broken reference", "broken references"),
            counted(unreached.absent_packages.len() as u64, "absent package", "absent packages"),
            counted(unreached.refused_classes, "invalid class", "invalid classes"),
        ));
    }
}

fn conclusion(summary: &AppSummary) -> &'static str {
    let stops_start_up = |it: &AppFinding| it.failure.exposure.is_unavoidable();
    let is_absent = |it: &AppFinding| it.failure.finding.code == Code::LinkAbsentClass.as_str();
    let errors: Vec<_> = summary.new_findings(Severity::Error).collect();

    if errors.iter().copied().any(stops_start_up) || summary.has_broken_main && !errors.is_empty() {
        "It will fail as it starts."
    } else if !errors.is_empty() {
        "It will fail when it gets to an error above."
    } else if summary.findings.iter().any(|it| it.severity() == Severity::Error) {
        "All its errors are known or suppressed."
    } else if summary.new_findings(Severity::Warning).any(is_absent) {
        "It will fail only if it needs the absent packages."
    } else {
        "Nothing that it reaches is known to fail."
    }
}
