//! The words, tables and charts of a report, made from its digest. Each file makes one section.

mod analyses;
mod comparison;
mod conclusion;
mod disagreements;
mod findings;
mod missing_classes;
mod performance;
mod phrases;
mod proofs;
mod run;

use super::digest::{ComparedScan, ScanDigest};
use super::document::Document;
pub use proofs::proof_document;

/// `compared` is empty, or has an item for each scan that is compared, with the digest's own last.
pub fn scan_document(digest: &ScanDigest, compared: &[ComparedScan]) -> Document {
    let overview = &digest.overview;

    let mut sections = Vec::new();
    sections.extend(comparison::section(compared));
    // A hunt breaks classes on purpose, so its findings are the lesser news.
    if overview.is_hunt() {
        sections.extend(disagreements::section(overview, &digest.disagreements));
    }
    sections.push(findings::section(overview, &digest.findings));
    sections.extend(missing_classes::section(overview, &digest.missing_classes));
    sections.extend(analyses::section(&digest.analyses));
    if !overview.is_hunt() {
        sections.extend(disagreements::section(overview, &digest.disagreements));
    }
    sections.extend(performance::section(overview, &digest.performance));
    sections.extend(run::section(overview));

    Document {
        title: conclusion::title(overview),
        conclusion: conclusion::conclude(digest),
        sections,
    }
}
