//! `jarvet snapshot`, which `make snapshot` runs.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::Ending;
use crate::hierarchy::platform::snapshot;

/// Generate the built-in platform snapshot
#[derive(clap::Args)]
pub struct Arguments {
    /// The newest JDK also supplies the API of the releases for which none is given
    #[arg(required = true, value_name = "JDK_HOME")]
    jdks: Vec<PathBuf>,

    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let bytes = snapshot::generate(&arguments.jdks)?;
    std::fs::write(&arguments.output, bytes)
        .with_context(|| format!("cannot write {}", arguments.output.display()))?;
    Ok(Ending::Clean)
}
