//! The command line. The exit status is decided here.
//!
//! Each command has a file or a folder, with a struct for its flags and a function `run`. The doc
//! comments on those structs and their fields are the text of `--help`, of the manual pages and of
//! the completions. `flags` has the groups that commands share, `config` adds those of
//! `jarvet.toml`, and all that is printed goes through `output`.

#[cfg(feature = "prove")]
mod annotate;
mod app;
mod asm;
mod config;
mod diff;
mod disasm;
mod ending;
mod explain;
mod flags;
mod hunt;
mod manual;
mod output;
#[cfg(feature = "prove")]
mod prove;
mod report;
mod scan;
mod snapshot;
mod spark;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use signal_hook::consts::SIGXFSZ;

use config::Config;
use ending::{Ending, FAILURE_STATUS, FINDINGS_STATUS};

/// Tells for every class in a collection of jars whether a JVM will accept it, and where verifiers
/// disagree.
#[derive(Parser)]
#[command(version)]
#[command(after_help = "Exit status: 0 nothing to report, 1 a finding of severity error, \
    2 the command could not do its job.")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Scan(scan::ScanFlags),
    App(app::AppFlags),
    Explain(explain::ExplainFlags),
    Report(report::ReportFlags),
    Diff(diff::DiffFlags),
    Hunt(hunt::HuntFlags),
    Spark(spark::SparkFlags),
    #[cfg(feature = "prove")]
    Annotate(annotate::AnnotateFlags),
    #[cfg(feature = "prove")]
    Prove(prove::ProveFlags),
    Asm(asm::AsmFlags),
    Disasm(disasm::DisasmFlags),
    Completions(manual::CompletionsFlags),
    Man(manual::ManFlags),
    #[command(hide = true)]
    Snapshot(snapshot::SnapshotFlags),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    // Past a file size limit a write should fail like one to a full disk, not kill the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default()).ok();
    crate::tables::hide_panics_on_damage();

    match run() {
        Ok(Ending::Clean) => ExitCode::SUCCESS,
        Ok(Ending::Findings) => ExitCode::from(FINDINGS_STATUS),
        Err(error) => {
            output::print_error(&format!("{error:#}"));
            ExitCode::from(FAILURE_STATUS)
        }
    }
}

fn run() -> Result<Ending> {
    // The words are parsed twice: to find the configuration file, and then with its options.
    let config = Config::load(CommandLine::command(), std::env::args_os().collect())?;
    match CommandLine::parse_from(&config.words).command {
        Command::Scan(flags) => scan::run(flags, config),
        Command::App(flags) => app::run(flags, config),
        Command::Explain(flags) => explain::run(flags),
        Command::Report(flags) => report::run(flags),
        Command::Diff(flags) => diff::run(flags),
        Command::Hunt(flags) => hunt::run(flags),
        Command::Spark(flags) => spark::run(flags, config, CommandLine::command()),
        #[cfg(feature = "prove")]
        Command::Annotate(flags) => annotate::run(flags),
        #[cfg(feature = "prove")]
        Command::Prove(flags) => prove::run(flags),
        Command::Asm(flags) => asm::run(flags),
        Command::Disasm(flags) => disasm::run(flags),
        Command::Completions(flags) => manual::run_completions(flags, CommandLine::command()),
        Command::Man(flags) => manual::run_man(flags, CommandLine::command()),
        Command::Snapshot(flags) => snapshot::run(flags),
    }
}
