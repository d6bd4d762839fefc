//! Reading and showing the directives that hold the clauses of contracts.
//!
//! Both have the operands `[line N] [from LABEL] CLAUSE`. The lexer gives the clause as one word.

use super::error::{AtLine, Result};
use super::tokens::{Cursor, is_blank};
use crate::classfile::bcsl::ContractRow;
use crate::classfile::write::table_count;
use crate::text::is_active;

/// Reads the operands of a directive, as a row with the offset 0. `read_label` is called after the
/// word `from`.
pub fn read(
    cursor: &mut Cursor,
    read_label: &dyn Fn(&mut Cursor) -> Result<u16>,
) -> Result<ContractRow> {
    let line = if cursor.eat("line") { cursor.integer("a line number")? } else { 0 };
    let from = if cursor.eat("from") { Some(read_label(cursor)?) } else { None };
    let text = cursor.word("a clause")?;
    table_count(text.len(), "bytes in a clause").at_line(cursor.line)?;
    Ok(ContractRow { offset: 0, from, line, text: text.to_owned() })
}

/// Shows a row as this directive, unless its clause would not read back or could act on a terminal.
pub fn show(directive: &str, row: &ContractRow, label: &dyn Fn(u16) -> String) -> Option<String> {
    let mut shown = directive.to_owned();
    if row.line != 0 {
        shown += &format!(" line {}", row.line);
    }
    if let Some(from) = row.from {
        shown += &format!(" from {}", label(from));
    }
    if !is_plain_clause(&row.text) {
        return None;
    }
    Some(format!("{shown} {}", row.text))
}

fn is_plain_clause(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_lowercase())
        && !text.starts_with("line")
        && !text.starts_with("from")
        && !text.ends_with(is_blank)
        && !text.contains(is_active)
}
