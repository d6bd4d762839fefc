//! The answer at the top of the page.

use super::phrases::{count_all_findings, count_archives, count_classes};
use crate::report::digest::ScanDigest;
use crate::report::digest::disagreements::WitnessVerdict;
use crate::report::digest::findings::SeverityCounts;
use crate::report::digest::overview::{Overview, WritingCommand};
use crate::report::document::{Conclusion, KeyFigure, RichText, Style, Tone};
use crate::report::units::to_the_minute;
use crate::text::{counted, thousands};

/// Names the scan by its folder and its start.
pub fn title(overview: &Overview) -> RichText {
    let command = match overview.command {
        WritingCommand::Scan => "Scan ",
        WritingCommand::Hunt => "Hunt ",
        WritingCommand::App => "Application ",
    };
    let title = RichText::plain(command).and_code(&overview.folder);
    match overview.start() {
        Some(start) => title.and_plain(&format!(", {} UTC", to_the_minute(start))),
        None => title,
    }
}

pub fn conclude(digest: &ScanDigest) -> Conclusion {
    let overview = &digest.overview;
    let conclusion = match overview.command {
        WritingCommand::Scan => conclude_scan(digest),
        WritingCommand::Hunt => conclude_hunt(digest),
        WritingCommand::App => conclude_application(digest),
    };
    if overview.complete { conclusion } else { mark_incomplete(conclusion, overview) }
}

/// Moves the answer down into the remarks, so that a part of a scan never passes for a clean whole.
fn mark_incomplete(so_far: Conclusion, overview: &Overview) -> Conclusion {
    let mut remarks: Vec<_> =
        overview.gaps.iter().map(|gap| RichText::styled(Style::Strong, gap)).collect();
    remarks.push(RichText::plain(&format!(
        "{} so far. Every figure here covers only what the tables hold.",
        so_far.headline
    )));
    remarks.extend(so_far.remarks);

    let run = match overview.command {
        WritingCommand::Scan => "scan",
        WritingCommand::Hunt => "hunt",
        WritingCommand::App => "check",
    };
    Conclusion {
        tone: Tone::Caution,
        label: "Incomplete",
        headline: format!("This {run} is incomplete"),
        remarks,
        figures: so_far.figures,
    }
}

fn conclude_scan(digest: &ScanDigest) -> Conclusion {
    let overview = &digest.overview;
    let findings = &digest.findings;

    let (tone, label) = if findings.new.counts.errors > 0 {
        (Tone::Bad, if overview.has_baseline { "New errors" } else { "Errors" })
    } else if findings.counts.errors > 0 {
        (Tone::Caution, "No new errors")
    } else if findings.suppressed.counts.errors > 0 {
        (Tone::Caution, "Only suppressed errors")
    } else if overview.classes.total == 0 {
        (Tone::Caution, "Nothing checked")
    } else {
        (Tone::Good, "No errors")
    };

    let mut remarks = Vec::new();
    if overview.has_baseline {
        remarks.push(RichText::styled(Style::Strong, &describe_new(findings.new.counts)));
    }
    remarks.push(RichText::plain(&describe_findings(digest)));

    let headline = scan_headline(overview, findings.counts.errors);
    Conclusion { tone, label, headline, remarks, figures: scan_figures(digest) }
}

/// Tells the worst news that there is.
fn scan_headline(overview: &Overview, errors: u64) -> String {
    let classes = overview.classes;
    let archives = overview.archives;
    let all_classes = count_classes(classes.total);

    if classes.invalid > 0 {
        format!("A JVM will refuse {} of {all_classes}", thousands(classes.invalid))
    } else if archives.unreadable > 0 {
        let all_archives = count_archives(archives.total);
        format!("{} of {all_archives} could not be read", thousands(archives.unreadable))
    } else if classes.unchecked > 0 {
        format!("{} of {all_classes} could not be checked", thousands(classes.unchecked))
    } else if errors > 0 {
        format!("No class is invalid, but the checks found {}", counted(errors, "error", "errors"))
    } else if classes.total == 0 {
        "No classes were found".to_owned()
    } else if classes.undecided > 0 {
        format!("Of {all_classes}, none is invalid")
    } else if classes.total == 1 {
        "A JVM will accept the one class".to_owned()
    } else {
        format!("A JVM will accept all {all_classes}")
    }
}

fn describe_new(new: SeverityCounts) -> String {
    if new.total() == 0 {
        return "Nothing is new since the baseline.".to_owned();
    }
    format!("New since the baseline: {}.", count_all_findings(new))
}

