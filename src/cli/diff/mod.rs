//! `jarvet diff`.

mod summary;

use std::path::PathBuf;

use anyhow::Result;

use super::ending::Ending;
use super::flags::{FailOn, OutputFormat};
use super::output::{print, to_json};
use crate::diff::{self, Diff};
use crate::tables::StoredReport;

/// Show the verdicts and findings that are new, fixed or changed between two reports
#[derive(clap::Args)]
pub struct DiffFlags {
    /// The earlier report: a folder, or s3://bucket/prefix
    old: PathBuf,

    /// The later report
    new: PathBuf,

    /// Print the changes in this format
    #[arg(long, default_value = "text")]
    format: OutputFormat,

    /// The least severity of a new finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,
}

pub fn run(flags: DiffFlags) -> Result<Ending> {
    let old = StoredReport::open(&flags.old)?;
    let new = StoredReport::open(&flags.new)?;
    let diff = diff::diff(&old, &new)?;

    match flags.format {
        OutputFormat::Text => summary::describe(&diff).print()?,
        OutputFormat::Json => print(&to_json(&diff))?,
    }
    Ok(if has_new_failure(&diff, flags.fail_on) { Ending::Findings } else { Ending::Clean })
}

fn has_new_failure(diff: &Diff, fail_on: FailOn) -> bool {
    let Some(least) = fail_on.severity() else { return false };
    let mut severities =
        diff.findings.new.iter().filter_map(|change| change.new.as_ref()?.failure_severity);
    severities.any(|severity| severity >= least)
}
