//! `jarvet scan`, and its summary.

mod reach;

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::config::{self, Config};
use super::flags::{FailOn, Format, Judging, one_of};
use super::{Ending, Page};
use crate::peers::Tool;
use crate::remote::is_url;
use crate::scan::input::list::read_list;
use crate::scan::{self, Counts, Detail, Located, Reuse, ScanOptions, Scope, Summary};
use crate::text::{counted, cut_short, shell_word, thousands};
use crate::verify::Severity;
use reach::{Division, Servers};

/// Verify every class in jars and folders, and write the results as Parquet tables
#[derive(clap::Args)]
pub struct Arguments {
    /// A jar, war, ear, aar, jmod or class file, or a folder of any of them; the http(s):// or s3:// URL of a repository or an
    /// archive; or group:artifact:version, to be looked up in the one other input
    #[arg(required_unless_present = "files_from", value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A list of more inputs, one on each line; - is standard input
    #[arg(long, value_name = "FILE")]
    files_from: Vec<PathBuf>,

    /// The report's folder, or s3://bucket/prefix: a new one, an empty one, or an earlier report to finish or bring up to date
    #[arg(short, long, value_name = "DIR", default_value = "reports/latest")]
    output: PathBuf,

    /// Whether the timings table has a row for each class or for each method
    #[arg(long, value_parser = one_of(Detail::ALL, Detail::as_str), default_value = "class")]
    detail: Detail,

    /// Have each strategy verify each class N times, and record the median time and the spread. Reuses no rows
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroU16,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub(super) jobs: Option<NonZeroUsize>,

    /// An earlier report, or the output itself: its rows are reused, and only findings that it lacks fail the run
    #[arg(long, value_name = "DIR")]
    baseline: Option<PathBuf>,

    /// Compare files by content, also where size and time are unchanged
    #[arg(long)]
    rehash: bool,

    /// Verify everything again, and reuse no rows
    #[arg(long)]
    fresh: bool,

    /// The least severity of a new finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,

    /// Of the summary
    #[arg(long, default_value = "text")]
    format: Format,

    /// No progress, and as text only the findings that fail the run
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    config: config::Flags,

    #[command(flatten)]
    judging: Judging,

    #[command(flatten)]
    pub(super) division: Division,

    #[command(flatten)]
    servers: Servers,
}

impl Arguments {
    /// Without the lists.
    pub(super) fn options(&self, config: &Config) -> Result<ScanOptions> {
        Ok(ScanOptions {
            scope: self.judging.scope,
            detail: self.detail,
            repeat: self.repeat,
            jobs: self.jobs,
            progress: !self.quiet,
            arguments: config
                .words
                .iter()
                .skip(1)
                .map(|argument| argument.to_string_lossy().into_owned())
                .collect(),
            verify: self.judging.options()?,
            selection: self.judging.selection(),
            baseline: self.baseline.clone(),
            reuse: match (self.fresh, self.rehash) {
                (true, _) => Reuse::Never,
                (_, true) => Reuse::ByContent,
                _ => Reuse::ByTime,
            },
            fail_on: self.fail_on.severity(),
            suppressions: config.suppressions.clone(),
            repository: self.servers.repository.clone(),
            shard: self.division.shard,
            batch: self.division.batch.clone(),
            access: self.servers.access(),
            ..ScanOptions::new(&self.inputs, &self.output)
        })
    }

    pub(super) fn read_lists(&self) -> Result<Option<Vec<PathBuf>>> {
        let lists =
            self.files_from.iter().map(|list| read_list(list)).collect::<Result<Vec<_>>>()?;
        Ok((!lists.is_empty()).then(|| lists.into_iter().flatten().collect()))
    }
}

pub fn run(arguments: Arguments, config: Config) -> Result<Ending> {
    let options = ScanOptions { listed: arguments.read_lists()?, ..arguments.options(&config)? };
    anyhow::ensure!(options.batch.is_none() || options.shard.is_some(), "--batch needs --shard");
    stop_on_signals(&options)?;
    conclude(scan::scan(&options)?, &arguments, config.warnings)
}

pub(super) fn stop_on_signals(options: &ScanOptions) -> Result<()> {
    for signal in [SIGINT, SIGTERM] {
        // A second signal does not wait for the files in hand.
        signal_hook::flag::register_conditional_shutdown(signal, 2, options.stop.clone())?;
        signal_hook::flag::register(signal, options.stop.clone())?;
    }
    Ok(())
}

