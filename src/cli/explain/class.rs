//! What `explain` says of the class as a whole.

use super::faults::{describe_analysis_findings, describe_fault};
use super::origins::ClassOrigins;
use super::witness::describe_disagreement;
use crate::classfile::ClassFile;
use crate::cli::output::Page;
use crate::verify::ClassOutcome;

/// `entry` is the class's path in its archive.
pub fn describe_class(
    page: &mut Page,
    outcome: &ClassOutcome,
    origins: &ClassOrigins,
    entry: &str,
) {
    page.line(title(outcome, entry));
    page.line(format!("  in {}: {entry}", origins.own_archive));

    let verdict = match outcome.error() {
        Some(error) => format!("{} ({})", outcome.verdict(), error.as_str()),
        None => outcome.verdict().to_string(),
    };
    let platform = &origins.view.platform;
    let rules = outcome.header.version.map(|version| platform.release.judging(version.major));
    match rules.filter(|&rules| rules != platform.release && !outcome.settings.platform_is_binding)
    {
        Some(rules) => page.line(format!(
            "  {verdict} by the rules of Java {}, with the classes of {}",
            rules.0, platform.description
        )),
        None => page.line(format!("  {verdict} on {}", platform.description)),
    }

    for remark in outcome.header.remarks.iter() {
        let severity = remark.severity.as_str();
        page.line(format!("  {severity}: {} [{}]", remark.message, remark.code.as_str()));
    }
    describe_analysis_findings(page, outcome, None);
    let absent_classes = &outcome.analysis.absent_classes;
    if !absent_classes.is_empty() {
        page.line(format!("  It refers to absent classes: {}", absent_classes.join(", ")));
    }

    if let Some(fault) = &outcome.fault {
        page.start_paragraph();
        describe_fault(page, "  ", fault);
        origins.describe(page, &[fault]);
    }
    describe_peers(page, outcome);
    describe_disagreement(page, outcome, None);
    describe_assumptions(page, outcome);
}

/// Gives as much of the class's name, version and source file as could be read.
fn title(outcome: &ClassOutcome, entry: &str) -> String {
    let mut title = outcome.name().unwrap_or(entry.into()).into_owned();
    if let Some(version) = outcome.header.version {
        title += &format!(", version {}.{}", version.major, version.minor);
    }
    if let Some(file) = outcome.class().and_then(ClassFile::source_file) {
        title += &format!(", compiled from {file}");
    }
    title
}

fn describe_peers(page: &mut Page, outcome: &ClassOutcome) {
    for (index, strategy) in outcome.settings.strategies.iter().enumerate() {
        let Some(peer) = strategy.peer() else { continue };
        let Some(answer) = &outcome.outcomes[index].of_peer else { continue };

        page.start_paragraph();
        page.line(format!("  {}: {} on {}", peer.name, outcome.verdict_of(index), peer.build));
        if let Some(fault) = &answer.whole.fault {
            describe_fault(page, "    ", fault);
        }
        for assumption in outcome.assumptions(index) {
            page.line(format!("    it could not use {}", assumption.missing));
        }
    }
}

fn describe_assumptions(page: &mut Page, outcome: &ClassOutcome) {
    let assumptions: Vec<_> = outcome.assumptions(outcome.settings.jvm).collect();
    if assumptions.is_empty() {
        return;
    }

    page.start_paragraph();
    page.line("  Assumed, for want of a class (try --scope classpath, or --classpath 'lib/*'):");
    for assumption in assumptions {
        page.line(format!("    {} (missing: {})", assumption.relation, assumption.missing));
    }
}
