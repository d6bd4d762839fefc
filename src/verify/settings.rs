//! How all the workers of one job verify a class.

use std::sync::Arc;

use super::session::Strategy;
use super::strategies::{self, JVM};
use super::verdict::Verdict;
use crate::limits::Limits;

/// How all the workers of one job verify a class.
///
/// Elsewhere a strategy is known by its position in [`Self::strategies`].
pub struct Settings {
    /// The selected strategies. `jvm` gives the class's own verdict, so it follows them if it is
    /// not among them.
    pub strategies: Vec<Arc<dyn Strategy>>,
    /// How many strategies were selected.
    pub selected: usize,
    /// The position of `jvm`.
    pub jvm: usize,
    pub limits: Limits,
    /// The JDK's packages that classes may use although they are not exported, with slashes.
    pub exports: Vec<Vec<u8>>,
    /// Whether the user named the platform. Only then is a class that is too new for it invalid.
    pub platform_is_binding: bool,
    /// Whether each method is timed, and not only each class.
    pub time_methods: bool,
    /// How often each strategy verifies each class.
    pub rounds: usize,
    /// Whether every frame is kept, for `explain`.
    pub trace: bool,
    /// Whether every method gets a witness, and not only those on which strategies disagree.
    pub witness_all: bool,
    /// Whether the context lists the classes that verification loads.
    pub lists_loads: bool,
}

impl Settings {
    /// Settings for one round of the selected `strategies`, with nothing traced.
    pub fn new(mut strategies: Vec<Arc<dyn Strategy>>, limits: Limits) -> Self {
        let selected = strategies.len();
        let jvm = match strategies.iter().position(|strategy| strategy.name() == JVM) {
            Some(position) => position,
            None => {
                strategies.extend(strategies::strategy(JVM));
                selected
            }
        };
        Self {
            strategies,
            selected,
            jvm,
            limits,
            exports: Vec::new(),
            platform_is_binding: false,
            time_methods: false,
            rounds: 1,
            trace: false,
            witness_all: false,
            lists_loads: false,
        }
    }

    /// The names of the strategies whose verdict is `side`, separated by commas.
    pub fn names_on(&self, side: Verdict, verdicts: &[Option<Verdict>]) -> String {
        let mut names = Vec::new();
        for (strategy, &verdict) in self.strategies.iter().zip(verdicts) {
            if verdict == Some(side) {
                names.push(strategy.name());
            }
        }
        names.join(",")
    }
}