pub(super) fn conclude(
    mut summary: Summary,
    arguments: &Arguments,
    warnings: Vec<String>,
) -> Result<Ending> {
    summary.warnings.extend(warnings);
    if summary.archives == 0 && arguments.division.shard.is_none() {
        summary.warnings.push(match summary.passed_over {
            0 => "the inputs hold no archives and no class files".to_owned(),
            _ => "every archive was passed over".to_owned(),
        });
    }
    summary.warnings.iter().for_each(|warning| super::diagnose("warning", warning));
    let mut page = Page::default();
    match arguments.format {
        Format::Json => page.0 = super::json_text(&as_json(&summary, arguments)),
        Format::Text if !arguments.quiet => page = describe(&summary, arguments),
        Format::Text if summary.failures > 0 => describe_faults(&mut page, &summary, arguments),
        Format::Text => {}
    }
    super::print(page.0.trim_start())?;
    Ok(if summary.failures > 0 { Ending::Findings } else { Ending::Clean })
}

fn as_json(summary: &Summary, arguments: &Arguments) -> Value {
    let counts = |Counts { valid, invalid, undecided, unchecked }| json!({ "valid": valid, "invalid": invalid, "undecided": undecided, "unchecked": unchecked });
    let strategies = summary.strategies.iter().map(|strategy| {
        json!({
            "name": strategy.name, "classes": counts(strategy.classes), "seconds": strategy.time.as_secs_f64(),
            "spread_seconds": strategy.spread.map(|(least, most)| [least.as_secs_f64(), most.as_secs_f64()]),
        })
    });
    let faults = summary.first_faults.iter().map(|Located { archive, entry, finding, .. }| {
        json!({
            "archive": archive, "entry": entry, "method": finding.method, "code": finding.code,
            "severity": finding.severity.as_str(), "offset": finding.offset, "message": finding.message,
        })
    });
    json!({
        "report": arguments.output.to_string_lossy(),
        "platform": summary.platform,
        "seconds": summary.elapsed.as_secs_f64(),
        "archives": summary.archives,
        "unreadable_archives": summary.unreadable_archives,
        "reused_archives": summary.reused_archives,
        "passed_over": summary.passed_over,
        "classes": counts(summary.classes),
        "methods": summary.methods,
        "disagreements": summary.disagreements,
        "strategies": strategies.collect::<Vec<_>>(),
        "findings": {
            "error": summary.findings(Severity::Error),
            "warning": summary.findings(Severity::Warning),
            "note": summary.findings(Severity::Note),
            "known": summary.known_findings,
            "suppressed": summary.suppressed_findings,
        },
        "failures": summary.failures,
        "first_faults": faults.collect::<Vec<_>>(),
        "warnings": summary.warnings,
    })
}

fn describe_counts(page: &mut Page, summary: &Summary, arguments: &Arguments) {
    let [errors, warnings, notes] =
        [Severity::Error, Severity::Warning, Severity::Note].map(|each| summary.findings(each));
    let all = errors + warnings + notes;
    if all > 0 {
        let mut line = format!(
            "Findings: {}, {}, {}",
            counted(errors, "error", "errors"),
            counted(warnings, "warning", "warnings"),
            counted(notes, "note", "notes")
        );
        if arguments.baseline.is_some() {
            let [new, known] =
                [all - summary.known_findings, summary.known_findings].map(thousands);
            line += &format!("; {new} new, {known} known");
        }
        if summary.suppressed_findings > 0 {
            line += &format!("; {} suppressed", thousands(summary.suppressed_findings));
        }
        page.line(line);
    }
    if summary.reused_archives > 0 {
        page.line(format!(
            "Reused the rows of {}.",
            counted(summary.reused_archives, "unchanged archive", "unchanged archives")
        ));
    }
    if summary.passed_over > 0 {
        let files = counted(summary.passed_over, "file", "files");
        page.line(format!("Passed over {files}: sources, javadoc, or not selected."));
    }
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
    let unreadable = (summary.unreadable_archives > 0).then(|| {
        format!(
            "; {}",
            counted(summary.unreadable_archives, "unreadable archive", "unreadable archives")
        )
    });
    page.line(format!(
        "{valid} valid, {invalid} invalid, {undecided} undecided, {unchecked} unchecked{}",
        unreadable.unwrap_or_default()
    ));
    describe_counts(&mut page, summary, arguments);

    describe_faults(&mut page, summary, arguments);

    page.line("");
    describe_strategies(&mut page, summary);
    if arguments.repeat.get() > 1 {
        page.line(format!(
            "Times are sums of each class's median of {} rounds, then of its fastest and slowest.",
            arguments.repeat
        ));
    } else if summary.reused_archives > 0 {
        page.line("The times include those that earlier runs measured for the reused archives.");
    }
    if summary.disagreements > 0 {
        let has_peers =
            summary.strategies.iter().any(|strategy| Tool::parse(&strategy.name).is_some());
        let (one, many) = if has_peers {
            ("method or class", "methods and classes")
        } else {
            ("method", "methods")
        };
        page.line(format!("They disagree on {}.", counted(summary.disagreements, one, many)));
    }

    // A few optional dependencies are always missing.
    if classes.undecided > 0 && classes.undecided >= classes.total() / 20 {
        let missed: Vec<_> = summary
            .most_missed(3)
            .into_iter()
            .map(|(name, classes)| format!("{name} ({})", thousands(classes)))
            .collect();
        page.line("");
        page.line(format!(
            "The undecided classes depend on missing ones, most of all on {}.",
            missed.join(", ")
        ));
        page.line(match arguments.judging.scope {
            Scope::Classpath => {
                "Add the jars that hold those with --classpath 'lib/*'. If an older JDK had them, try --release 8."
            }
            _ if summary.dependencies > 0 => {
                "The dependencies table says which jars the repository lacks. Add others with --classpath 'lib/*'."
            }
            _ => {
                "If the inputs belong together, try --scope classpath. Add other dependencies with --classpath 'lib/*'."
            }
        });
    }
    page.line("");
    if let Some(shard) = arguments.division.shard {
        page.line(format!(
            "This was shard {shard}. The report is finished once all {} have run.",
            shard.count
        ));
    }
    page.line(format!("Tables: {}", arguments.output.join("<table>/*.parquet").display()));
    page.line(format!(
        "For a page to read: jarvet report {} -o report.html",
        shell_word(&arguments.output.to_string_lossy())
    ));
    page
}

