//! `jarvet completions` and `jarvet man`, both made from the flags' definitions.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::ending::Ending;
use super::output::print;

/// Print the script that completes jarvet's commands and flags in a shell
#[derive(clap::Args)]
pub struct CompletionsFlags {
    shell: clap_complete::Shell,
}

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
pub struct ManFlags {
    /// Write jarvet.1, jarvet-scan.1 and so on to this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

/// `program` is the definition of the whole command line.
pub fn run_completions(flags: CompletionsFlags, mut program: clap::Command) -> Result<Ending> {
    // The generator panics if a write fails, so it does not get stdout, which may be a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(flags.shell, &mut program, "jarvet", &mut script);
    print(&String::from_utf8_lossy(&script))?;
    Ok(Ending::Clean)
}

/// `program` is the definition of the whole command line.
pub fn run_man(flags: ManFlags, program: clap::Command) -> Result<Ending> {
    if let Some(folder) = flags.output {
        let cannot_write = || format!("cannot write to {}", folder.display());
        std::fs::create_dir_all(&folder).with_context(cannot_write)?;
        clap_mangen::generate_to(program, &folder).with_context(cannot_write)?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(program).render(&mut page)?;
        print(&String::from_utf8_lossy(&page))?;
    }
    Ok(Ending::Clean)
}
