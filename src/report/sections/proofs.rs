//! The page for a folder that `jarvet prove` wrote.

use super::phrases::{class_and_method, cut_notice, source_position};
use crate::report::digest::proofs::{
    OutcomeCounts, ProofDigest, StoredOutcome, UnprovedObligation,
};
use crate::report::document::{
    Conclusion, DataTable, Document, Element, Fold, FoldRole, KeyFigure, Properties, RichText,
    Section, TableCell, Tone,
};
use crate::text::{counted, thousands};

pub fn proof_document(proofs: &ProofDigest) -> Document {
    let mut sections = Vec::new();
    if proofs.unproved.total() > 0 {
        sections.push(unproved_section(proofs));
    }
    sections.push(kind_section(proofs));

    Document {
        title: RichText::plain("Contracts ").and_code(&proofs.folder),
        conclusion: conclude(proofs.outcomes),
        sections,
    }
}

fn conclude(counts: OutcomeCounts) -> Conclusion {
    let total = counts.total();
    let (tone, label) = if total == 0 {
        (Tone::Caution, "Nothing to prove")
    } else if counts.refuted > 0 {
        (Tone::Bad, "Refuted")
    } else if counts.proved < total {
        (Tone::Caution, "Not proved")
    } else {
        (Tone::Good, "Proved")
    };

    let obligations = counted(total, "obligation", "obligations");
    let figures = vec![
        KeyFigure::new("Proved", counts.proved, "hold for every input", Tone::Good),
        KeyFigure::new("Refuted", counts.refuted, "have a counterexample", Tone::Bad),
        KeyFigure::new("Unknown", counts.unknown, "the solver gave up", Tone::Caution),
        KeyFigure::new("Unsupported", counts.unsupported, "outside the calculus", Tone::Caution),
    ];
    Conclusion {
        tone,
        label,
        headline: format!("Proved: {} of {obligations}", thousands(counts.proved)),
        remarks: Vec::new(),
        figures,
    }
}

fn unproved_section(proofs: &ProofDigest) -> Section {
    let folds = proofs.unproved.items.iter().map(obligation_fold).collect();
    let mut elements = vec![Element::Folds(folds)];
    elements.extend(cut_notice(&proofs.unproved, "obligations that are not proved", "obligations"));
    Section { id: "unproved", title: "Not proved", elements }
}

fn obligation_fold(obligation: &UnprovedObligation) -> Fold {
    let mut properties = Properties::default();
    if let Some(values) = &obligation.counterexample {
        let values = RichText::joined(values.lines().map(RichText::code), ", ");
        properties.add("Counterexample", values);
    }
    properties.add_if_some("Method", obligation.method.as_deref().map(RichText::code));
    let source = source_position(obligation.source_file.as_deref(), obligation.line);
    properties.add_if_some("Source", source);
    properties.add("Archive", RichText::code(&obligation.archive));

    let mut elements = Vec::new();
    if let Some(message) = &obligation.message {
        elements.push(Element::Paragraph(RichText::quote(message)));
    }
    elements.push(Element::Properties(properties));

    let tone = if obligation.outcome == StoredOutcome::Refuted { Tone::Bad } else { Tone::Caution };
    let badge = RichText::badge(tone, obligation.outcome.as_str());
    let tags = RichText::code(&obligation.kind).and_plain(" ").and(badge);
    let summary = class_and_method(&obligation.entry, obligation.method.as_deref());
    Fold::closed(FoldRole::Unfiltered, summary, tags, elements)
}

fn kind_section(proofs: &ProofDigest) -> Section {
    let mut table = DataTable::new(&["Kind", "Refuted", "Unknown", "Unsupported", "Proved"]);
    for (kind, counts) in &proofs.kinds {
        table.add_row(vec![
            TableCell::code(kind),
            TableCell::count(counts.refuted),
            TableCell::count(counts.unknown),
            TableCell::count(counts.unsupported),
            TableCell::count(counts.proved),
        ]);
    }
    Section { id: "kinds", title: "By kind", elements: vec![Element::Table(table)] }
}
