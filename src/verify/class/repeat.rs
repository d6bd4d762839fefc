//! Choosing among repeated measurements of one strategy on one class.

use crate::verify::session::{Cost, Outcome};

/// Gives `outcome` the times of the median round, for the class and for each method. Its verdicts stay its own.
/// Of an even number of rounds the lower middle one counts, so that a row's phases are those of one real round.
pub fn take_medians(outcome: &mut Outcome, later_rounds: &[Outcome]) {
    let mut samples = Vec::with_capacity(later_rounds.len() + 1);
    let mut median = |first: (u64, Cost), later: &mut dyn Iterator<Item = (u64, Cost)>| {
        samples.clear();
        samples.extend(std::iter::once(first).chain(later));
        samples.sort_unstable_by_key(|sample| sample.0);
        let (nanos, cost) = samples[(samples.len() - 1) / 2];
        let spread = Some((samples[0].0, samples[samples.len() - 1].0));
        (nanos, Cost { phase_nanos: cost.phase_nanos, spread, ..first.1 })
    };
    (outcome.nanos, outcome.cost) = median(
        (outcome.nanos, outcome.cost),
        &mut later_rounds.iter().map(|round| (round.nanos, round.cost)),
    );
    let timed = |cost: Cost| (cost.nanos(), cost);
    for (method, cost) in outcome.method_costs.iter_mut().enumerate() {
        *cost = median(
            timed(*cost),
            &mut later_rounds.iter().map(|round| timed(round.method_costs[method])),
        )
        .1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round(nanos: u64, method_nanos: u64) -> Outcome {
        let cost =
            |nanos| Cost { phase_nanos: [None, None, Some(1), Some(nanos - 1)], ..Cost::default() };
        Outcome {
            nanos,
            cost: cost(nanos),
            method_costs: vec![cost(method_nanos)],
            ..Outcome::default()
        }
    }

    #[test]
    fn class_and_method_each_get_their_own_median_round() {
        let mut outcome = round(900, 20);
        take_medians(&mut outcome, &[round(100, 70), round(300, 10), round(200, 50)]);
        assert_eq!(
            (outcome.nanos, outcome.cost.nanos(), outcome.cost.spread),
            (200, 200, Some((100, 900)))
        );
        assert_eq!(
            (outcome.method_costs[0].nanos(), outcome.method_costs[0].spread),
            (20, Some((10, 70)))
        );
    }
}