fn describe_findings(digest: &ScanDigest) -> String {
    let archives = digest.overview.archives;
    let finder = if digest.overview.command == WritingCommand::App { "jarvet" } else { "the scan" };
    let mut text = format!(
        "In {}, {finder} found {}.",
        count_archives(archives.total),
        count_all_findings(digest.findings.counts)
    );

    // Without invalid classes, the headline has said this already.
    if archives.unreadable > 0 && digest.overview.classes.invalid > 0 {
        text += &format!(" {} could not be read.", count_archives(archives.unreadable));
    }

    let suppressed = digest.findings.suppressed.counts.total();
    if suppressed > 0 {
        let others = counted(suppressed, "other finding is", "other findings are");
        text += &format!(" {others} suppressed.");
    }
    text
}

fn scan_figures(digest: &ScanDigest) -> Vec<KeyFigure> {
    let classes = digest.overview.classes;
    let mut figures = vec![
        KeyFigure::new("Valid", classes.valid, "classes a JVM accepts", Tone::Good),
        KeyFigure::new("Invalid", classes.invalid, "classes it refuses", Tone::Bad),
        KeyFigure::new("Undecided", classes.undecided, "need a missing class", Tone::Caution),
        KeyFigure::new("Unchecked", classes.unchecked, "could not be judged", Tone::Bad),
    ];
    if digest.overview.strategies.len() > 1 {
        let count = digest.disagreements.count;
        figures.push(KeyFigure::new("Disagreements", count, "between strategies", Tone::Neutral));
    }
    figures
}

/// An application is judged by its findings alone, since it never loads most of its classes.
fn conclude_application(digest: &ScanDigest) -> Conclusion {
    let SeverityCounts { errors, warnings, notes } = digest.findings.counts;
    let headline = if errors > 0 {
        format!("The application will fail, with {}", counted(errors, "error", "errors"))
    } else if digest.findings.suppressed.counts.errors > 0 {
        "The application's only errors are suppressed".to_owned()
    } else {
        "Nothing that the application reaches is sure to fail".to_owned()
    };

    let mut conclusion = Conclusion { headline, ..conclude_scan(digest) };
    let classes = digest.overview.classes;
    if classes.invalid > 0 {
        conclusion.remarks.push(RichText::prose(&format!(
            "Of its {}, {} invalid. Only those that it reaches have a finding; the column \
             `reached` of the table `classes` says which.",
            count_classes(classes.total),
            counted(classes.invalid, "is", "are")
        )));
    }
    conclusion.figures = vec![
        KeyFigure::new("Errors", errors, "make it fail", Tone::Bad),
        KeyFigure::new("Warnings", warnings, "may make it fail", Tone::Caution),
        KeyFigure::new("Notes", notes, "are guarded or harmless", Tone::Neutral),
        KeyFigure::new("Classes", classes.total, "on its class path", Tone::Neutral),
    ];
    conclusion
}

fn conclude_hunt(digest: &ScanDigest) -> Conclusion {
    let kinds = &digest.disagreements.kinds;
    let unexplained = kinds.iter().find(|kind| kind.is_unexplained()).map_or(0, |kind| kind.count);
    let (tone, label) =
        if unexplained > 0 { (Tone::Bad, "Unexplained") } else { (Tone::Good, "None unexplained") };

    let headline = format!(
        "The hunt found {} in {}",
        counted(digest.disagreements.count, "disagreement", "disagreements"),
        count_classes(digest.overview.classes.total)
    );
    let remark = RichText::prose(
        "Its classes are mutated or generated, so many are invalid on purpose. Its folder has a \
         small example of each group of disagreements in `reproducers`, listed in `groups.tsv`.",
    );

    let total = |verdict| kinds.iter().map(|kind| kind.witnesses.get(verdict)).sum();
    let unsafe_count = total(WitnessVerdict::Unsafe);
    let safe_count = total(WitnessVerdict::Safe);
    let unknown_count = total(WitnessVerdict::Unknown);
    let figures = vec![
        KeyFigure::new("Unexplained", unexplained, "no known cause fits", Tone::Bad),
        KeyFigure::new("Unsafe", unsafe_count, "accepting is unsound", Tone::Caution),
        KeyFigure::new("Safe", safe_count, "refusing is too strict", Tone::Good),
        KeyFigure::new("Unknown", unknown_count, "no witness was found", Tone::Neutral),
    ];
    Conclusion { tone, label, headline, remarks: vec![remark], figures }
}
