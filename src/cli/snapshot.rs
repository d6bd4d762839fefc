//! `jarvet snapshot`, which `make snapshot` runs.

use std::path::PathBuf;

use anyhow::Result;

use super::ending::Ending;
use super::output::write_file;
use crate::hierarchy::platform::snapshot;

/// Generate the built-in platform snapshot
#[derive(clap::Args)]
pub struct SnapshotFlags {
    /// The newest JDK also supplies the API of the releases for which none is given
    #[arg(required = true, value_name = "JDK_HOME")]
    jdks: Vec<PathBuf>,

    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(flags: SnapshotFlags) -> Result<Ending> {
    let bytes = snapshot::generate(&flags.jdks)?;
    write_file(&flags.output, &bytes)?;
    Ok(Ending::Clean)
}
