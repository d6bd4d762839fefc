//! A line of text with styled parts.

use crate::report::bounded::{clipped, clipped_message};
use crate::verify::Severity;

/// How good a piece of news is. A page shows it as a colour.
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

/// How a span is shown. Whatever comes from the tables must have a [verbatim](Self::is_verbatim)
/// style, so that Markdown makes no link of it.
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
    /// Prose that comes from the tables, such as a finding's message.
    Quote,
}

impl Style {
    pub fn is_verbatim(self) -> bool {
        matches!(self, Self::Code | Self::Name | Self::Faint | Self::Quote)
    }
}

/// A run of text in one style. It is never empty.
#[derive(Clone)]
pub struct StyledSpan {
    pub style: Style,
    pub text: String,
}

/// A line of text with styled parts.
#[derive(Clone, Default)]
pub struct RichText {
    pub spans: Vec<StyledSpan>,
}

impl RichText {
    pub fn styled(style: Style, text: &str) -> Self {
        Self::default().and_styled(style, text)
    }

    pub fn plain(text: &str) -> Self {
        Self::styled(Style::Plain, text)
    }

    pub fn code(text: &str) -> Self {
        Self::styled(Style::Code, text)
    }

    pub fn quote(text: &str) -> Self {
        Self::styled(Style::Quote, text)
    }

    pub fn badge(tone: Tone, text: &str) -> Self {
        Self::styled(Style::Badge(tone), text)
    }

    /// Takes jarvet's own words, in which backticks mark code.
    pub fn prose(text: &str) -> Self {
        let mut prose = Self::default();
        for (index, part) in text.split('`').enumerate() {
            let style = if index % 2 == 0 { Style::Plain } else { Style::Code };
            prose = prose.and_styled(style, part);
        }
        prose
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        parts.into_iter().reduce(|all, part| all.and_plain(separator).and(part)).unwrap_or_default()
    }

    /// Appends a span, which is clipped if it is too long.
    pub fn and_styled(mut self, style: Style, text: &str) -> Self {
        if !text.is_empty() {
            let text =
                if matches!(style, Style::Quote) { clipped_message(text) } else { clipped(text) };
            self.spans.push(StyledSpan { style, text });
        }
        self
    }

    pub fn and_plain(self, text: &str) -> Self {
        self.and_styled(Style::Plain, text)
    }

    pub fn and_code(self, text: &str) -> Self {
        self.and_styled(Style::Code, text)
    }

    pub fn and(mut self, more: Self) -> Self {
        self.spans.extend(more.spans);
        self
    }
}
