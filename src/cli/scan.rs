//! `jarvet scan`, and its summary.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;

use super::flags::{Judging, one_of};
use super::{Ending, Page};
use crate::scan::{self, Detail, Located, ScanOptions, Scope, Summary};
use crate::text::{counted, shell_word, thousands};
use crate::verify::Severity;

/// Verify every class in jars and folders, and write the results as Parquet tables
#[derive(clap::Args)]
pub struct Arguments {
    /// A jar, war, ear, aar, jmod or class file, or a folder of any of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The report's folder: a new one, an empty one or an earlier report
    #[arg(short, long, value_name = "DIR", default_value = "reports/latest")]
    output: PathBuf,

    /// Whether the timings table has a row for each class or for each method
    #[arg(long, value_parser = one_of(Detail::ALL, Detail::as_str), default_value = "class")]
    detail: Detail,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    judging: Judging,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let options = ScanOptions {
        scope: arguments.judging.scope,
        detail: arguments.detail,
        jobs: arguments.jobs,
        progress: true,
        arguments: std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect(),
        verify: arguments.judging.options(),
        ..ScanOptions::new(&arguments.inputs, &arguments.output)
    };
    let summary = scan::scan(&options)?;
    summary.warnings.iter().for_each(|warning| super::diagnose("warning", warning));
    if summary.archives == 0 {
        super::diagnose("warning", "the inputs hold no archives and no class files");
    }
    super::print(&describe(&summary, &arguments).0)?;
    Ok(if summary.findings(Severity::Error) > 0 { Ending::Findings } else { Ending::Clean })
}

fn describe(summary: &Summary, arguments: &Arguments) -> Page {
    let (mut page, classes) = (Page::default(), summary.classes);
    page.line(format!(
        "Scanned {} ({}) in {} in {:.2} s, against {}.",
        counted(classes.total(), "class", "classes"),
        counted(summary.methods, "method", "methods"),
        counted(summary.archives, "archive", "archives"),
        summary.elapsed.as_secs_f64(),
        summary.platform,
    ));
    let [valid, invalid, undecided, unchecked] =
        [classes.valid, classes.invalid, classes.undecided, classes.unchecked].map(thousands);
    let unreadable = (summary.unreadable_archives > 0)
        .then(|| format!("; {}", counted(summary.unreadable_archives, "unreadable archive", "unreadable archives")));
    page.line(format!(
        "{valid} valid, {invalid} invalid, {undecided} undecided, {unchecked} unchecked{}",
        unreadable.unwrap_or_default()
    ));

    describe_faults(&mut page, summary, arguments);

    page.line("");
    page.line(format!(
        "{:<16}{:>12}{:>10}{:>11}{:>11}{:>13}",
        "Strategy", "valid", "invalid", "undecided", "unchecked", "time"
    ));
    for strategy in &summary.strategies {
        let counts = strategy.classes;
        let [valid, invalid, undecided, unchecked] =
            [counts.valid, counts.invalid, counts.undecided, counts.unchecked].map(thousands);
        let time = format!("{:.1} ms", 1e3 * strategy.time.as_secs_f64());
        page.line(format!("{:<16}{valid:>12}{invalid:>10}{undecided:>11}{unchecked:>11}{time:>13}", strategy.name));
    }
    if summary.disagreements > 0 {
        page.line(format!("They disagree on {}.", counted(summary.disagreements, "method", "methods")));
    }

    // A few optional dependencies are always missing.
    if classes.undecided > 0 && classes.undecided >= classes.total() / 20 {
        let missed: Vec<_> = summary
            .most_missed(3)
            .into_iter()
            .map(|(name, classes)| format!("{name} ({})", thousands(classes)))
            .collect();
        page.line("");
        page.line(format!("The undecided classes depend on missing ones, most of all on {}.", missed.join(", ")));
        page.line(match arguments.judging.scope {
            Scope::Classpath => {
                "Add the jars that hold those with --classpath 'lib/*'. If an older JDK had them, try --release 8."
            }
            _ => {
                "If the inputs belong together, try --scope classpath. Add other dependencies with --classpath 'lib/*'."
            }
        });
    }
    page.line("");
    page.line(format!("Tables: {}", arguments.output.join("<table>/*.parquet").display()));
    page
}

fn describe_faults(page: &mut Page, summary: &Summary, arguments: &Arguments) {
    const LONGEST_LINE: usize = 600;
    let shortened = |text: String| match text.char_indices().nth(LONGEST_LINE) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text,
    };
    for Located { archive, entry, finding, .. } in &summary.first_faults {
        page.line("");
        page.line(shortened(format!(
            "{archive}{}",
            entry.as_ref().map(|entry| format!(": {entry}")).unwrap_or_default()
        )));
        if let Some(method) = &finding.method {
            let offset = finding.offset.map(|offset| format!(", at offset {offset}")).unwrap_or_default();
            page.line(shortened(format!(
                "  in {method}{offset}{}",
                finding.line.map(|line| format!(" (line {line})")).unwrap_or_default()
            )));
        }
        page.line(format!("  {} [{}]", shortened(finding.message.clone()), finding.code));
    }
    let faults = summary.classes.invalid + summary.classes.unchecked + summary.unreadable_archives;
    let more = faults.saturating_sub(summary.first_faults.len() as u64);
    let command = summary.first_faults.iter().find_map(|fault| explain_command(fault, arguments));
    if more > 0 || command.is_some() {
        page.line("");
    }
    if more > 0 {
        page.line(format!("The findings table has {} more.", thousands(more)));
    }
    if let Some(command) = command {
        page.line("To see why:");
        page.line(format!("  {command}"));
    }
}

fn explain_command(fault: &Located, arguments: &Arguments) -> Option<String> {
    let show = |path: &PathBuf| path.display().to_string();
    let mut flags = arguments.judging.repeated();
    let input = if arguments.judging.scope == Scope::Classpath {
        flags.extend(arguments.inputs[1..].iter().map(|input| format!("--also={}", input.display())));
        show(&arguments.inputs[0])
    } else {
        let file = fault.input.join(fault.entry.as_ref()?);
        show(if arguments.inputs.len() == 1 && arguments.inputs[0].ends_with(file.strip_prefix(".").unwrap_or(&file)) {
            &arguments.inputs[0]
        } else {
            &fault.input
        })
    };
    if input != fault.archive {
        flags.push(format!("--archive={}", fault.archive));
    }
    let places: Vec<_> = [input, fault.entry.clone()?].into_iter().chain(fault.finding.method.clone()).collect();
    // A name from a scanned file must not pass for a flag.
    let words = if places.iter().any(|place| place.starts_with('-')) {
        [flags, vec!["--".to_owned()], places].concat()
    } else {
        [places, flags].concat()
    };
    Some(format!("jarvet explain {}", words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")))
}
