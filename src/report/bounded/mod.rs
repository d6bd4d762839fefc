//! Collections and texts whose size does not follow the number of rows.

mod budget;
mod histogram;
mod list;
mod text;

pub use budget::share_out;
pub use histogram::Histogram;
pub use list::{CutList, Smallest};
pub use text::{clipped, clipped_lines, clipped_message};
