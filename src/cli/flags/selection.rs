//! The flags that choose among the artifacts of a Maven repository.

use crate::maven::ArtifactPattern;
use crate::scan::Selection;

const HEADING: &str = "Maven repositories";

/// Which artifacts are scanned.
#[derive(clap::Args)]
pub struct SelectionFlags {
    /// Only artifacts that match group[:artifact[:version[:classifier]]], with * for any characters
    #[arg(long, value_name = "PATTERN", help_heading = HEADING)]
    #[arg(value_delimiter = ',', value_parser = check_pattern)]
    include: Vec<String>,

    /// Not the artifacts that match; they still serve as dependencies
    #[arg(long, value_name = "PATTERN", help_heading = HEADING)]
    #[arg(value_delimiter = ',', value_parser = check_pattern)]
    exclude: Vec<String>,

    /// Only the newest version of each artifact
    #[arg(long, help_heading = HEADING)]
    latest: bool,
}

/// The library takes patterns as text, but a wrong one is best refused under its flag's name.
fn check_pattern(text: &str) -> Result<String, String> {
    text.parse::<ArtifactPattern>()?;
    Ok(text.to_owned())
}

impl SelectionFlags {
    pub fn selection(&self) -> Selection {
        Selection {
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            latest: self.latest,
        }
    }

    /// The words that give another command these flags.
    pub fn words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for pattern in &self.include {
            words.push(format!("--include={pattern}"));
        }
        for pattern in &self.exclude {
            words.push(format!("--exclude={pattern}"));
        }
        if self.latest {
            words.push("--latest".to_owned());
        }
        words
    }
}
