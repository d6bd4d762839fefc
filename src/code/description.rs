//! What a finding's code tells its reader.

/// The explanation of a code. Each text ends in a full stop, and backticks in it mark code.
pub struct CodeDescription {
    pub meaning: &'static str,
    /// What usually leads to the finding.
    pub cause: Option<&'static str>,
    pub remedy: Option<&'static str>,
    /// The error that the JVM throws on reaching a broken link.
    pub throws: Option<&'static str>,
}

impl CodeDescription {
    pub(super) const fn new(meaning: &'static str) -> Self {
        Self { meaning, cause: None, remedy: None, throws: None }
    }

    /// All but the meaning, each text after its label: `Remedy: Rebuild the class.`
    pub fn advice(&self) -> Vec<String> {
        let labelled =
            [("Usual cause", self.cause), ("Remedy", self.remedy), ("The JVM throws", self.throws)];

        let mut advice = Vec::new();
        for (label, text) in labelled {
            if let Some(text) = text {
                advice.push(format!("{label}: {text}"));
            }
        }
        advice
    }
}
