//! The summary of a scan, as text.

use std::path::Path;
use std::time::Duration;

use super::explain_command::explain_command;
use super::flags::ScanFlags;
use crate::cli::output::Page;
use crate::limits::reports::{
    SUMMARY_LINE_CHARACTERS, SUMMARY_MISSING_CLASSES, SUMMARY_SEARCHED_CLASSES,
};
use crate::peers::PeerName;
use crate::scan::conflicts::MissingAmongInputs;
use crate::scan::output::summary::MissedClass;
use crate::scan::{Located, Scope, Summary};
use crate::text::{counted, cut_short, shell_word, thousands};
use crate::verify::Severity;

/// The least width of the column of strategies' names.
const NAME_WIDTH: usize = 16;
/// Advice on missing classes is given if one class in this many is undecided. A few always are,
/// for want of optional dependencies.
const CLASSES_PER_UNDECIDED: u64 = 20;

pub fn describe(summary: &Summary, flags: &ScanFlags) -> Page {
    let mut page = Page::default();
    describe_classes(&mut page, summary);
    for input in &summary.empty_inputs {
        page.line(format!("Warning: {input}."));
    }
    describe_finding_counts(&mut page, summary, flags);
    describe_skipped_work(&mut page, summary);
    describe_faults(&mut page, summary, flags);

    describe_strategies(&mut page, summary);
    describe_times(&mut page, summary, flags);
    describe_disagreements(&mut page, summary);
    describe_missing_classes(&mut page, summary, flags);

    page.start_paragraph();
    if let Some(shard) = flags.sharding.shard {
        page.line(format!(
            "This was shard {shard}. The report is finished once all {} have run.",
            shard.count()
        ));
    }
    describe_tables(&mut page, &flags.output);
    let output = shell_word(&flags.output.to_string_lossy());
    page.line(format!("For a page to read: jarvet report {output} -o report.html"));
    page
}

/// Says where the tables are.
pub fn describe_tables(page: &mut Page, output: &Path) {
    page.line(format!("Tables: {}", output.join("<table>/*.parquet").display()));
}

fn describe_classes(page: &mut Page, summary: &Summary) {
    let classes = summary.classes;
    page.line(format!(
        "Scanned {} ({}) in {} in {:.2} s, against {}.",
        counted(classes.total(), "class", "classes"),
        counted(summary.methods, "method", "methods"),
        counted(summary.archives, "archive", "archives"),
        summary.elapsed.as_secs_f64(),
        summary.platform,
    ));

    let mut line = format!(
        "{} valid, {} invalid, {} undecided, {} unchecked",
        thousands(classes.valid),
        thousands(classes.invalid),
        thousands(classes.undecided),
        thousands(classes.unchecked)
    );
    let unreadable = summary.unreadable_archives;
    if unreadable > 0 {
        line += &format!("; {}", counted(unreadable, "unreadable archive", "unreadable archives"));
    }
    page.line(line);
}

fn describe_finding_counts(page: &mut Page, summary: &Summary, flags: &ScanFlags) {
    let errors = summary.findings(Severity::Error);
    let warnings = summary.findings(Severity::Warning);
    let notes = summary.findings(Severity::Note);
    let total = errors + warnings + notes;
    if total == 0 {
        return;
    }

    let mut line = format!(
        "Findings: {}, {}, {}",
        counted(errors, "error", "errors"),
        counted(warnings, "warning", "warnings"),
        counted(notes, "note", "notes")
    );
    if flags.baseline.is_some() {
        let known = summary.known_findings;
        line += &format!("; {} new, {} known", thousands(total - known), thousands(known));
    }
    if summary.suppressed_findings > 0 {
        line += &format!("; {} suppressed", thousands(summary.suppressed_findings));
    }
    page.line(line);
}

fn describe_skipped_work(page: &mut Page, summary: &Summary) {
    if summary.reused_archives > 0 {
        let archives = counted(summary.reused_archives, "unchanged archive", "unchanged archives");
        page.line(format!("Reused the rows of {archives}."));
    }
    if summary.passed_over > 0 {
        let files = counted(summary.passed_over, "file", "files");
        page.line(format!("Passed over {files}: sources, javadoc, or not selected."));
    }
}

/// Shows the first few findings that fail the run, and how to learn more about them.
pub fn describe_faults(page: &mut Page, summary: &Summary, flags: &ScanFlags) {
    for fault in &summary.first_faults {
        describe_fault(page, fault);
    }

    let unshown = summary.noteworthy_findings.saturating_sub(summary.first_faults.len() as u64);
    let command = summary.first_faults.iter().find_map(|fault| explain_command(fault, flags));
    if unshown > 0 || command.is_some() {
        page.start_paragraph();
    }
    if unshown > 0 {
        page.line(format!("The findings table has {} more.", thousands(unshown)));
    }
    if let Some(command) = command {
        page.line("To see why:");
        page.line(format!("  {command}"));
    }
}

fn describe_fault(page: &mut Page, fault: &Located) {
    let shortened = |text: &str| cut_short(text, SUMMARY_LINE_CHARACTERS, "...");
    let finding = &fault.finding;

    page.start_paragraph();
    match &fault.entry {
        Some(entry) => page.line(shortened(&format!("{}: {entry}", fault.archive))),
        None => page.line(shortened(&fault.archive)),
    }

    if let Some(method) = &finding.method {
        let mut place = format!("  in {method}");
        if let Some(offset) = finding.offset {
            place += &format!(", at offset {offset}");
        }
        if let Some(line) = finding.line {
            place += &format!(" (line {line})");
        }
        page.line(shortened(&place));
    }
    page.line(format!("  {} [{}]", shortened(&finding.message), finding.code));
}

