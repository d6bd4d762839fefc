//! Numbers for facts, which is what the solver keeps.
//!
//! A fact takes up to 48 bytes, but a method has few different ones. Generated parsers have methods
//! with millions of kept slots, which fit the limit on memory only as numbers.

use foldhash::HashMap;

use super::state::SlotFact;
use crate::limits::analysis::KEPT_FACT_NUMBERS;

/// Stands for a fact of the current method. Equal facts have equal numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FactNumber(u32);

impl FactNumber {
    /// The number of the default fact, which is to know nothing.
    pub const UNKNOWN: Self = Self(0);
}

/// The different facts of one method.
#[derive(Default)]
pub struct FactTable<F> {
    /// By number.
    facts: Vec<F>,
    /// It has every fact but the default.
    numbers: HashMap<F, FactNumber>,
}

impl<F: SlotFact> FactTable<F> {
    /// Starts on another method.
    pub fn reset(&mut self) {
        self.facts.clear();
        self.facts.push(F::default());
        if !self.numbers.is_empty() {
            self.numbers.clear();
            self.numbers.shrink_to(KEPT_FACT_NUMBERS);
        }
    }

    #[inline]
    pub fn fact(&self, number: FactNumber) -> F {
        self.facts[number.0 as usize]
    }

    /// The number of a fact, which is added if it is new.
    pub fn number(&mut self, fact: F) -> FactNumber {
        if fact == F::default() {
            return FactNumber::UNKNOWN;
        }
        let unused = FactNumber(self.facts.len() as u32);
        let number = *self.numbers.entry(fact).or_insert(unused);
        if number == unused {
            self.facts.push(fact);
        }
        number
    }

    /// Makes `numbers` those of `facts`. Most slots still hold what they held the last time, and
    /// comparing is cheaper than hashing.
    #[inline]
    pub fn renumber(&mut self, numbers: &mut Vec<FactNumber>, facts: &[F]) {
        numbers.resize(facts.len(), FactNumber::UNKNOWN);
        for (number, fact) in numbers.iter_mut().zip(facts) {
            if self.facts[number.0 as usize] != *fact {
                *number = self.number(*fact);
            }
        }
    }

    /// About how much memory it holds: each fact in the list, and in a map that may be half empty.
    pub fn bytes(&self) -> usize {
        3 * size_of_val(&self.facts[..])
    }
}
