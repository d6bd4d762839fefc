//! Turning one worker's results into rows, and into its share of the summary.
//!
//! `recorder` holds the rows until they are sent. `class` and `analysis` make those of each class,
//! and add to the `tally` of its archive. From that, `archive` makes the archive's own at the end.

mod analysis;
mod archive;
mod class;
mod recorder;
mod tally;
mod unread;

pub use class::RecordedClass;
pub use recorder::{ArchivePlace, RowRecorder};
pub use tally::ArchiveTally;
