//! `jarvet hunt`, and its summary.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Result, ensure};
use signal_hook::consts::SIGINT;

use super::flags::{Judging, count, duration};
use super::{Ending, Page};
use crate::hunt::{self, Catch, HuntOptions, Saved};
use crate::peers::Tool;
use crate::scan::ScanOptions;
use crate::text::{counted, thousands};
use crate::verify::disagreement::Kind;

const DEFAULT_COUNT: u64 = 100_000;
const GROUPS_SHOWN: usize = 10;

/// Mutate classes, find those on which verifiers disagree, and shrink one for each cause
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 every disagreement has a known cause, 1 some are unexplained, 2 the hunt could not run."
)]
pub struct Arguments {
    /// Archives, class files and folders to take classes from, as for scan
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The folder for tables and reproducers: a new one, an empty one or an earlier report
    #[arg(short, long, value_name = "DIR", default_value = "reports/hunt")]
    output: PathBuf,

    /// How many classes to try [default: 100k, unless --time is given]
    #[arg(long, value_name = "N", value_parser = count)]
    count: Option<u64>,

    /// How long to search, as in 90s, 10m or 2h. Shrinking comes after that
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time: Option<Duration>,

    /// The same seed, inputs and strategies give the same results
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    judging: Judging,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let (mut verify, mut replay_flags) =
        (arguments.judging.options()?, arguments.judging.repeated());
    ensure!(
        verify.strategies.len() > 1,
        "a hunt needs two strategies or more, as in --strategy jvm,hotspot"
    );
    replay_flags.extend(arguments.judging.repeated_strategies());
    // Otherwise much of what a hunt found would be the difference between two Java releases.
    let jvm = verify
        .strategies
        .iter()
        .filter_map(|strategy| strategy.peer())
        .find(|peer| peer.tool == Tool::HotSpot);
    if let Some(home) = jvm
        .filter(|_| verify.jdk.is_none() && verify.release.is_none())
        .map(|peer| peer.home.clone())
    {
        replay_flags.push(format!("--jdk={}", home.display()));
        verify.jdk = Some(home);
    }
    // The first interrupt ends the search and keeps what it found. The second ends the process.
    let interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_shutdown(SIGINT, 130, interrupted.clone())?;
    signal_hook::flag::register(SIGINT, interrupted.clone())?;

    let catch = hunt::hunt(&HuntOptions {
        scan: ScanOptions {
            scope: arguments.judging.scope,
            selection: arguments.judging.selection(),
            jobs: arguments.jobs,
            progress: true,
            arguments: std::env::args_os()
                .skip(1)
                .map(|argument| argument.to_string_lossy().into_owned())
                .collect(),
            verify,
            ..ScanOptions::new(&arguments.inputs, &arguments.output)
        },
        seed: arguments.seed,
        count: arguments.count.or(arguments.time.is_none().then_some(DEFAULT_COUNT)),
        time: arguments.time,
        interrupted,
        replay_flags,
    })?;
    catch.summary.warnings.iter().for_each(|warning| super::diagnose("warning", warning));
    if catch.seeds == 0 {
        super::diagnose(
            "warning",
            "the inputs hold no small class or method that needs no missing class, so all classes were generated",
        );
    }
    super::print(&describe(&catch, &arguments).0)?;
    let is_unexplained = |group: &Saved| group.reproducer.key.cause.kind == Kind::Unexplained;
    Ok(if catch.groups.iter().any(is_unexplained) { Ending::Findings } else { Ending::Clean })
}

fn describe(catch: &Catch, arguments: &Arguments) -> Page {
    let (mut page, summary) = (Page::default(), &catch.summary);
    let classes = summary.classes.total();
    page.line(format!(
        "Tried {} in {:.2} s ({} a second), against {}.",
        counted(classes, "class", "classes"),
        catch.searching.as_secs_f64(),
        thousands((classes as f64 / catch.searching.as_secs_f64()) as u64),
        summary.platform,
    ));
    page.line(format!(
        "They started from {} of the inputs, and reached {} of verdicts and rules.",
        counted(catch.seeds as u64, "class or method", "classes and methods"),
        counted(catch.combinations as u64, "combination", "combinations"),
    ));
    if catch.replaced > 0 {
        let replaced = counted(catch.replaced, "class", "classes");
        page.line(format!("Left out: {replaced} that HotSpot accepts or refuses by chance [verify.order-dependent]."));
    }
    page.line(format!("For the same results: --seed {} --count {classes}", arguments.seed));
    page.line("");
    super::scan::describe_strategies(&mut page, summary);
    page.line("");
    match catch.groups.first() {
        None => page.line("No disagreement."),
        Some(first) => {
            describe_kinds(&mut page, &catch.groups);
            describe_suspects(&mut page, &catch.groups);
            page.line("");
            page.line(format!(
                "Every group has a reproducer, listed in {}. To replay the first:",
                arguments.output.join("groups.tsv").display()
            ));
            page.line(format!("  {}", first.replay));
        }
    }
    page.line(format!("Tables: {}", arguments.output.join("<table>/*.parquet").display()));
    page
}

fn describe_kinds(page: &mut Page, groups: &[Saved]) {
    page.line(format!(
        "{:<28}{:>8}{:>12}{:>12}{:>12}",
        "Disagreements", "groups", "safe", "unsafe", "unknown"
    ));
    for groups in groups
        .chunk_by(|one, other| one.reproducer.key.cause.kind == other.reproducer.key.cause.kind)
    {
        let [safe, not_safe, unknown] = ["safe", "unsafe", "unknown"].map(|witness| {
            let alike = groups
                .iter()
                .map(|group| &group.reproducer)
                .filter(|group| group.key.witness == witness);
            thousands(alike.map(|group| group.classes).sum())
        });
        let kind = groups[0].reproducer.key.cause.kind.as_str();
        page.line(format!("{kind:<28}{:>8}{safe:>12}{not_safe:>12}{unknown:>12}", groups.len()));
    }
}

/// The groups that show a fault in some verifier, or may.
fn describe_suspects(page: &mut Page, groups: &[Saved]) {
    let suspects = groups.iter().filter(|group| {
        group.reproducer.key.cause.kind == Kind::Unexplained
            || group.reproducer.key.witness == "unsafe"
    });
    for Saved { reproducer, valid_for, invalid_for, path, .. } in suspects.take(GROUPS_SHOWN) {
        page.line("");
        page.line(format!(
            "{} ({})",
            path.display(),
            counted(reproducer.instructions as u64, "instruction", "instructions")
        ));
        page.line(format!(
            "  {}: valid for {valid_for}; invalid for {invalid_for} [{}]",
            reproducer.key.witness, reproducer.key.cause.rule
        ));
    }
}
