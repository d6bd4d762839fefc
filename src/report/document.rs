//! What a report says, apart from how it is marked up. No string here is markup: each renderer escapes them all.

use super::bounded::{Cut, clipped};
use crate::text::thousands;
use crate::verify::Severity;

pub struct Document {
    /// What the report is of.
    pub title: Text,
    pub outcome: Outcome,
    pub sections: Vec<Section>,
}

/// The answer, which comes before all else.
pub struct Outcome {
    pub tone: Tone,
    pub label: &'static str,
    pub headline: String,
    pub remarks: Vec<Text>,
    pub figures: Vec<Figure>,
}

pub struct Figure {
    pub label: &'static str,
    pub value: u64,
    pub gloss: &'static str,
    pub tone: Tone,
}

impl Figure {
    /// A count of zero is no cause for alarm.
    pub fn new(label: &'static str, value: u64, gloss: &'static str, tone: Tone) -> Self {
        Self { label, value, gloss, tone: if value == 0 { Tone::Neutral } else { tone } }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Good,
    Bad,
    Caution,
    Neutral,
}

impl From<Severity> for Tone {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Error => Self::Bad,
            Severity::Warning => Self::Caution,
            Severity::Note => Self::Neutral,
        }
    }
}

pub struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub blocks: Vec<Block>,
}

pub enum Block {
    Heading(String),
    Paragraph(Text),
    /// In smaller type.
    Aside(Text),
    Facts(Vec<(&'static str, Text)>),
    /// Disassembly, in which `>` starts the failing instruction's line.
    Listing(String),
    Table(Table),
    /// A table nearby has the same figures, for formats and readers without pictures.
    Chart(Chart),
    /// Side by side, where there is room.
    Columns(Vec<Vec<Block>>),
    Folds(Vec<Fold>),
    /// Controls for the folds of its section, with the codes to choose from.
    Filter(Vec<String>),
}

impl Block {
    /// Says that a list is not whole, if it is not.
    pub fn cut_notice<T>(list: &Cut<T>, things: &str, table: &str) -> Option<Self> {
        let (shown, total) = (thousands(list.items.len() as u64), thousands(list.total()));
        let notice = || {
            Text::from(format!(
                "This list is cut short: {shown} of {total} {things} are shown. The table "
            ))
        };
        (list.omitted > 0).then(|| Self::Aside(notice().code(table).plain(" has them all.")))
    }
}

/// A line that opens to show more.
pub struct Fold {
    pub role: Role,
    pub summary: Text,
    /// At the end of the line.
    pub tags: Text,
    pub is_open: bool,
    pub blocks: Vec<Block>,
}

/// What the filter takes a fold for.
pub enum Role {
    Archive,
    Cause(Severity, String),
    Finding,
    Other,
}

impl Fold {
    pub fn new(role: Role, summary: Text, tags: Text, blocks: Vec<Block>) -> Self {
        Self { role, summary, tags, is_open: false, blocks }
    }
}

/// The first cell of each row names it.
pub struct Table {
    pub head: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A heading is aligned like the cell under it.
    pub fn block<H: Into<Cell>>(
        head: impl IntoIterator<Item = H>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Block {
        let (mut head, rows): (Vec<Cell>, Vec<_>) =
            (head.into_iter().map(Into::into).collect(), rows.into_iter().collect());
        head.iter_mut()
            .zip(rows.iter().flatten())
            .for_each(|(heading, cell)| heading.is_number = cell.is_number);
        Block::Table(Self { head, rows })
    }
}

pub struct Cell {
    pub text: Text,
    pub is_number: bool,
    /// From 0 for no shading to [`Cell::HOTTEST`].
    pub heat: u8,
}

impl Cell {
    pub const HOTTEST: u8 = 4;

    pub fn number(text: impl Into<Text>) -> Self {
        Self { text: text.into(), is_number: true, heat: 0 }
    }

    pub fn count(count: u64) -> Self {
        Self::number(thousands(count))
    }

    pub fn code(name: &str) -> Self {
        Text::default().code(name).into()
    }
}

impl<T: Into<Text>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.into(), is_number: false, heat: 0 }
    }
}

#[derive(Clone, Default)]
pub struct Text(pub Vec<(Style, String)>);

/// Whatever comes from the tables is a `Name`, `Code`, `Faint` or `Quote`, so that Markdown makes no link of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    Strong,
    Badge(Tone),
    Code,
    /// The code that a line is about.
    Name,
    /// Code of less interest.
    Faint,
    /// Prose that is not ours.
    Quote,
}

impl Text {
    pub fn with(mut self, style: Style, text: impl AsRef<str>) -> Self {
        self.0.extend(Some((style, clipped(text.as_ref()))).filter(|(_, text)| !text.is_empty()));
        self
    }

    pub fn plain(self, text: impl AsRef<str>) -> Self {
        self.with(Style::Plain, text)
    }

    pub fn code(self, text: impl AsRef<str>) -> Self {
        self.with(Style::Code, text)
    }

    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    pub fn styled(style: Style, text: impl AsRef<str>) -> Self {
        Self::default().with(style, text)
    }

    /// Words of our own, in which backticks mark code.
    pub fn prose(text: impl AsRef<str>) -> Self {
        let styles = [Style::Plain, Style::Code].into_iter().cycle();
        text.as_ref()
            .split('`')
            .zip(styles)
            .fold(Self::default(), |text, (part, style)| text.with(style, part))
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        parts.into_iter().reduce(|all, part| all.plain(separator).then(part)).unwrap_or_default()
    }

    pub fn codes(names: &[String]) -> Self {
        Self::joined(names.iter().map(|name| Self::styled(Style::Code, name)), ", ")
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self::styled(Style::Plain, text)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self::styled(Style::Plain, text)
    }
}

pub struct Chart {
    pub title: String,
    /// The axes' labels, with their units.
    pub x: String,
    pub y: String,
    pub series: Vec<Series>,
    pub shape: Shape,
}

pub struct Series {
    pub name: String,
    /// For bars and trends, x is the number of the label, from 0.
    pub points: Vec<(f64, f64)>,
}

pub enum Shape {
    /// Horizontal, with the series end to end.
    Stacked(Vec<String>),
    /// Horizontal, with the series one under another.
    Grouped(Vec<String>),
    /// Lines through evenly spaced labels.
    Trend(Vec<String>),
    LogLog,
}

impl Series {
    /// A value, or a gap, for each label.
    pub fn of(name: &str, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let points = values
            .into_iter()
            .enumerate()
            .filter_map(|(place, value)| Some((place as f64, value?)));
        Self { name: name.to_owned(), points: points.collect() }
    }
}
