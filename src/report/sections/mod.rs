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

use super::digest::overview::WritingCommand;
use super::digest::{ComparedScan, ScanDigest};
use super::document::Document;
pub use proofs::proof_document;

/// `compared` is empty, or has an item for each scan that is compared, with the digest's own last.
pub fn scan_document(digest: &ScanDigest, compared: &[ComparedScan]) -> Document {
    let overview = &digest.overview;

    let findings = findings::section(overview, &digest.findings);
    let missing_classes = missing_classes::section(overview, &digest.missing_classes);
    let analyses = analyses::section(&digest.analyses);
    let disagreements = disagreements::section(overview, &digest.disagreements);
    let performance = performance::section(overview, &digest.performance);
    let main_sections = match overview.command {
        WritingCommand::Scan => {
            vec![Some(findings), missing_classes, analyses, disagreements, performance]
        }
        // A hunt breaks classes on purpose, so its findings are the lesser news.
        WritingCommand::Hunt => {
            vec![disagreements, Some(findings), missing_classes, analyses, performance]
        }
        // The absent classes that matter to an application are among its findings.
        WritingCommand::App => vec![Some(findings)],
    };

    let mut sections = Vec::from_iter(comparison::section(compared));
    sections.extend(main_sections.into_iter().flatten());
    sections.extend(run::section(overview));

    Document {
        title: conclusion::title(overview),
        conclusion: conclusion::conclude(digest),
        sections,
    }
}
