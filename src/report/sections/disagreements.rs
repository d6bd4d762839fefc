//! Where the strategies disagree.

use super::phrases::{class_and_method, cut_notice};
use crate::code::{Code, describe_disagreement_kind};
use crate::report::digest::disagreements::{
    DisagreementDigest, DisagreementExample, KindDigest, StrategyPair, WitnessVerdict,
};
use crate::report::digest::overview::{Overview, StrategyVerdicts};
use crate::report::document::{
    DataTable, Element, Fold, FoldRole, Properties, RichText, Section, Style, TableCell, Tone,
};
use crate::report::units::DASH;
use crate::text::{counted, thousands};

pub fn section(overview: &Overview, disagreements: &DisagreementDigest) -> Option<Section> {
    let strategies = &overview.strategies;
    if strategies.len() < 2 {
        return None;
    }

    let mut elements = Vec::new();
    if disagreements.count == 0 {
        elements.push(Element::paragraph("No strategy calls invalid what another calls valid."));
    } else {
        elements.push(Element::paragraph(&format!(
            "{} valid for one strategy and invalid for another. A cell counts those that its row \
             accepts and its column refuses.",
            counted(disagreements.count, "method or class is", "methods or classes are")
        )));
        elements.push(pair_matrix(strategies, &disagreements.pairs));

        elements.push(Element::heading("Kinds, and who is right"));
        elements.push(Element::aside(
            "A witness runs the method along every path. If it is `unsafe`, whoever accepts the \
             method is unsound; if it is `safe`, whoever refuses it is stricter than safety needs.",
        ));
        elements.push(Element::Folds(disagreements.kinds.iter().map(kind_fold).collect()));
    }

    elements.push(Element::heading("Classes by each strategy's verdict"));
    elements.push(verdict_table(strategies));
    Some(Section { id: "disagreements", title: "Disagreements", elements })
}

fn verdict_table(strategies: &[StrategyVerdicts]) -> Element {
    let mut table = DataTable::new(&["Strategy", "Valid", "Invalid", "Undecided", "Unchecked"]);
    for StrategyVerdicts { strategy, classes } in strategies {
        table.add_row(vec![
            TableCell::code(strategy),
            TableCell::count(classes.valid),
            TableCell::count(classes.invalid),
            TableCell::count(classes.undecided),
            TableCell::count(classes.unchecked),
        ]);
    }
    Element::Table(table)
}

fn pair_matrix(strategies: &[StrategyVerdicts], pairs: &[StrategyPair]) -> Element {
    let mut table = DataTable::new(&["Accepts ↓ Refuses →"]);
    for refuser in strategies {
        table.add_heading(TableCell::code(&refuser.strategy));
    }
    for acceptor in strategies {
        let mut row = vec![TableCell::code(&acceptor.strategy)];
        for refuser in strategies {
            row.push(pair_cell(pairs, &acceptor.strategy, &refuser.strategy));
        }
        table.add_row(row);
    }
    Element::Table(table)
}

fn pair_cell(pairs: &[StrategyPair], acceptor: &str, refuser: &str) -> TableCell {
    let pair = pairs.iter().find(|pair| pair.valid_for == acceptor && pair.invalid_for == refuser);
    let Some(pair) = pair else {
        return TableCell::number(if acceptor == refuser { DASH } else { "0" });
    };

    // Rounding up gives even the rarest disagreement some shade.
    let greatest = pairs.iter().map(|pair| pair.count).fold(pair.count, u64::max);
    let shade = (pair.count * u64::from(TableCell::DARKEST_SHADE)).div_ceil(greatest);
    TableCell { shade: shade as u8, ..TableCell::count(pair.count) }
}

fn tone_of(verdict: WitnessVerdict) -> Tone {
    match verdict {
        WitnessVerdict::Unsafe => Tone::Bad,
        WitnessVerdict::Safe => Tone::Good,
        WitnessVerdict::Unknown => Tone::Neutral,
    }
}

fn kind_fold(kind: &KindDigest) -> Fold {
    let mut badges = Vec::new();
    for verdict in WitnessVerdict::ALL {
        let count = kind.witnesses.get(verdict);
        if count > 0 {
            let text = format!("{} {}", thousands(count), verdict.as_str());
            badges.push(RichText::badge(tone_of(verdict), &text));
        }
    }

    let mut elements = Vec::new();
    if let Some(meaning) = describe_disagreement_kind(&kind.kind) {
        elements.push(Element::paragraph(meaning));
    }
    elements.push(Element::Folds(kind.examples.items.iter().map(example_fold).collect()));
    elements.extend(cut_notice(&kind.examples, "disagreements of this kind", "disagreements"));

    let summary = RichText::styled(Style::Name, &kind.kind);
    Fold::closed(FoldRole::Unfiltered, summary, RichText::joined(badges, " "), elements)
}

fn example_fold(example: &DisagreementExample) -> Fold {
    let mut rule = RichText::code(&example.rule);
    // A peer's own rule is no finding code, and has no description.
    if let Some(code) = Code::from_name(&example.rule) {
        rule = rule.and_plain(" ").and(RichText::prose(code.description().meaning));
    }

    let mut properties = Properties::default();
    properties.add("Valid for", strategy_list(&example.valid_for));
    properties.add("Invalid for", strategy_list(&example.invalid_for));
    properties.add("Rule", rule);
    properties.add_if_some("Goes wrong", example.witness_error.as_deref().map(RichText::quote));
    let offsets = example.witness_path.as_deref().map(RichText::code);
    properties.add_if_some("Offsets on the way", offsets);
    properties.add("Archive", RichText::code(&example.archive));
    properties.add_if_some("Method", example.method.as_deref().map(RichText::code));

    let mut elements = Vec::new();
    if let Some(listing) = &example.listing {
        elements.push(Element::Listing(listing.clone()));
    }
    elements.push(Element::Properties(properties));

    // A badge is not verbatim, so it shows one of the known words and never the table's own text.
    let verdict = WitnessVerdict::from_name(&example.witness);
    let badge = RichText::badge(tone_of(verdict), verdict.as_str());
    let tags = RichText::code(&example.rule).and_plain(" ").and(badge);
    let summary = class_and_method(&example.entry, example.method.as_deref());
    Fold::closed(FoldRole::Unfiltered, summary, tags, elements)
}

fn strategy_list(names: &[String]) -> RichText {
    RichText::joined(names.iter().map(|name| RichText::code(name)), ", ")
}
