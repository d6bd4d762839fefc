//! What a report says, apart from how it is marked up.
//!
//! No string in a [`Document`] is markup. Each renderer escapes them all, so the code that words a
//! report cannot let a scanned name act as HTML or Markdown.

mod chart;
mod structure;
mod table;
mod text;

pub use chart::{Chart, ChartPoint, ChartShape, Series};
pub use structure::{
    Conclusion, Document, Element, Fold, FoldRole, KeyFigure, Properties, Section,
};
pub use table::{DataTable, TableCell};
pub use text::{RichText, Style, Tone};
