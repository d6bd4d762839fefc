//! The charts of the strategies' costs.

use crate::report::digest::timings::{PhaseNanos, StrategyTimings, TimedUnit, WorkSums};
use crate::report::document::{Chart, ChartPoint, ChartShape, Element, Series};
use crate::report::units::TimeUnit;

fn strategy_names(strategies: &[StrategyTimings]) -> Vec<String> {
    strategies.iter().map(|timings| timings.strategy.clone()).collect()
}

/// Draws a bar for each strategy, divided into its phases.
pub fn phases(strategies: &[StrategyTimings]) -> Element {
    let longest = strategies.iter().map(|timings| timings.all.nanos).max().unwrap_or(0);
    let unit = TimeUnit::fitting(longest);

    let mut series = Vec::new();
    for (phase, name) in PhaseNanos::NAMES.into_iter().enumerate() {
        let times = strategies.iter().map(|timings| match timings.phase_nanos.in_order()[phase] {
            0 => None,
            nanos => Some(unit.convert(nanos)),
        });
        series.push(Series::by_category(name, times));
    }

    // A peer has no phases, so its whole time is one piece.
    let undivided = strategies.iter().map(|timings| match timings.phase_nanos.in_order() {
        [0, 0, 0, 0] => Some(unit.convert(timings.all.nanos)),
        _ => None,
    });
    series.push(Series::by_category("Not divided", undivided));
    series.retain(|series| !series.points.is_empty());

    Element::Chart(Chart {
        title: "Time of each strategy, by phase".to_owned(),
        x_label: format!("Time ({})", unit.symbol),
        y_label: "Strategy".to_owned(),
        series,
        shape: ChartShape::StackedBars(strategy_names(strategies)),
    })
}

/// Draws a line for each strategy, through the medians of its size ranges.
pub fn time_by_size(strategies: &[StrategyTimings], unit: TimedUnit) -> Element {
    let mut series = Vec::new();
    for timings in strategies {
        let points = timings.by_size.iter().map(|range| ChartPoint {
            x: range.median_instructions as f64,
            y: TimeUnit::MICROSECOND.convert(range.median_nanos),
        });
        series.push(Series { name: timings.label_among(unit), points: points.collect() });
    }

    Element::Chart(Chart {
        title: format!("Time against {} size", unit.singular()),
        x_label: format!("Size of the {} (instructions, log scale)", unit.singular()),
        y_label: "Median time (µs, log scale)".to_owned(),
        series,
        shape: ChartShape::LogLog,
    })
}

/// Sets code with subroutines against code without, in steps and in time.
pub fn subroutines(strategies: &[StrategyTimings]) -> Element {
    let steps = subroutine_chart(
        strategies,
        "Transfer steps per instruction",
        "Work (steps per instruction)",
        WorkSums::steps_per_instruction,
    );
    let time = subroutine_chart(
        strategies,
        "Time per instruction",
        "Time (ns per instruction)",
        WorkSums::nanos_per_instruction,
    );
    Element::Columns(vec![steps, time])
}

fn subroutine_chart(
    strategies: &[StrategyTimings],
    title: &str,
    x_label: &str,
    measure: fn(WorkSums) -> Option<f64>,
) -> Element {
    let without = strategies.iter().map(|timings| measure(timings.without_subroutines));
    let with = strategies.iter().map(|timings| measure(timings.with_subroutines));
    let mut series = vec![
        Series::by_category("Without subroutines", without),
        Series::by_category("With subroutines", with),
    ];
    series.retain(|series| !series.points.is_empty());

    Element::Chart(Chart {
        title: title.to_owned(),
        x_label: x_label.to_owned(),
        y_label: "Strategy".to_owned(),
        series,
        shape: ChartShape::GroupedBars(strategy_names(strategies)),
    })
}
