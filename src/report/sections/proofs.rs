//! The page for a folder that `jarvet prove` wrote.

use super::{code, facts, place, quote, source};
use crate::report::digest::proofs::{OUTCOMES, Obligation, Outcomes, Proofs};
use crate::report::document::{
    Block, Cell, Document, Figure, Fold, Outcome, Role, Section, Style, Table, Text, Tone,
};
use crate::text::{counted, thousands};

pub fn compose(Proofs { folder, outcomes, kinds, unproved, .. }: &Proofs) -> Document {
    let [refuted, unknown, unsupported, proved] = OUTCOMES.map(|outcome| outcomes[outcome]);
    let total = outcomes.values().sum();
    let (tone, label) = match total {
        0 => (Tone::Caution, "Nothing to prove"),
        _ if refuted > 0 => (Tone::Bad, "Refuted"),
        _ if proved < total => (Tone::Caution, "Not proved"),
        _ => (Tone::Good, "Proved"),
    };
    let outcome = Outcome {
        tone,
        label,
        headline: format!(
            "Proved: {} of {}",
            thousands(proved),
            counted(total, "obligation", "obligations")
        ),
        remarks: Vec::new(),
        figures: vec![
            Figure::new("Proved", proved, "hold for every input", Tone::Good),
            Figure::new("Refuted", refuted, "have a counterexample", Tone::Bad),
            Figure::new("Unknown", unknown, "the solver gave up", Tone::Caution),
            Figure::new("Unsupported", unsupported, "outside the calculus", Tone::Caution),
        ],
    };
    let mut blocks = vec![Block::Folds(unproved.items.iter().map(obligation).collect())];
    blocks.extend(Block::cut_notice(unproved, "obligations that are not proved", "obligations"));
    let mut sections = Vec::from_iter((proved < total).then_some(Section {
        id: "unproved",
        title: "Not proved",
        blocks,
    }));
    let row = |(kind, counts): (&String, &Outcomes)| {
        [Cell::code(kind)]
            .into_iter()
            .chain(OUTCOMES.map(|outcome| Cell::count(counts[outcome])))
            .collect()
    };
    let table = Table::block(
        ["Kind", "Refuted", "Unknown", "Unsupported", "Proved"],
        kinds.iter().map(row),
    );
    sections.push(Section { id: "kinds", title: "By kind", blocks: vec![table] });
    Document { title: Text::from("Contracts ").code(folder), outcome, sections }
}

fn obligation(each: &Obligation) -> Fold {
    let mut blocks = Vec::from_iter(each.message.as_ref().map(quote).map(Block::Paragraph));
    blocks.push(facts([
        (
            "Counterexample",
            each.counterexample.as_ref().map(|values| Text::joined(values.lines().map(code), ", ")),
        ),
        ("Method", each.method.as_ref().map(code)),
        ("Source", source(each.source_file.as_deref(), each.line)),
        ("Archive", Some(code(&each.archive))),
    ]));
    let tone = if each.outcome == "refuted" { Tone::Bad } else { Tone::Caution };
    let tags = code(&each.kind).plain(" ").with(Style::Badge(tone), each.outcome);
    Fold::new(Role::Other, place(&each.entry, each.method.as_deref()), tags, blocks)
}
