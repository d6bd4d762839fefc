//! Tables of figures.

use super::text::RichText;
use crate::text::thousands;

/// A table in which the first cell of each row names that row.
pub struct DataTable {
    pub head: Vec<TableCell>,
    pub rows: Vec<Vec<TableCell>>,
}

impl DataTable {
    /// Starts a table without rows.
    pub fn new(headings: &[&str]) -> Self {
        Self { head: headings.iter().copied().map(TableCell::plain).collect(), rows: Vec::new() }
    }

    pub fn add_heading(&mut self, heading: TableCell) {
        self.head.push(heading);
    }

    pub fn add_row(&mut self, row: Vec<TableCell>) {
        // A heading is aligned like the cell under it.
        if self.rows.is_empty() {
            for (heading, cell) in self.head.iter_mut().zip(&row) {
                heading.is_number = cell.is_number;
            }
        }
        self.rows.push(row);
    }
}

/// A heading or a value in a [`DataTable`].
pub struct TableCell {
    pub text: RichText,
    /// Numbers are aligned to the right.
    pub is_number: bool,
    /// The background, from 0 for none to [`TableCell::DARKEST_SHADE`].
    pub shade: u8,
}

impl TableCell {
    pub const DARKEST_SHADE: u8 = 4;

    pub fn new(text: RichText) -> Self {
        Self { text, is_number: false, shade: 0 }
    }

    pub fn plain(text: &str) -> Self {
        Self::new(RichText::plain(text))
    }

    pub fn code(name: &str) -> Self {
        Self::new(RichText::code(name))
    }

    pub fn number(text: &str) -> Self {
        Self { is_number: true, ..Self::plain(text) }
    }

    pub fn count(count: u64) -> Self {
        Self::number(&thousands(count))
    }
}
