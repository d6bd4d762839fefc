//! Holds the manual to the descriptions in the code, in both directions.

use super::{Code, describe_disagreement_kind};
use crate::verify::disagreement::CauseKind;

const FINDINGS_PAGE: &str = include_str!("../../docs/findings.md");
const DISAGREEMENTS_PAGE: &str = include_str!("../../docs/disagreements.md");

/// A row of one of the manual's tables of codes.
struct DocumentedCode {
    name: &'static str,
    /// The cells after the severity, each as `Heading: Text.`
    texts: Vec<String>,
}

fn documented_codes() -> Vec<DocumentedCode> {
    let mut codes = Vec::new();
    let mut headings = Vec::new();
    for line in FINDINGS_PAGE.lines() {
        let cells: Vec<_> = line.trim_matches(['|', ' ']).split(" | ").collect();
        if !line.starts_with('|') {
            headings.clear();
        } else if cells[0] == "Code" {
            headings = cells;
        } else if !headings.is_empty() && !line.starts_with("|---") {
            assert_eq!(cells.len(), headings.len(), "{line}");
            let mut texts = Vec::new();
            for (heading, cell) in headings.iter().zip(&cells).skip(2) {
                texts.push(format!("{heading}: {}.", without_links(cell)));
            }
            codes.push(DocumentedCode { name: cells[0].trim_matches('`'), texts });
        }
    }
    codes
}

/// Replaces each link by its label. In a report, a link into the manual would lead nowhere.
fn without_links(markdown: &str) -> String {
    let mut plain = String::new();
    let mut rest = markdown;
    while let Some((before, after)) = rest.split_once("](") {
        let (start, label) = before.rsplit_once('[').unwrap();
        plain += start;
        plain += label;
        rest = after.split_once(')').unwrap().1;
    }
    plain + rest
}

#[test]
fn the_manual_lists_exactly_these_codes() {
    let mut documented: Vec<_> = documented_codes().iter().map(|code| code.name).collect();
    let mut defined: Vec<_> = Code::ALL.iter().map(|code| code.as_str()).collect();
    documented.sort_unstable();
    defined.sort_unstable();
    assert_eq!(documented, defined);
}

#[test]
fn the_manual_describes_each_code_in_the_same_words() {
    for documented in documented_codes() {
        let description = Code::from_name(documented.name).unwrap().description();
        let mut texts = vec![format!("Meaning: {}", description.meaning)];
        texts.extend(description.advice());
        assert_eq!(documented.texts, texts, "{}", documented.name);
    }
}

#[test]
fn every_code_has_a_meaning() {
    for code in Code::ALL {
        let mut texts = code.description().advice();
        texts.push(code.description().meaning.to_owned());
        assert!(texts.iter().all(|text| text.len() > 1 && !text.contains(".md")), "{code:?}");
    }
    assert_eq!(Code::Magic.description().advice()[1], "Remedy: Rename or exclude it.");
    assert!(Code::PomLimit.description().meaning.contains("passes a limit. The classes"));
    assert_eq!(Code::from_name("verify"), None);
}

#[test]
fn the_manual_opens_each_kind_of_disagreement_with_its_description() {
    let mut documented = Vec::new();
    for section in DISAGREEMENTS_PAGE.split("\n### `").skip(1) {
        let (kind, body) = section.split_once("`\n\n").unwrap();
        let first_paragraph = body.split("\n\n").next().unwrap().trim_end().replace('\n', " ");
        assert_eq!(describe_disagreement_kind(kind), Some(&*without_links(&first_paragraph)));
        documented.push(kind);
    }

    let defined: Vec<_> = CauseKind::ALL.iter().map(|kind| kind.as_str()).collect();
    assert_eq!(documented, defined);
    assert_eq!(
        describe_disagreement_kind("dead-code"),
        Some("The frame checker looks at code that no path reaches. Inference does not.")
    );
    assert_eq!(describe_disagreement_kind("dead"), None);
}
