//! Fitting a listing into a terminal: short names, wrapped cells and aligned columns.

use crate::cli::output::Page;
use crate::text::printable;

/// The width of an instruction's text.
pub const INSTRUCTION_WIDTH: usize = 44;

/// The first columns of a listing hold the line and the offset, and are aligned to the right.
const NUMBER_COLUMNS: usize = 2;

/// The characters after which a name may start.
const NAME_DELIMITERS: &str = " ,;()[]{}=&";
/// The characters after which a descriptor may have a type.
const DESCRIPTOR_DELIMITERS: &str = "()[;";
const PRIMITIVE_DESCRIPTORS: &str = "BCDFIJSZ";

/// Drops the packages of all class names. A fault's own lines give them in full.
pub fn without_packages(text: &str) -> String {
    let text = printable(text);
    // A slash in a string constant is no part of a name.
    if text.contains('"') {
        return text.into_owned();
    }

    let mut short = String::new();
    let mut name_start = 0;
    let mut expects_type = false;
    for c in text.chars() {
        if c == '/' && short.len() > name_start {
            short.truncate(name_start);
        } else {
            short.push(c);
        }

        // The `L` of `(ILjava/lang/String;)V` stays, and the name starts after it.
        if NAME_DELIMITERS.contains(c) || (expects_type && c == 'L') {
            name_start = short.len();
        }
        expects_type = DESCRIPTOR_DELIMITERS.contains(c)
            || (expects_type && PRIMITIVE_DESCRIPTORS.contains(c));
    }
    short
}

/// Breaks text into lines of at most `width` characters, and indents all but the first by one.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        let characters: Vec<_> = word.chars().collect();
        if let Some(line) = lines.last_mut()
            && line.chars().count() + 1 + characters.len() <= width
        {
            line.push(' ');
            line.push_str(word);
            continue;
        }

        for piece in characters.chunks(width - 1) {
            let indent = if lines.is_empty() { "" } else { " " };
            lines.push(format!("{indent}{}", String::from_iter(piece)));
        }
    }
    lines
}

/// The lines of one cell of a listing.
pub type CellLines = Vec<String>;

/// The headings of a listing, or one instruction. All rows have the same number of cells.
pub struct ListingRow {
    /// Whether `>>` points at the row.
    pub is_marked: bool,
    pub cells: Vec<CellLines>,
}

pub fn print_rows(page: &mut Page, rows: &[ListingRow]) {
    let widths = column_widths(rows);
    for row in rows {
        let height = row.cells.iter().map(Vec::len).max().unwrap_or(0);
        for line in 0..height {
            let mut text = String::from(if row.is_marked && line == 0 { ">>" } else { "  " });
            for (column, (cell, &width)) in row.cells.iter().zip(&widths).enumerate() {
                let part = cell.get(line).map_or("", String::as_str);
                if column < NUMBER_COLUMNS {
                    text += &format!("{part:>width$} ");
                } else {
                    text += &format!("| {part:<width$} ");
                }
            }
            page.line(text);
        }
    }
}

fn column_widths(rows: &[ListingRow]) -> Vec<usize> {
    let mut widths = vec![0; rows.first().map_or(0, |row| row.cells.len())];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(&row.cells) {
            *width = cell.iter().map(|line| line.chars().count()).fold(*width, usize::max);
        }
    }
    widths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packages_are_dropped_from_names_but_not_from_strings() {
        assert_eq!(without_packages("[a/b/C, {d/E, F}]"), "[C, {E, F}]");
        assert_eq!(without_packages("m (ILa/B;[Lc/D;)Le/F;"), "m (ILB;[LD;)LF;");
        assert_eq!(without_packages("ldc \"a/b\""), "ldc \"a/b\"");
    }

    #[test]
    fn long_words_are_broken() {
        assert_eq!(wrap("ab cd efghijk", 5), ["ab cd", " efgh", " ijk"]);
    }
}