pub fn describe_strategies(page: &mut Page, summary: &Summary) {
    let width = summary
        .strategies
        .iter()
        .map(|strategy| strategy.name.chars().count())
        .fold(16, usize::max);
    page.line(format!(
        "{:<width$}{:>12}{:>10}{:>11}{:>11}{:>13}",
        "Strategy", "valid", "invalid", "undecided", "unchecked", "time"
    ));
    for strategy in &summary.strategies {
        let counts = strategy.classes;
        let [valid, invalid, undecided, unchecked] =
            [counts.valid, counts.invalid, counts.undecided, counts.unchecked].map(thousands);
        let millis = |time: std::time::Duration| format!("{:.1}", 1e3 * time.as_secs_f64());
        let time = format!("{} ms", millis(strategy.time));
        let spread = strategy
            .spread
            .map(|(least, most)| format!("  ({} to {})", millis(least), millis(most)))
            .unwrap_or_default();
        page.line(format!(
            "{:<width$}{valid:>12}{invalid:>10}{undecided:>11}{unchecked:>11}{time:>13}{spread}",
            strategy.name
        ));
    }
}

fn describe_faults(page: &mut Page, summary: &Summary, arguments: &Arguments) {
    const LONGEST_LINE: usize = 600;
    let shortened = |text: String| cut_short(&text, LONGEST_LINE, "...");
    for Located { archive, entry, finding, .. } in &summary.first_faults {
        page.line("");
        page.line(shortened(format!(
            "{archive}{}",
            entry.as_ref().map(|entry| format!(": {entry}")).unwrap_or_default()
        )));
        if let Some(method) = &finding.method {
            let offset =
                finding.offset.map(|offset| format!(", at offset {offset}")).unwrap_or_default();
            page.line(shortened(format!(
                "  in {method}{offset}{}",
                finding.line.map(|line| format!(" (line {line})")).unwrap_or_default()
            )));
        }
        page.line(format!("  {} [{}]", shortened(finding.message.clone()), finding.code));
    }
    let more = summary.noteworthy_findings.saturating_sub(summary.first_faults.len() as u64);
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
    // `explain` takes neither URLs nor lists.
    let has_more_inputs =
        !arguments.files_from.is_empty() || arguments.inputs.iter().any(|input| !input.exists());
    if is_url(&fault.input) || arguments.judging.scope == Scope::Classpath && has_more_inputs {
        return None;
    }
    let show = |path: &PathBuf| path.display().to_string();
    let mut flags = arguments.judging.repeated();
    flags.extend(arguments.config.is_overruled().then(|| "--no-config".to_owned()));
    let input = if arguments.judging.scope == Scope::Classpath {
        flags.extend(arguments.judging.repeated_selection());
        flags.extend(
            arguments.inputs[1..].iter().map(|input| format!("--also={}", input.display())),
        );
        show(&arguments.inputs[0])
    } else {
        let file = fault.input.join(fault.entry.as_ref()?);
        show(
            if arguments.inputs.len() == 1
                && arguments.inputs[0].ends_with(file.strip_prefix(".").unwrap_or(&file))
            {
                &arguments.inputs[0]
            } else {
                &fault.input
            },
        )
    };
    if input != fault.archive {
        flags.push(format!("--archive={}", fault.archive));
    }
    let places: Vec<_> =
        [input, fault.entry.clone()?].into_iter().chain(fault.finding.method.clone()).collect();
    // A name from a scanned file must not pass for a flag.
    let words = if places.iter().any(|place| place.starts_with('-')) {
        [flags, vec!["--".to_owned()], places].concat()
    } else {
        [places, flags].concat()
    };
    Some(format!(
        "jarvet explain {}",
        words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
    ))
}
