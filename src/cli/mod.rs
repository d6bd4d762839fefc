//! The command line: one file for each command. The exit status is decided here.

mod annotate;
mod asm;
mod config;
mod diff;
mod disasm;
mod explain;
mod flags;
mod hunt;
mod manual;
mod prove;
mod report;
mod scan;
mod snapshot;
mod spark;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};

use crate::text::printable;

/// Tells for every class in a collection of jars whether a JVM will accept it, and where verifiers disagree.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 nothing to report, 1 a finding of severity error, 2 the command could not do its job."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Scan(scan::Arguments),
    Explain(explain::Arguments),
    Report(report::Arguments),
    Diff(diff::Arguments),
    Hunt(hunt::Arguments),
    Spark(spark::Arguments),
    Annotate(annotate::Arguments),
    Prove(prove::Arguments),
    Asm(asm::Arguments),
    Disasm(disasm::Arguments),
    Completions(manual::Completions),
    Man(manual::Man),
    #[command(hide = true)]
    Snapshot(snapshot::Arguments),
}

/// How a command that did its job ended.
#[derive(PartialEq)]
enum Ending {
    Clean,
    Findings,
}

pub fn main() -> ExitCode {
    // Past a file size limit a write should fail like one to a full disk, not kill the process.
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()).ok();
    let ending =
        config::apply(std::env::args_os().collect()).and_then(
            |config| match Arguments::parse_from(&config.words).command {
                Command::Scan(arguments) => scan::run(arguments, config),
                Command::Report(arguments) => report::run(arguments),
                Command::Spark(arguments) => spark::run(arguments, config),
                Command::Annotate(arguments) => annotate::run(arguments),
                Command::Prove(arguments) => prove::run(arguments),
                Command::Diff(arguments) => diff::run(arguments),
                Command::Completions(arguments) => manual::completions(arguments),
                Command::Man(arguments) => manual::man(arguments),
                Command::Explain(arguments) => explain::run(arguments),
                Command::Hunt(arguments) => hunt::run(arguments),
                Command::Asm(arguments) => asm::run(arguments),
                Command::Disasm(arguments) => disasm::run(arguments),
                Command::Snapshot(arguments) => snapshot::run(arguments),
            },
        );
    match ending {
        Ok(Ending::Clean) => ExitCode::SUCCESS,
        Ok(Ending::Findings) => ExitCode::from(1),
        Err(error) => {
            diagnose("error", &format!("{error:#}"));
            ExitCode::from(2)
        }
    }
}

fn diagnose(severity: &str, message: &str) {
    writeln!(std::io::stderr(), "jarvet: {severity}: {}", printable(message)).ok();
}

/// A reader that has closed the pipe has seen enough.
fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to stdout"),
    }
}

/// Characters that act on a terminal can only be inside strings, where an escape means the same.
fn json_text(value: &impl serde::Serialize) -> String {
    let mut text = String::new();
    for c in serde_json::to_string_pretty(value).unwrap_or_default().chars().chain(['\n']) {
        if c != '\n' && crate::text::is_active(c) {
            text += &format!("\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    text
}

/// Lines for a terminal. Whatever they quote from a scanned file stays text.
#[derive(Default)]
struct Page(String);

impl Page {
    fn line(&mut self, text: impl AsRef<str>) {
        self.0.push_str(printable(text.as_ref()).trim_end());
        self.0.push('\n');
    }
}
