//! From the folders that the user names to what a report is about.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::digest::proofs::{self, ProofDigest};
use super::digest::{ComparedScan, ScanDigest};
use super::document::Document;
use super::sections;
use super::source::ScanTables;
use crate::limits::reports::ListLimits;

/// The version of the JSON format. It changes only if a field is removed or changes its meaning.
const JSON_VERSION: u32 = 1;

/// The top-level object of the JSON format.
#[derive(Serialize)]
pub struct JsonReport {
    format: &'static str,
    version: u32,
    #[serde(flatten)]
    contents: ReportContents,
}

impl JsonReport {
    pub(super) fn new(contents: ReportContents) -> Self {
        Self { format: "jarvet-report", version: JSON_VERSION, contents }
    }
}

/// Everything that a report shows.
#[derive(Serialize)]
#[serde(untagged)]
pub enum ReportContents {
    /// One or more scans or hunts.
    Scans {
        #[serde(flatten)]
        last: Box<ScanDigest>,
        /// The totals of each, the last included. It is empty if there is only one.
        comparison: Vec<ComparedScan>,
    },
    /// One run of `jarvet prove`.
    Proofs(ProofDigest),
}

impl ReportContents {
    pub fn read(folders: &[PathBuf], limits: ListLimits) -> Result<Self> {
        let (last_folder, earlier_folders) = folders.split_last().context("no report was named")?;
        if earlier_folders.is_empty() && proofs::is_proof_folder(last_folder) {
            return Ok(Self::Proofs(ProofDigest::read(last_folder, limits.findings as usize)?));
        }

        let mut comparison = Vec::new();
        for folder in earlier_folders {
            let digest = ScanDigest::read(&open_scan(folder)?, ListLimits::TOTALS_ONLY)?;
            comparison.push(ComparedScan::new(&digest));
        }

        let last = ScanDigest::read(&open_scan(last_folder)?, limits)?;
        if !comparison.is_empty() {
            comparison.push(ComparedScan::new(&last));
        }
        Ok(Self::Scans { last: Box::new(last), comparison })
    }

    pub fn to_document(&self) -> Document {
        match self {
            Self::Scans { last, comparison } => sections::scan_document(last, comparison),
            Self::Proofs(proofs) => sections::proof_document(proofs),
        }
    }
}

/// Opens the tables of a scan or a hunt, and refuses those of `jarvet prove`.
pub fn open_scan(folder: &Path) -> Result<ScanTables> {
    ensure!(
        !proofs::is_proof_folder(folder),
        "{} holds the obligations of jarvet prove, which can be neither compared nor written as \
         SARIF",
        folder.display()
    );
    ScanTables::open(folder)
}
