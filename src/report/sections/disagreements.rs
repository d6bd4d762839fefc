//! Where the strategies part.

use super::{code, facts, place, quote};
use crate::report::digest::Digest;
use crate::report::digest::disagreements::{Example, Kind, Pair};
use crate::report::digest::overview::StrategyVerdicts;
use crate::report::document::{Block, Cell, Fold, Role, Section, Style, Table, Text, Tone};
use crate::report::glossary;
use crate::text::{counted, thousands};

pub fn section(Digest { overview, disagreements, .. }: &Digest) -> Option<Section> {
    let strategies = Some(&overview.strategies).filter(|strategies| strategies.len() > 1)?;
    let mut blocks = Vec::new();
    if disagreements.count == 0 {
        blocks.push(Block::Paragraph("No strategy calls invalid what another calls valid.".into()));
    } else {
        let methods = counted(disagreements.count, "method or class is", "methods or classes are");
        let lead = format!(
            "{methods} valid for one strategy and invalid for another. A cell counts those that its row accepts and its \
             column refuses."
        );
        blocks.extend([
            Block::Paragraph(lead.into()),
            matrix(strategies, &disagreements.pairs),
            Block::Heading("Kinds, and who is right".to_owned()),
            Block::Aside(Text::prose(
                "A witness runs the method along every path. If it is `unsafe`, whoever accepts the method is unsound; \
                 if it is `safe`, whoever refuses it is stricter than safety needs.",
            )),
            Block::Folds(disagreements.kinds.iter().map(kind).collect()),
        ]);
    }
    let row = |StrategyVerdicts { strategy, classes }: &StrategyVerdicts| {
        let counts =
            [classes.valid, classes.invalid, classes.undecided, classes.unchecked].map(Cell::count);
        [Cell::code(strategy)].into_iter().chain(counts).collect()
    };
    blocks.push(Block::Heading("Classes by each strategy's verdict".to_owned()));
    blocks.push(Table::block(
        ["Strategy", "Valid", "Invalid", "Undecided", "Unchecked"],
        strategies.iter().map(row),
    ));
    Some(Section { id: "disagreements", title: "Disagreements", blocks })
}

fn matrix(strategies: &[StrategyVerdicts], pairs: &[Pair]) -> Block {
    let names = || strategies.iter().map(|each| each.strategy.as_str());
    let most = pairs.iter().map(|pair| pair.count).max().unwrap_or(1);
    let cell = |accepting: &str, refusing: &str| match pairs
        .iter()
        .find(|pair| pair.valid_for == accepting && pair.invalid_for == refusing)
    {
        Some(pair) => Cell {
            heat: (pair.count * u64::from(Cell::HOTTEST)).div_ceil(most) as u8,
            ..Cell::count(pair.count)
        },
        None => Cell::number(if accepting == refusing { "–" } else { "0" }),
    };
    let row = |accepting| {
        [Cell::code(accepting)]
            .into_iter()
            .chain(names().map(|refusing| cell(accepting, refusing)))
            .collect()
    };
    Table::block(
        [Cell::from("Accepts ↓ Refuses →")].into_iter().chain(names().map(Cell::code)),
        names().map(row),
    )
}

/// Only the three known words can be a badge.
fn witness_badge(witness: &str, prefix: &str) -> Text {
    let (tone, witness) = match witness {
        "unsafe" => (Tone::Bad, witness),
        "safe" => (Tone::Good, witness),
        _ => (Tone::Neutral, "unknown"),
    };
    Text::styled(Style::Badge(tone), format!("{prefix}{witness}"))
}

fn kind(kind: &Kind) -> Fold {
    let witnesses = [("unsafe", kind.r#unsafe), ("safe", kind.safe), ("unknown", kind.unknown)];
    let present = witnesses.into_iter().filter(|&(_, count)| count > 0);
    let badges =
        present.map(|(witness, count)| witness_badge(witness, &format!("{} ", thousands(count))));
    let mut blocks =
        Vec::from_iter(glossary::kind(&kind.kind).map(Text::prose).map(Block::Paragraph));
    blocks.push(Block::Folds(kind.examples.items.iter().map(example).collect()));
    blocks.extend(Block::cut_notice(&kind.examples, "disagreements of this kind", "disagreements"));
    Fold::new(Role::Other, Text::styled(Style::Name, &kind.kind), Text::joined(badges, " "), blocks)
}

fn example(example: &Example) -> Fold {
    let meaning =
        glossary::rule(&example.rule).map(|rule| Text::prose(format!(" {}", rule.meaning)));
    let mut blocks = Vec::from_iter(example.listing.clone().map(Block::Listing));
    blocks.push(facts([
        ("Valid for", Some(Text::codes(&example.valid_for))),
        ("Invalid for", Some(Text::codes(&example.invalid_for))),
        ("Rule", Some(code(&example.rule).then(meaning.unwrap_or_default()))),
        ("Goes wrong", example.witness_error.as_ref().map(quote)),
        ("Offsets on the way", example.witness_path.as_ref().map(code)),
        ("Archive", Some(code(&example.archive))),
        ("Method", example.method.as_ref().map(code)),
    ]));
    let tags = code(&example.rule).plain(" ").then(witness_badge(&example.witness, ""));
    Fold::new(Role::Other, place(&example.entry, example.method.as_deref()), tags, blocks)
}
