//! What the classes of an archive add up to.

use crate::scan::output::missing::MissingClasses;
use crate::scan::output::summary::{Counts, StrategyTotals};
use crate::verify::Finding;

/// The sums over some classes of one archive. Each task has its own, and adds it to the archive's.
#[derive(Default)]
pub struct ArchiveTally {
    pub(super) classes: Counts,
    pub(super) methods: u64,
    /// The figures of each selected strategy, without its name. It is empty until a class comes.
    pub(super) strategies: Vec<StrategyTotals>,
    /// The missing classes that leave classes undecided.
    pub(super) assumed: MissingClasses,
    /// The missing classes that the analysis of links found references to.
    pub(super) referenced: MissingClasses,
    /// The findings about the archive as a whole. [`Self::absorb`] leaves them alone.
    pub remarks: Vec<Finding>,
    /// Whether a class's file could not be read, or a peer did not answer. Either may pass, so the
    /// rows must not be reused.
    pub worth_retrying: bool,
}

impl ArchiveTally {
    pub fn absorb(&mut self, other: &Self) {
        self.classes.absorb(&other.classes);
        self.methods += other.methods;
        self.assumed.absorb(&other.assumed);
        self.referenced.absorb(&other.referenced);
        self.worth_retrying |= other.worth_retrying;

        self.expect_strategies(other.strategies.len());
        for (own, totals) in self.strategies.iter_mut().zip(&other.strategies) {
            own.absorb(totals);
        }
    }

    /// Makes room for the figures of this many strategies.
    #[inline]
    pub(super) fn expect_strategies(&mut self, count: usize) {
        if self.strategies.len() < count {
            self.strategies.resize_with(count, StrategyTotals::default);
        }
    }
}
