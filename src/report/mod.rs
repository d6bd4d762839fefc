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

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use digest::proofs::{self, Proofs};
use digest::{Digest, Limits, Point};
use document::Document;
use source::Source;

/// It changes only if a field is removed or changes its meaning.
const JSON_VERSION: u32 = 1;

#[derive(Serialize)]
struct Json {
    format: &'static str,
    version: u32,
    #[serde(flatten)]
    contents: Contents,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Contents {
    /// The last of some scans or hunts, and a point for each if there are several.
    Scans {
        #[serde(flatten)]
        digest: Box<Digest>,
        comparison: Vec<Point>,
    },
    Proofs(Proofs),
}

fn open(folder: &Path) -> Result<Source> {
    ensure!(
        !proofs::are_in(folder),
        "{} holds the obligations of jarvet prove, which can be neither compared nor written as SARIF",
        folder.display()
    );
    Source::open(folder)
}

impl Contents {
    fn read(folders: &[PathBuf], limits: Limits) -> Result<Self> {
        let (last, earlier) = folders.split_last().context("no report was named")?;
        if earlier.is_empty() && proofs::are_in(last) {
            return Ok(Self::Proofs(proofs::read(last, limits.findings as usize)?));
        }
        let point = |folder: &PathBuf| Ok(Point::of(&Digest::of(&open(folder)?, Limits::TOTALS)?));
        let mut comparison = earlier.iter().map(point).collect::<Result<Vec<_>>>()?;
        let digest = Box::new(Digest::of(&open(last)?, limits)?);
        comparison.extend((!earlier.is_empty()).then(|| Point::of(&digest)));
        Ok(Self::Scans { digest, comparison })
    }

    fn document(&self) -> Document {
        match self {
            Self::Scans { digest, comparison } => sections::compose(digest, comparison),
            Self::Proofs(proofs) => sections::proofs::compose(proofs),
        }
    }
}

pub fn html(folders: &[PathBuf]) -> Result<String> {
    Ok(render::html::render(&Contents::read(folders, Limits::PAGE)?.document()))
}

pub fn markdown(folders: &[PathBuf]) -> Result<String> {
    Ok(render::markdown::render(&Contents::read(folders, Limits::BRIEF)?.document()))
}

pub fn json(folders: &[PathBuf]) -> Result<impl Serialize> {
    Ok(Json {
        format: "jarvet-report",
        version: JSON_VERSION,
        contents: Contents::read(folders, Limits::PAGE)?,
    })
}

/// A run for each folder. Also returns the log's warnings, since few people read a SARIF file.
pub fn sarif(
    folders: &[PathBuf],
    source_root: &str,
) -> Result<(impl Serialize + use<>, Vec<String>)> {
    let run = |folder: &PathBuf| {
        sarif::Run::of(&open(folder)?, sarif::MOST_RESULTS / folders.len(), source_root)
    };
    let runs = folders.iter().map(run).collect::<Result<Vec<_>>>()?;
    let warnings = runs.iter().flat_map(|run| run.warnings.clone()).collect();
    Ok((sarif::Log::of(runs), warnings))
}
