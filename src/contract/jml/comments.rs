//! Telling JML from other comments.
//!
//! JML starts with `@`, but so does an annotation that was commented out, as in `//@Override`. A
//! line of a clause may look just the same, as `//@MAX` does. What decides is whether the comments
//! before it have left a clause unfinished.

use super::items::{IGNORED_MODIFIERS, depth_change, is_modifier, is_quantifier, starts_item};
use crate::contract::lexer::{ContractToken, TextPosition, is_word_part, tokenize};

/// These speak to an editor.
const EDITOR_DIRECTIVES: [&str; 2] = ["formatter:off", "formatter:on"];

const JAVADOC_TAGS: &[&str] = &[
    "author",
    "deprecated",
    "exception",
    "param",
    "return",
    "see",
    "since",
    "throws",
    "todo",
    "version",
];

/// Words that start clauses of JML which are not supported, or which the compiler expands.
const UNLISTED_KEYWORDS: &[&str] = &[
    "accessible",
    "assume",
    "axiom",
    "diverges",
    "initially",
    "measured_by",
    "model",
    "represents",
    "unreachable",
];

/// Words of JML that are also common in prose or as annotations, as in `//@POST`.
const AMBIGUOUS_KEYWORDS: &[&str] =
    &["also", "assume", "helper", "model", "post", "pre", "set", "static", "writes"];

/// Prose has none of these.
const JML_ONLY_WORDS: [&str; 5] = ["\\result", "\\old(", "\\forall", "\\exists", "\\nothing"];

/// What a comment is to the compiler of contracts.
#[derive(Clone, Copy, PartialEq)]
pub enum CommentKind {
    Jml,
    Ordinary,
    /// It is not JML, but looks like the start of a clause.
    NearMiss,
    /// It is not JML, but looks like a line of the clause in which it stands.
    NearMissInClause,
    /// It is JML, and has another `//@` inside it, which would be read as a plain comment.
    Nested,
}

/// How far the latest clause has come.
#[derive(Clone, Copy, Default, PartialEq)]
enum ClauseProgress {
    #[default]
    Ended,
    /// It lacks its semicolon, or that may belong to a quantifier outside parentheses.
    MayGoOn,
    MustGoOn,
}

/// Classifies a run of comments that have no code between them, in the order of the text.
#[derive(Default)]
pub struct CommentRun {
    progress: ClauseProgress,
    open_brackets: i32,
    has_bare_quantifier: bool,
}

impl CommentRun {
    /// Classifies the next comment, by the text between its delimiters.
    pub fn classify(&mut self, text: &str) -> CommentKind {
        if let Some(rest) = text.strip_prefix('@')
            && (!is_foreign(rest) || self.is_continued_by(rest))
        {
            // The lexer's error is reported when the clause is compiled.
            for token in tokenize(rest, TextPosition::START).unwrap_or_default() {
                self.advance(&token);
            }
            let has_inner_jml = rest.split("//@").skip(1).any(|inner| !is_other_tag(inner));
            return if has_inner_jml { CommentKind::Nested } else { CommentKind::Jml };
        }
        if looks_like_jml(text) {
            return CommentKind::NearMiss;
        }

        match MarkedLine::of(text.trim_start()) {
            Some(line) if self.is_continued_by(line.rest) && !is_other_tag(line.rest) => {
                // In `// //@ && x > 0`, the line was switched off on purpose.
                let is_switched_off = line.margin.ends_with("//");
                if is_switched_off { CommentKind::NearMiss } else { CommentKind::NearMissInClause }
            }
            _ => CommentKind::Ordinary,
        }
    }

    /// Whether `rest`, the text after an `@`, belongs to the latest clause.
    fn is_continued_by(&self, rest: &str) -> bool {
        match self.progress {
            ClauseProgress::Ended => false,
            ClauseProgress::MayGoOn if starts_like_clause(rest) => false,
            ClauseProgress::MayGoOn => rest.contains(';') || !is_other_tag(rest),
            ClauseProgress::MustGoOn => !is_editor_directive(rest),
        }
    }

