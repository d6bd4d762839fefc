//! The answer at the top, and the particulars of the run at the bottom.

use super::{code, facts, quote};
use crate::report::digest::Digest;
use crate::report::digest::disagreements::UNEXPLAINED;
use crate::report::digest::findings::Counts;
use crate::report::digest::overview::{Overview, Verdicts};
use crate::report::document::{Figure, Outcome, Section, Style, Text, Tone};
use crate::report::units::{duration, megabytes};
use crate::text::{counted, thousands};

/// `2026-12-18T23:05:57Z` as `2026-12-18 23:05`.
pub fn minute(start: &str) -> String {
    start.rsplit_once(':').map_or(start, |(minute, _)| minute).replace('T', " ")
}

pub fn title(overview: &Overview) -> Text {
    let start = overview.runs.iter().map(|run| &run.start).min();
    let when = start.map(|start| format!(", {} UTC", minute(start))).unwrap_or_default();
    Text::from(if overview.is_hunt() { "Hunt " } else { "Scan " })
        .code(&overview.folder)
        .plain(when)
}

fn classes(count: u64) -> String {
    counted(count, "class", "classes")
}

pub fn tally(counts: Counts) -> String {
    let [errors, warnings, notes] =
        counts.by_severity().map(|(severity, count)| super::audit::amount(severity, count));
    format!("{errors}, {warnings} and {notes}")
}

pub fn outcome(digest: &Digest) -> Outcome {
    let overview = &digest.overview;
    let mut outcome = if overview.is_hunt() { of_hunt(digest) } else { of_scan(digest) };
    if !overview.complete {
        (outcome.tone, outcome.label) = (Tone::Caution, "Incomplete");
        let so_far = format!(
            "{} so far. Every figure here covers only what the tables hold.",
            outcome.headline
        );
        outcome.headline = format!("This {} is incomplete", overview.command);
        let gaps = overview.gaps.iter().map(|gap| Text::styled(Style::Strong, gap));
        outcome.remarks.splice(..0, gaps.chain([so_far.into()]));
    }
    outcome
}

fn of_scan(Digest { overview, findings, disagreements, .. }: &Digest) -> Outcome {
    let Verdicts { total, valid, invalid, undecided, unchecked } = overview.classes;
    let (unreadable, errors) = (overview.archives.unreadable, findings.counts.errors);
    let archives = counted(overview.archives.total, "archive", "archives");
    let headline = match () {
        () if invalid > 0 => {
            format!("A JVM will refuse {} of {}", thousands(invalid), classes(total))
        }
        () if unreadable > 0 => {
            format!("{} of {archives} could not be read", thousands(unreadable))
        }
        () if unchecked > 0 => {
            format!("{} of {} could not be checked", thousands(unchecked), classes(total))
        }
        () if errors > 0 => format!(
            "No class is invalid, but the checks found {}",
            counted(errors, "error", "errors")
        ),
        () if total == 0 => "No classes were found".to_owned(),
        () if undecided > 0 => format!("Of {}, none is invalid", classes(total)),
        () if total == 1 => "A JVM will accept the one class".to_owned(),
        () => format!("A JVM will accept all {}", classes(total)),
    };
    let (tone, label) = match (findings.new.counts.errors, errors, overview.has_baseline) {
        (1.., _, true) => (Tone::Bad, "New errors"),
        (1.., _, false) => (Tone::Bad, "Errors"),
        (0, 1.., _) => (Tone::Caution, "No new errors"),
        _ if findings.suppressed.counts.errors > 0 => (Tone::Caution, "Only suppressed errors"),
        _ if total == 0 => (Tone::Caution, "Nothing checked"),
        _ => (Tone::Good, "No errors"),
    };
    let mut remarks = Vec::new();
    if overview.has_baseline {
        remarks.push(match findings.new.counts {
            new if new.total() == 0 => {
                Text::styled(Style::Strong, "Nothing is new since the baseline.")
            }
            new => Text::styled(Style::Strong, format!("New since the baseline: {}.", tally(new))),
        });
    }
    let mut scanned = format!("In {archives}, the scan found {}.", tally(findings.counts));
    if invalid > 0 && unreadable > 0 {
        scanned += &format!(" {} could not be read.", counted(unreadable, "archive", "archives"));
    }
    if let suppressed @ 1.. = findings.suppressed.counts.total() {
        scanned += &format!(
            " {} suppressed.",
            counted(suppressed, "other finding is", "other findings are")
        );
    }
    remarks.push(scanned.into());
    let mut figures = vec![
        Figure::new("Valid", valid, "classes a JVM accepts", Tone::Good),
        Figure::new("Invalid", invalid, "classes it refuses", Tone::Bad),
        Figure::new("Undecided", undecided, "need a missing class", Tone::Caution),
        Figure::new("Unchecked", unchecked, "could not be judged", Tone::Bad),
    ];
    let disputed =
        Figure::new("Disagreements", disagreements.count, "between strategies", Tone::Neutral);
    figures.extend((overview.strategies.len() > 1).then_some(disputed));
    Outcome { tone, label, headline, remarks, figures }
}

