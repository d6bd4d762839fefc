//! The directives that hold the clauses of contracts.

use super::cursor::Cursor;
use super::error::Result;
use super::number;
pub use crate::classfile::bcsl::{ATTRIBUTE, Row, VERSION, decode};
use crate::text::is_active;

pub(super) const DIRECTIVE: &str = ".contract";
pub(super) const CODE_DIRECTIVE: &str = ".codecontract";

impl Row {
    /// The operands of a directive: `[line N] [from LABEL] CLAUSE`.
    pub(super) fn read(
        cursor: &mut Cursor,
        label: impl FnOnce(&mut Cursor) -> Result<u16>,
    ) -> Result<Self> {
        let line = if cursor.eat("line") { cursor.integer("a line number")? } else { 0 };
        let from = if cursor.eat("from") { Some(label(cursor)?) } else { None };
        let text = cursor.word("a clause")?;
        number::count(text.len(), "bytes in a clause", cursor.line)?;
        Ok(Self { offset: 0, from, line, text: text.to_owned() })
    }

    /// `None` if the clause would not read back, or could act on a terminal.
    pub(super) fn directive(
        &self,
        name: &str,
        label: impl FnOnce(u16) -> String,
    ) -> Option<String> {
        let is_plain = self.text.starts_with(|c: char| c.is_ascii_lowercase())
            && !self.text.starts_with("line")
            && !self.text.starts_with("from")
            && !self.text.ends_with(super::lexer::is_blank)
            && !self.text.contains(is_active);
        let line = if self.line == 0 { String::new() } else { format!(" line {}", self.line) };
        let from = self.from.map(|from| format!(" from {}", label(from))).unwrap_or_default();
        is_plain.then(|| format!("{name}{line}{from} {}", self.text))
    }
}
