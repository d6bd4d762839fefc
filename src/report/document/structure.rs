//! A document's sections, and the elements that fill them.

use super::chart::Chart;
use super::table::DataTable;
use super::text::{RichText, Tone};
use crate::verify::Severity;

/// A whole report.
pub struct Document {
    /// Says what the report is of.
    pub title: RichText,
    pub conclusion: Conclusion,
    pub sections: Vec<Section>,
}

/// The answer, which comes before all else.
pub struct Conclusion {
    pub tone: Tone,
    /// The answer in a word or two.
    pub label: &'static str,
    /// The answer in a sentence.
    pub headline: String,
    pub remarks: Vec<RichText>,
    pub figures: Vec<KeyFigure>,
}

/// A count that is shown in large type.
pub struct KeyFigure {
    pub label: &'static str,
    pub value: u64,
    pub caption: &'static str,
    pub tone: Tone,
}

impl KeyFigure {
    pub fn new(label: &'static str, value: u64, caption: &'static str, tone: Tone) -> Self {
        // A count of zero is no cause for alarm.
        let tone = if value == 0 { Tone::Neutral } else { tone };
        Self { label, value, caption, tone }
    }
}

/// A part of the document that its navigation bar leads to.
pub struct Section {
    /// The anchor in the page.
    pub id: &'static str,
    pub title: &'static str,
    pub elements: Vec<Element>,
}

/// One piece of a section's contents.
pub enum Element {
    Heading(String),
    Paragraph(RichText),
    /// A paragraph in smaller type.
    Aside(RichText),
    Properties(Properties),
    /// Disassembly, in which `>` starts the line of the failing instruction.
    Listing(String),
    Table(DataTable),
    /// A table nearby must have the same figures, for formats and readers without pictures.
    Chart(Chart),
    /// Elements that stand side by side where there is room.
    Columns(Vec<Element>),
    Folds(Vec<Fold>),
    /// Controls that filter the folds of the section, with the finding codes to choose from.
    Filter(Vec<String>),
}

impl Element {
    pub fn heading(text: &str) -> Self {
        Self::Heading(text.to_owned())
    }

    /// Takes jarvet's own words, in which backticks mark code.
    pub fn paragraph(prose: &str) -> Self {
        Self::Paragraph(RichText::prose(prose))
    }

    /// Takes jarvet's own words, in which backticks mark code.
    pub fn aside(prose: &str) -> Self {
        Self::Aside(RichText::prose(prose))
    }
}

/// A list of labelled values.
#[derive(Default)]
pub struct Properties {
    pub items: Vec<Property>,
}

/// A value and its label.
pub struct Property {
    pub label: &'static str,
    pub value: RichText,
}

impl Properties {
    pub fn add(&mut self, label: &'static str, value: RichText) {
        self.items.push(Property { label, value });
    }

    /// Leaves the label out if it has no value.
    pub fn add_if_some(&mut self, label: &'static str, value: Option<RichText>) {
        if let Some(value) = value {
            self.add(label, value);
        }
    }
}

/// A line that opens to show more.
pub struct Fold {
    pub role: FoldRole,
    pub summary: RichText,
    /// These stand at the end of the line.
    pub tags: RichText,
    pub is_open: bool,
    pub elements: Vec<Element>,
}

impl Fold {
    pub fn closed(
        role: FoldRole,
        summary: RichText,
        tags: RichText,
        elements: Vec<Element>,
    ) -> Self {
        Self { role, summary, tags, is_open: false, elements }
    }
}

/// What the page's filter takes a fold for. An archive holds causes, and a cause holds findings.
pub enum FoldRole {
    Archive,
    Cause { severity: Severity, code: String },
    Finding,
    Unfiltered,
}
