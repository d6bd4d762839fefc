//! Reports for people and for other programs, made from the tables alone.
//!
//! `digest` reduces a report's tables to a bounded size, and is the JSON format. `sections` words it as a `document`,
//! which `render` marks up as HTML or Markdown. `sarif` lists the findings one by one.

mod bounded;
mod digest;
mod document;
mod glossary;
mod render;
mod sarif;
mod sections;
mod source;
mod units;

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Serialize;

use digest::{Digest, Limits, Point};
use source::Source;

/// It changes only if a field is removed or changes its meaning.
const JSON_VERSION: u32 = 1;

/// The last of some reports, compared with those before it.
#[derive(Serialize)]
struct Overall {
    format: &'static str,
    version: u32,
    #[serde(flatten)]
    digest: Digest,
    /// Empty for one report.
    comparison: Vec<Point>,
}

fn read(folders: &[PathBuf], limits: Limits) -> Result<Overall> {
    let (last, earlier) = folders.split_last().context("no report was named")?;
    let point = |folder: &PathBuf| Ok(Point::of(&Digest::of(&Source::open(folder)?, Limits::TOTALS)?));
    let mut comparison = earlier.iter().map(point).collect::<Result<Vec<_>>>()?;
    let digest = Digest::of(&Source::open(last)?, limits)?;
    comparison.extend((!earlier.is_empty()).then(|| Point::of(&digest)));
    Ok(Overall { format: "jarvet-report", version: JSON_VERSION, digest, comparison })
}

pub fn html(folders: &[PathBuf]) -> Result<String> {
    let Overall { digest, comparison, .. } = read(folders, Limits::PAGE)?;
    Ok(render::html::render(&sections::compose(&digest, &comparison)))
}

pub fn markdown(folders: &[PathBuf]) -> Result<String> {
    let Overall { digest, comparison, .. } = read(folders, Limits::BRIEF)?;
    Ok(render::markdown::render(&sections::compose(&digest, &comparison)))
}

pub fn json(folders: &[PathBuf]) -> Result<impl Serialize> {
    read(folders, Limits::PAGE)
}

/// A run for each folder. Also returns the log's warnings, since few people read a SARIF file.
pub fn sarif(folders: &[PathBuf], source_root: &str) -> Result<(impl Serialize + use<>, Vec<String>)> {
    let run =
        |folder: &PathBuf| sarif::Run::of(&Source::open(folder)?, sarif::MOST_RESULTS / folders.len(), source_root);
    let runs = folders.iter().map(run).collect::<Result<Vec<_>>>()?;
    let warnings = runs.iter().flat_map(|run| run.warnings.clone()).collect();
    Ok((sarif::Log::of(runs), warnings))
}
