//! The comments in which a case says what must be found: `; KEYWORD SELECTOR...: TEXT`.

use crate::verify::strategies::{JVM, NAMES};

/// What a claim is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    /// `expect`: the verdict, with its details.
    Verdict,
    /// `frame`: the final frames at an offset of the first method.
    Frame { offset: u16 },
    /// `visits`: each frame that the iteration had there.
    Visits { offset: u16 },
}

/// One comment of a case.
#[derive(Clone)]
pub struct CaseClaim {
    pub topic: Topic,
    pub selectors: Selectors,
    pub text: String,
}

/// The runs that a claim is made for. An empty list selects everything.
#[derive(Clone, Default)]
pub struct Selectors {
    pub strategies: Vec<&'static str>,
    /// Class file versions, as `52` or `61.65535`.
    pub versions: Vec<String>,
    pub releases: Vec<u16>,
}

impl CaseClaim {
    /// Returns `None` for a line that is code or prose.
    pub fn parse(line: &str) -> Result<Option<Self>, String> {
        let Some(comment) = line.strip_prefix(';').map(str::trim) else { return Ok(None) };
        // Prose starts with a capital, so that a misspelt keyword cannot pass for it.
        if !comment.starts_with(char::is_lowercase) {
            return Ok(None);
        }
        let Some((head, text)) = comment.split_once(':') else { return Ok(None) };

        let mut words = head.split_whitespace();
        let keyword = words.next().unwrap_or_default();
        let mut selectors = Selectors::default();
        let mut offset = None;
        for word in words {
            match word.parse() {
                Ok(number) => offset = Some(number),
                Err(_) => selectors.add(word).map_err(|error| format!("{error} in `{line}`"))?,
            }
        }

        let topic = match (keyword, offset) {
            ("expect", None) => Topic::Verdict,
            ("frame", Some(offset)) => Topic::Frame { offset },
            ("visits", Some(offset)) => Topic::Visits { offset },
            _ => {
                let forms = "`expect:`, `frame OFFSET:` and `visits OFFSET:`";
                return Err(format!("`{line}` is none of {forms}"));
            }
        };
        let words: Vec<_> = text.split_whitespace().collect();
        Ok(Some(Self { topic, selectors, text: words.join(" ") }))
    }
}

impl Selectors {
    fn add(&mut self, word: &str) -> Result<(), String> {
        if let Some(name) = NAMES.into_iter().find(|&name| name == word) {
            self.strategies.push(name);
        } else if word == "papers" {
            self.strategies.extend(NAMES.into_iter().filter(|&name| name != JVM));
        } else if let Some(Ok(release)) = word.strip_prefix("java").map(str::parse) {
            self.releases.push(release);
        } else if let Some(version) = word.strip_prefix('v') {
            self.versions.push(version.to_owned());
        } else {
            return Err(format!("`{word}` selects nothing"));
        }
        Ok(())
    }

    pub fn select(&self, strategy: &str, version: &str, release: u16) -> bool {
        (self.strategies.is_empty() || self.strategies.contains(&strategy))
            && (self.versions.is_empty() || self.versions.iter().any(|each| each == version))
            && (self.releases.is_empty() || self.releases.contains(&release))
    }
}
