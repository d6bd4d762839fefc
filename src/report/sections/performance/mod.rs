//! What each strategy cost, and where the pipeline's time went.

mod charts;
mod pipeline;
mod prose;
mod tables;

use super::phrases::cut_notice;
use crate::report::digest::overview::Overview;
use crate::report::digest::timings::{Performance, TimedUnit};
use crate::report::document::{Element, Section};

pub fn section(overview: &Overview, performance: &Performance) -> Option<Section> {
    let mut elements = Vec::new();
    elements.extend(prose::reused_archives(overview.archives));
    if performance.strategies.iter().any(|timings| timings.all.instructions > 0) {
        elements.extend(strategy_costs(overview, performance));
    }
    elements.extend(pipeline::stages(performance));

    if elements.is_empty() {
        return None;
    }
    Some(Section { id: "performance", title: "Performance", elements })
}

fn strategy_costs(overview: &Overview, performance: &Performance) -> Vec<Element> {
    let strategies = &performance.strategies;
    // Some peers are timed on whole classes even where the other strategies are timed by method.
    let times_methods = strategies.iter().any(|timings| timings.unit == TimedUnit::Method);
    let unit = if times_methods { TimedUnit::Method } else { TimedUnit::Class };

    let mut elements = vec![
        prose::how_measured(overview, unit),
        Element::Columns(vec![charts::phases(strategies), charts::time_by_size(strategies, unit)]),
        tables::totals(strategies),
    ];

    elements.push(Element::heading(&format!("Time for one {}", unit.singular())));
    elements.push(tables::percentiles(strategies));
    elements.push(tables::time_by_size(strategies, unit));

    let steps_title = format!("Transfer steps, and {} with subroutines", unit.plural());
    elements.push(Element::heading(&steps_title));
    elements.push(prose::transfer_steps(strategies, unit));
    elements.push(charts::subroutines(strategies));
    elements.push(tables::subroutines(strategies));

    elements.push(Element::heading("Phases"));
    elements.extend(prose::two_phases_against_one(strategies));
    elements.push(tables::phases(strategies));

    elements.push(Element::heading(&format!("The slowest {}", unit.plural())));
    let caveat = "A time includes any pause in which the system ran something else.";
    elements.push(Element::aside(caveat));
    elements.push(tables::slowest(&performance.slowest.items));
    elements.extend(cut_notice(&performance.slowest, "timings", "timings"));
    elements
}
