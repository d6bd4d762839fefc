//! Choosing among repeated measurements of one strategy on one class.

use crate::verify::cost::{Cost, Spread};
use crate::verify::outcome::StrategyOutcome;

/// What one round took on a class or a method.
#[derive(Clone, Copy)]
struct Measurement {
    nanos: u64,
    cost: Cost,
}

/// What one round of one strategy took on a class and on its methods.
pub struct RoundTimes {
    class: Measurement,
    methods: Vec<Measurement>,
}

impl RoundTimes {
    pub fn of(outcome: &StrategyOutcome) -> Self {
        let of_method = |&cost: &Cost| Measurement { nanos: cost.nanos(), cost };
        Self {
            class: Measurement { nanos: outcome.nanos, cost: outcome.cost },
            methods: outcome.method_costs.iter().map(of_method).collect(),
        }
    }
}

/// Gives `outcome` the times of the median round, for the class and for each method. Its verdicts
/// and its counters stay as they are. `rounds` must not be empty.
pub fn take_medians(outcome: &mut StrategyOutcome, rounds: &[RoundTimes]) {
    let of_class = rounds.iter().map(|round| round.class).collect();
    outcome.nanos = take_median(&mut outcome.cost, of_class);

    for (method, cost) in outcome.method_costs.iter_mut().enumerate() {
        let of_method = rounds.iter().map(|round| round.methods[method]).collect();
        take_median(cost, of_method);
    }
}

/// Gives `cost` the phases of the median measurement, and returns that measurement's whole time.
fn take_median(cost: &mut Cost, mut measurements: Vec<Measurement>) -> u64 {
    measurements.sort_unstable_by_key(|measurement| measurement.nanos);
    let last = measurements.len() - 1;

    // Of an even number the lower middle one counts, so that the phases are those of a real round.
    let median = measurements[last / 2];
    cost.phase_nanos = median.cost.phase_nanos;
    cost.spread =
        Some(Spread { fastest: measurements[0].nanos, slowest: measurements[last].nanos });
    median.nanos
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost_in_two_phases(nanos: u64) -> Cost {
        Cost { phase_nanos: [None, None, Some(1), Some(nanos - 1)], ..Cost::default() }
    }

    fn round(class_nanos: u64, method_nanos: u64) -> StrategyOutcome {
        StrategyOutcome {
            nanos: class_nanos,
            cost: cost_in_two_phases(class_nanos),
            method_costs: vec![cost_in_two_phases(method_nanos)],
            ..StrategyOutcome::default()
        }
    }

    #[test]
    fn class_and_method_each_get_their_own_median_round() {
        let mut outcome = round(900, 20);
        let rounds = [&outcome, &round(100, 70), &round(300, 10), &round(200, 50)];
        let times = rounds.map(RoundTimes::of);
        take_medians(&mut outcome, &times);

        assert_eq!(outcome.nanos, 200);
        assert_eq!(outcome.cost.nanos(), 200);
        assert_eq!(outcome.cost.spread, Some(Spread { fastest: 100, slowest: 900 }));
        assert_eq!(outcome.method_costs[0].nanos(), 20);
        assert_eq!(outcome.method_costs[0].spread, Some(Spread { fastest: 10, slowest: 70 }));
    }
}
