//! How an algorithm pays for what it does, so that no method can make it run or grow without end.

use crate::fault::Checked;

/// The work and memory that may be spent on one method.
pub trait Budget {
    /// Counts work, in units of about one slot copied or compared. Fails once the limit is passed.
    fn spend(&mut self, work: usize) -> Checked;

    /// Fails if a structure of this size may not be kept.
    fn check_memory(&self, bytes: usize) -> Checked;
}
