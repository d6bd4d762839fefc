//! `jarvet completions` and `jarvet man`, both made from the flags' definitions.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::Ending;

/// Print the script that completes jarvet's commands and flags in a shell
#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
pub struct Man {
    /// Write jarvet.1, jarvet-scan.1 and so on to this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn completions(arguments: Completions) -> Result<Ending> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut super::Arguments::command(),
        "jarvet",
        &mut script,
    );
    super::print(&String::from_utf8_lossy(&script))?;
    Ok(Ending::Clean)
}

pub fn man(arguments: Man) -> Result<Ending> {
    let command = super::Arguments::command();
    if let Some(folder) = arguments.output {
        let written = std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(command, &folder));
        written.with_context(|| format!("cannot write to {}", folder.display()))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page)?;
        super::print(&String::from_utf8_lossy(&page))?;
    }
    Ok(Ending::Clean)
}
