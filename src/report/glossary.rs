//! What codes and kinds mean. The manual is the one place that says so; backticks in the results mark code.

const FINDINGS: &str = include_str!("../../docs/findings.md");
const DISAGREEMENTS: &str = include_str!("../../docs/disagreements.md");

pub struct Rule {
    pub meaning: String,
    /// The table's other columns, each under its heading, such as `Remedy: Rebuild the class.`
    pub advice: Vec<String>,
}

/// `None` for a code of a later release.
pub fn rule(code: &str) -> Option<Rule> {
    let (before, row) = FINDINGS.split_once(&format!("\n| `{code}` | "))?;
    let (_, head) = before.rsplit_once("\n| Code | ")?;
    // After the severity.
    let cells = |lines: &'static str| {
        lines.lines().next().unwrap_or_default().trim_end_matches(" |").split(" | ").skip(1)
    };
    let mut texts = cells(row).map(|cell| without_links(cell) + ".");
    let meaning = texts.next()?;
    Some(Rule {
        meaning,
        advice: cells(head)
            .skip(1)
            .zip(texts)
            .map(|(heading, text)| format!("{heading}: {text}"))
            .collect(),
    })
}

/// Of a kind of disagreement.
pub fn kind(name: &str) -> Option<String> {
    let (_, section) = DISAGREEMENTS.split_once(&format!("\n### `{name}`\n\n"))?;
    Some(without_links(&section.split("\n\n").next()?.replace('\n', " ")))
}

/// A link to another page of the manual would lead nowhere.
fn without_links(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once("](") {
        let (start, label) = before.rsplit_once('[').unwrap_or((before, ""));
        plain.extend([start, label]);
        text = after.split_once(')').map_or("", |(_, rest)| rest);
    }
    plain + text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Code;

    #[test]
    fn every_code_has_a_meaning() {
        for code in Code::ALL.iter().map(|code| code.as_str()) {
            let Rule { meaning, advice } = rule(code).unwrap_or_else(|| panic!("{code}"));
            assert!(
                advice.iter().chain([&meaning]).all(|text| text.len() > 1 && !text.contains(".md")),
                "{code}"
            );
        }
        assert_eq!(rule("format.magic").unwrap().advice[1], "Remedy: Rename or exclude it.");
        assert!(rule("limit.pom").unwrap().meaning.contains("passes a limit. The classes"));
        assert!(rule("verify").is_none());
    }

    #[test]
    fn a_kind_is_described_by_its_first_paragraph() {
        assert_eq!(
            kind("dead-code").unwrap(),
            "The frame checker looks at code that no path reaches. Inference does not."
        );
    }
}
