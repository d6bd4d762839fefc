//! `jarvet report`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Ending, diagnose, json_text};
use crate::report;
use crate::text::printable;

/// Turn the tables of a scan or a hunt into a page to read, or into SARIF or JSON
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 the report was written, whatever it says; 2 it could not be."
)]
pub struct Arguments {
    /// What -o named: a folder, or s3://bucket/prefix. Several are compared, in this order, and the last is shown in full
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    /// Of the output [default: what the extension of FILE says, or else html]
    #[arg(long)]
    format: Option<Format>,

    /// Write to this file [default: stdout, or DIR/report.html for HTML that would go to a terminal]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// For SARIF: the folder of the source files' packages, such as src/main/java
    #[arg(long, value_name = "PATH")]
    source_root: Option<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Html,
    #[value(alias = "md")]
    Markdown,
    Sarif,
    Json,
}

impl Format {
    fn of_file(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let extension =
            if name.ends_with(".sarif.json") { "sarif" } else { name.rsplit_once('.')?.1 };
        clap::ValueEnum::from_str(extension, false).ok()
    }
}

pub fn run(Arguments { folders, format, output, source_root }: Arguments) -> Result<Ending> {
    let format = format.or_else(|| Format::of_file(output.as_ref()?)).unwrap_or(Format::Html);
    ensure!(
        source_root.is_none() || format == Format::Sarif,
        "--source-root is only for --format sarif"
    );
    let text = match format {
        Format::Html => report::html(&folders)?,
        Format::Markdown => report::markdown(&folders)?,
        Format::Json => json_text(&report::json(&folders)?),
        Format::Sarif => {
            let (log, warnings) = report::sarif(&folders, &source_root.unwrap_or_default())?;
            warnings.iter().for_each(|warning| diagnose("warning", warning));
            json_text(&log)
        }
    };
    let write = |file: &Path| {
        std::fs::write(file, &text).with_context(|| format!("cannot write {}", file.display()))
    };
    match (output, folders.last()) {
        (Some(file), _) if file != Path::new("-") => write(&file)?,
        (None, Some(folder)) if format == Format::Html && std::io::stdout().is_terminal() => {
            let file = if folder.is_dir() { folder } else { Path::new("") }.join("report.html");
            write(&file)?;
            super::print(&format!("Wrote {}\n", printable(&file.to_string_lossy())))?;
        }
        _ => super::print(&text)?,
    }
    Ok(Ending::Clean)
}
