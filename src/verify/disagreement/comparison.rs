//! What comparing the strategies on one class has found.

use std::collections::BTreeMap;

use super::cause::Cause;
use crate::verify::verdict::Verdict;
use crate::verify::witness::{Safety, Witness};

/// A method, or a class, that one selected strategy calls valid and another invalid.
pub struct Disagreement {
    /// The method, or `None` if a peer's verdict is on the class as a whole.
    pub method: Option<usize>,
    /// The verdicts of the selected strategies, with `None` for one that judges no single method.
    pub verdicts: Vec<Option<Verdict>>,
    pub cause: Cause,
    /// The method whose witness says who is right. For a whole class, it is the least safe one.
    pub witnessed: Option<usize>,
}

/// What comparing the strategies on one class has found.
#[derive(Default)]
pub struct Comparison {
    pub disagreements: Vec<Disagreement>,
    /// The witness of each method that needed one.
    pub witnesses: BTreeMap<usize, Witness>,
}

impl Comparison {
    /// What the witness of one of the disagreements says.
    pub fn safety(&self, disagreement: &Disagreement) -> &Safety {
        match disagreement.witnessed {
            Some(method) => &self.witnesses[&method].safety,
            None => &Safety::Unknown,
        }
    }

    /// Makes it ready for the next class.
    #[inline]
    pub fn clear(&mut self) {
        self.disagreements.clear();
        self.witnesses.clear();
    }
}