fn of_hunt(Digest { overview, disagreements, .. }: &Digest) -> Outcome {
    let kinds = || disagreements.kinds.iter();
    let unexplained = kinds().filter(|kind| kind.kind == UNEXPLAINED).map(|kind| kind.count).sum();
    let found = counted(disagreements.count, "disagreement", "disagreements");
    let (tone, label) =
        if unexplained > 0 { (Tone::Bad, "Unexplained") } else { (Tone::Good, "None unexplained") };
    Outcome {
        tone,
        label,
        headline: format!("The hunt found {found} in {}", classes(overview.classes.total)),
        remarks: vec![Text::prose(
            "Its classes are mutated or generated, so many are invalid on purpose. Its folder has a small example of \
             each group of disagreements in `reproducers`, listed in `groups.tsv`.",
        )],
        figures: vec![
            Figure::new("Unexplained", unexplained, "no known cause fits", Tone::Bad),
            Figure::new(
                "Unsafe",
                kinds().map(|kind| kind.r#unsafe).sum(),
                "accepting is unsound",
                Tone::Caution,
            ),
            Figure::new(
                "Safe",
                kinds().map(|kind| kind.safe).sum(),
                "refusing is too strict",
                Tone::Good,
            ),
            Figure::new(
                "Unknown",
                kinds().map(|kind| kind.unknown).sum(),
                "no witness was found",
                Tone::Neutral,
            ),
        ],
    }
}

pub fn about(Digest { overview, .. }: &Digest) -> Option<Section> {
    let (run, runs) = (overview.runs.last()?, &overview.runs);
    let mut machines: Vec<_> = runs.iter().map(|run| &run.machine).collect();
    machines.sort_unstable();
    machines.dedup();
    let memory =
        runs.iter().filter_map(|run| run.peak_memory_bytes).max().filter(|_| overview.complete);
    let of_shards =
        if runs.len() > 1 { format!(", the most of {} shards", runs.len()) } else { String::new() };
    let size = format!(
        "{}, {}, {} with code",
        counted(overview.archives.total, "archive", "archives"),
        classes(overview.classes.total),
        counted(overview.methods, "method", "methods")
    );
    let particulars = facts([
        (
            "Command",
            Some(&run.arguments)
                .filter(|words| !words.is_empty())
                .map(|words| code(format!("jarvet {words}"))),
        ),
        ("Size", Some(size.into())),
        ("Platform", Some(quote(&run.platform))),
        ("Scope", Some(code(&run.scope))),
        ("Baseline", run.baseline.as_ref().map(code)),
        (
            "Outside verifiers",
            run.peers.as_ref().map(|peers| Text::joined(peers.lines().map(quote), "; ")),
        ),
        ("Machine", Some(Text::joined(machines.into_iter().map(quote), "; "))),
        ("Shards", run.shards.map(|shards| thousands(shards.into()).into())),
        ("Threads", Some(run.jobs.to_string().into())),
        ("Wall time", overview.wall_nanos().map(|nanos| (duration(nanos) + &of_shards).into())),
        ("Peak memory", memory.map(|bytes| (megabytes(bytes) + &of_shards).into())),
        (
            "Written by",
            Some(Text::from("jarvet ").code(&run.tool_version).plain(", build ").code(&run.build)),
        ),
    ]);
    Some(Section { id: "run", title: "The run", blocks: vec![particulars] })
}
