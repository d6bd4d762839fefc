//! Reports for people and for other programs, made from the tables alone.
//!
//! 1. `source` opens the tables of a folder.
//! 2. `digest` reduces them to a bounded size. Serialised, the digest is the JSON format.
//! 3. `sections` puts the digest into words, tables and charts, which make a `document`.
//! 4. `render` marks the document up as HTML or Markdown.
//!
//! `sarif` lists findings one by one, so it reads them from the source itself.

mod bounded;
mod contents;
mod digest;
mod document;
mod render;
mod sarif;
mod sections;
mod source;
mod units;

use std::path::PathBuf;

use anyhow::Result;

use crate::limits::reports::ListLimits;
use contents::{JsonReport, ReportContents};
use sarif::SarifLog;
pub use sarif::{SarifOptions, SarifReader};

/// Returns a page about the last folder, which is compared with any others.
pub fn html(folders: &[PathBuf]) -> Result<String> {
    let contents = ReportContents::read(folders, ListLimits::FULL)?;
    Ok(render::html::render(&contents.to_document()))
}

/// Returns the text of [`html`], with shorter lists and no charts.
pub fn markdown(folders: &[PathBuf]) -> Result<String> {
    let contents = ReportContents::read(folders, ListLimits::BRIEF)?;
    Ok(render::markdown::render(&contents.to_document()))
}

/// Returns the figures and lists that [`html`] shows, ready to be serialised.
pub fn json(folders: &[PathBuf]) -> Result<JsonReport> {
    let contents = ReportContents::read(folders, ListLimits::FULL)?;
    Ok(JsonReport::new(contents))
}

/// Returns a log with a run for each folder.
pub fn sarif(folders: &[PathBuf], options: &SarifOptions) -> Result<SarifLog> {
    SarifLog::read(folders, options)
}