    fn advance(&mut self, token: &ContractToken) {
        let word = &*token.text;
        let is_first = self.progress != ClauseProgress::MustGoOn && starts_item(word);
        if is_first {
            self.has_bare_quantifier = false;
        }
        self.open_brackets += depth_change(token);
        self.has_bare_quantifier |= self.open_brackets == 0 && is_quantifier(token);

        let ends_operand = word.starts_with(is_word_part) || matches!(word, "]" | "\\result");
        self.progress = match word {
            _ if self.open_brackets > 0 => ClauseProgress::MustGoOn,
            "ghost" | "instanceof" => ClauseProgress::MustGoOn,
            ";" if self.has_bare_quantifier => ClauseProgress::MayGoOn,
            ";" => ClauseProgress::Ended,
            _ if is_first && is_modifier(word) => ClauseProgress::Ended,
            _ if ends_operand && !starts_item(word) => ClauseProgress::MayGoOn,
            _ => ClauseProgress::MustGoOn,
        };
    }
}

/// A line of a comment that has only a margin before its first `@`.
struct MarkedLine<'t> {
    margin: &'t str,
    /// What follows the `@`.
    rest: &'t str,
}

impl<'t> MarkedLine<'t> {
    fn of(line: &'t str) -> Option<Self> {
        let (margin, rest) = line.split_once('@')?;
        // JML has `//+KEY@` and `//-KEY@` for clauses that only some tools read.
        let is_conditional = margin.starts_with(['+', '-']) && !margin.contains(' ');
        let is_margin = is_conditional || !margin.contains(char::is_alphanumeric);
        if is_margin { Some(Self { margin, rest: rest.trim_start_matches('@') }) } else { None }
    }
}

/// Splits off the word that `text` starts with, which may be empty.
fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|character| !is_word_part(character)).unwrap_or(text.len()))
}

/// Whether no clause can start with this text after an `@`, but something else can.
fn is_foreign(rest: &str) -> bool {
    rest.starts_with(char::is_uppercase) || is_other_tag(rest)
}

fn is_editor_directive(rest: &str) -> bool {
    EDITOR_DIRECTIVES.iter().any(|directive| rest.starts_with(directive))
}

/// Whether the text after an `@` is a directive, a tag of Javadoc, or just one annotation.
fn is_other_tag(rest: &str) -> bool {
    is_editor_directive(rest) || JAVADOC_TAGS.contains(&split_word(rest).0) || is_annotation(rest)
}

/// Whether the text is like `Override` or `org.junit.Test(timeout = 1)`, and unlike `MAX`.
fn is_annotation(text: &str) -> bool {
    let text = text.trim_end();
    let name = text.split('(').next().unwrap_or_default();
    let simple_name = name.rsplit('.').next().unwrap_or_default();
    name.chars().all(|character| is_word_part(character) || character == '.')
        && simple_name.starts_with(char::is_uppercase)
        && simple_name.contains(char::is_lowercase)
        && (name == text || text.ends_with(')'))
}

/// Whether a comment that is not JML seems to be meant as such.
fn looks_like_jml(text: &str) -> bool {
    let mut is_after_prose = false;
    for line in text.lines() {
        let has_jml_word = JML_ONLY_WORDS.iter().any(|word| line.contains(word));
        if has_jml_word && line.contains(';') {
            return true;
        }
        if let Some(MarkedLine { rest, .. }) = MarkedLine::of(line) {
            // Javadoc has tags of its own, such as `@modifies`, that are followed by prose.
            let is_tag = is_after_prose && !rest.starts_with(' ') && !rest.contains(';');
            if !is_tag && starts_like_clause(rest) {
                return true;
            }
        } else if has_jml_word && starts_like_clause(line.trim_start_matches([' ', '\t', '*', '/']))
        {
            return true;
        }
        is_after_prose |= line.contains(char::is_alphanumeric);
    }
    false
}

/// Whether the text starts with a keyword or a modifier of JML, in capitals or not.
fn starts_like_clause(text: &str) -> bool {
    let (mut word, mut rest) = split_word(text.trim_start());
    while IGNORED_MODIFIERS.contains(&&*word.to_ascii_lowercase()) {
        if word.starts_with("spec_") {
            return true;
        }
        (word, rest) = split_word(rest.trim_start());
    }

    let keyword = word.to_ascii_lowercase();
    let is_known = starts_item(&keyword) || UNLISTED_KEYWORDS.contains(&&*keyword);
    if !is_known || IGNORED_MODIFIERS.contains(&&*keyword) {
        return false;
    }
    let is_alone = word == keyword && rest.trim_matches([' ', '@']).is_empty();
    // Libraries have annotations such as `@Requires("x > 0")`.
    let has_arguments = word != keyword && rest.starts_with('(');
    let is_doubtful = has_arguments || AMBIGUOUS_KEYWORDS.contains(&&*keyword);
    !is_doubtful || is_alone || rest.contains(';')
}