/// Shows a table of each strategy's verdicts and time.
pub fn describe_strategies(page: &mut Page, summary: &Summary) {
    let name_widths = summary.strategies.iter().map(|strategy| strategy.name.chars().count());
    let width = name_widths.fold(NAME_WIDTH, usize::max);
    let row = |[name, valid, invalid, undecided, unchecked, time]: [&str; 6]| {
        format!("{name:<width$}{valid:>12}{invalid:>10}{undecided:>11}{unchecked:>11}{time:>13}")
    };
    let millis = |time: Duration| format!("{:.1}", 1e3 * time.as_secs_f64());

    page.start_paragraph();
    page.line(row(["Strategy", "valid", "invalid", "undecided", "unchecked", "time"]));
    for strategy in &summary.strategies {
        let mut line = row([
            &strategy.name,
            &thousands(strategy.classes.valid),
            &thousands(strategy.classes.invalid),
            &thousands(strategy.classes.undecided),
            &thousands(strategy.classes.unchecked),
            &format!("{} ms", millis(strategy.time)),
        ]);
        if let Some((least, most)) = strategy.spread {
            line += &format!("  ({} to {})", millis(least), millis(most));
        }
        page.line(line);
    }
}

fn describe_times(page: &mut Page, summary: &Summary, flags: &ScanFlags) {
    let rounds = flags.repeat.get();
    if rounds > 1 {
        page.line(format!(
            "Times are sums of each class's median of {rounds} rounds, then of its fastest and \
             slowest."
        ));
    } else if summary.reused_archives > 0 {
        page.line("The times include those that earlier runs measured for the reused archives.");
    }
}

fn describe_disagreements(page: &mut Page, summary: &Summary) {
    if summary.disagreements == 0 {
        return;
    }
    // Only a peer can disagree about a class as a whole.
    let has_peers =
        summary.strategies.iter().any(|strategy| PeerName::parse(&strategy.name).is_some());
    let subjects = if has_peers {
        counted(summary.disagreements, "method or class", "methods and classes")
    } else {
        counted(summary.disagreements, "method", "methods")
    };
    page.line(format!("They disagree on {subjects}."));
}

fn describe_missing_classes(page: &mut Page, summary: &Summary, flags: &ScanFlags) {
    let undecided = summary.classes.undecided;
    let are_many = undecided > 0 && undecided >= summary.classes.total() / CLASSES_PER_UNDECIDED;
    let among_inputs = missing_among_inputs(summary, flags);
    if !are_many && among_inputs.is_none() {
        return;
    }

    page.start_paragraph();
    if are_many {
        describe_most_missed(page, summary);
    }
    match among_inputs {
        Some(found) => describe_missing_among_inputs(page, summary, &found),
        None => page.line(advice_on_missing_classes(summary, flags.verify.scope)),
    }
}

fn describe_most_missed(page: &mut Page, summary: &Summary) {
    let mut missing = Vec::new();
    for MissedClass { name, classes } in summary.most_missed(SUMMARY_MISSING_CLASSES) {
        missing.push(format!("{name} ({})", thousands(classes)));
    }
    page.line(format!(
        "The undecided classes depend on missing ones, most of all on {}.",
        missing.join(", ")
    ));
}

fn advice_on_missing_classes(summary: &Summary, scope: Scope) -> &'static str {
    if scope == Scope::Classpath {
        "Add the jars that hold those with --classpath 'lib/*'. If an older JDK had them, try \
         --release 8."
    } else if summary.dependencies > 0 {
        "The dependencies table says which jars the repository lacks. Add others with --classpath \
         'lib/*'."
    } else {
        "If the inputs belong together, try --scope classpath. Add other dependencies with \
         --classpath 'lib/*'."
    }
}

/// Looks for the missing classes among the inputs, where a wider scope could find them.
fn missing_among_inputs(summary: &Summary, flags: &ScanFlags) -> Option<MissingAmongInputs> {
    let may_lack_classes = summary.classes.undecided > 0 || summary.findings(Severity::Note) > 0;
    let may_have_them = summary.archives > 1 && flags.verify.scope != Scope::Classpath;
    let is_mostly_verified = summary.reused_archives <= summary.archives / 2;
    let is_cheap = (is_mostly_verified || summary.classes.total() <= SUMMARY_SEARCHED_CLASSES)
        && flags.sharding.shard.is_none()
        && flags.output.is_dir();
    if !may_lack_classes || !may_have_them || !is_cheap {
        return None;
    }
    // This is only advice, and the next scan may have taken the folder already.
    MissingAmongInputs::find(&flags.output).ok()?
}

fn describe_missing_among_inputs(page: &mut Page, summary: &Summary, found: &MissingAmongInputs) {
    let MissingAmongInputs { count, class, needed_by, found_in } = found;
    let classes = counted(*count, "missing class is", "missing classes are");
    let line =
        format!("{classes} in other inputs: {needed_by} needs {class}, which is in {found_in}.");
    page.line(cut_short(&line, SUMMARY_LINE_CHARACTERS, "..."));
    if summary.dependencies > 0 {
        page.line("A jar with a POM sees only what the dependencies table lists for it.");
    }
    page.line("If the inputs belong together, try --scope classpath, or jarvet app for a program.");
}
