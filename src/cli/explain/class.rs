//! What `explain` says of the class as a whole.

use super::faults::{describe_analysis_findings, describe_fault};
use super::origins::ClassOrigins;
use super::witness::describe_disagreement;
use crate::classfile::ClassFile;
use crate::cli::output::Page;
use crate::verify::Report;

/// `entry` is the class's path in its archive.
pub fn describe_class(page: &mut Page, report: &Report, origins: &ClassOrigins, entry: &str) {
    page.line(title(report, entry));
    page.line(format!("  in {}: {entry}", origins.own_archive));

    let verdict = match report.error() {
        Some(error) => format!("{} ({})", report.verdict(), error.as_str()),
        None => report.verdict().to_string(),
    };
    page.line(format!("  {verdict} on {}", origins.view.platform.description));

    for (code, severity, message) in &report.header.remarks {
        page.line(format!("  {}: {message} [{}]", severity.as_str(), code.as_str()));
    }
    describe_analysis_findings(page, report, None);
    let absent_classes = &report.audited.absent_classes;
    if !absent_classes.is_empty() {
        page.line(format!("  It refers to absent classes: {}", absent_classes.join(", ")));
    }

    if let Some(fault) = &report.fault {
        page.start_paragraph();
        describe_fault(page, "  ", fault);
        origins.describe(page, &[fault]);
    }
    describe_peers(page, report);
    describe_disagreement(page, report, None);
    describe_assumptions(page, report);
}

/// Gives as much of the class's name, version and source file as could be read.
fn title(report: &Report, entry: &str) -> String {
    let mut title = report.name().unwrap_or(entry.into()).into_owned();
    if let Some((major, minor)) = report.header.version {
        title += &format!(", version {major}.{minor}");
    }
    if let Some(file) = report.class().and_then(ClassFile::source_file) {
        title += &format!(", compiled from {file}");
    }
    title
}

fn describe_peers(page: &mut Page, report: &Report) {
    for (index, strategy) in report.settings.strategies.iter().enumerate() {
        let Some(peer) = strategy.peer() else { continue };
        let Some(answer) = &report.outcomes[index].outside else { continue };

        page.start_paragraph();
        page.line(format!("  {}: {} on {}", peer.name, report.verdict_of(index), peer.build));
        if let Some(fault) = &answer.whole.fault {
            describe_fault(page, "    ", fault);
        }
        for assumption in report.assumptions(index) {
            page.line(format!("    it could not use {}", assumption.missing));
        }
    }
}

fn describe_assumptions(page: &mut Page, report: &Report) {
    let assumptions: Vec<_> = report.assumptions(report.settings.jvm).collect();
    if assumptions.is_empty() {
        return;
    }

    page.start_paragraph();
    page.line("  Assumed, for want of a class (try --scope classpath, or --classpath 'lib/*'):");
    for assumption in assumptions {
        page.line(format!("    {} (missing: {})", assumption.relation, assumption.missing));
    }
}
