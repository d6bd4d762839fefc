//! `jarvet report`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::ending::Ending;
use super::output::{print, print_warning, to_json, write_file};
use crate::report::{self, SarifOptions, SarifReader};
use crate::text::printable;

/// Where a page goes that would otherwise fill a terminal.
const DEFAULT_PAGE: &str = "report.html";

/// Turn the tables of a scan or a hunt into a page to read, or into SARIF or JSON
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 the report was written, whatever it says; 2 it could not be."
)]
pub struct ReportFlags {
    /// What -o named: a folder, or s3://bucket/prefix. Several are compared, in this order, and the
    /// last is shown in full
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,

    /// Write the report in this format [default: what the extension of FILE says, or else html]
    #[arg(long)]
    format: Option<ReportFormat>,

    /// Write to this file [default: stdout, or DIR/report.html for HTML that would go to a
    /// terminal]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// For SARIF: the folder of the source files' packages, such as src/main/java
    #[arg(long, value_name = "PATH")]
    source_root: Option<String>,

    /// For SARIF that is not for GitHub: keep suppressed findings, URLs, and up to 25,000 results
    #[arg(long)]
    full_sarif: bool,
}

/// The values of `--format`, which are also the extensions of files in these formats.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ReportFormat {
    Html,
    #[value(alias = "md")]
    Markdown,
    Sarif,
    Json,
}

impl ReportFormat {
    fn of_file(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        if name.ends_with(".sarif.json") {
            return Some(Self::Sarif);
        }
        let (_, extension) = name.rsplit_once('.')?;
        Self::from_str(extension, false).ok()
    }
}

pub fn run(flags: ReportFlags) -> Result<Ending> {
    let format_of_file = flags.output.as_deref().and_then(ReportFormat::of_file);
    let format = flags.format.or(format_of_file).unwrap_or(ReportFormat::Html);
    ensure!(
        flags.source_root.is_none() || format == ReportFormat::Sarif,
        "--source-root is only for --format sarif"
    );
    ensure!(
        !flags.full_sarif || format == ReportFormat::Sarif,
        "--full-sarif is only for --format sarif"
    );

    let text = render(&flags, format)?;
    match &flags.output {
        Some(file) if file != Path::new("-") => write_file(file, text.as_bytes())?,
        None if format == ReportFormat::Html && std::io::stdout().is_terminal() => {
            let file = default_page(&flags.folders);
            write_file(&file, text.as_bytes())?;
            print(&format!("Wrote {}\n", printable(&file.to_string_lossy())))?;
        }
        _ => print(&text)?,
    }
    Ok(Ending::Clean)
}

fn render(flags: &ReportFlags, format: ReportFormat) -> Result<String> {
    let folders = &flags.folders;
    match format {
        ReportFormat::Html => report::html(folders),
        ReportFormat::Markdown => report::markdown(folders),
        ReportFormat::Json => Ok(to_json(&report::json(folders)?)),
        ReportFormat::Sarif => {
            let source_root = flags.source_root.clone().unwrap_or_default();
            let reader = if flags.full_sarif { SarifReader::Other } else { SarifReader::GitHub };
            let log = report::sarif(folders, &SarifOptions { source_root, reader })?;
            for warning in &log.warnings() {
                print_warning(warning);
            }
            Ok(to_json(&log))
        }
    }
}

fn default_page(folders: &[PathBuf]) -> PathBuf {
    match folders.last() {
        Some(folder) if folder.is_dir() => folder.join(DEFAULT_PAGE),
        // A report in a bucket has no folder here.
        _ => PathBuf::from(DEFAULT_PAGE),
    }
}
