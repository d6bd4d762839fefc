//! The tables of the strategies' costs.

use std::collections::BTreeSet;

use crate::report::digest::timings::{PhaseNanos, SlowCode, StrategyTimings, TimedUnit};
use crate::report::document::{DataTable, Element, Fold, FoldRole, RichText, TableCell};
use crate::report::sections::phrases::class_and_method;
use crate::report::units::{DASH, duration, or_dash, significant};
use crate::text::{counted, thousands};

fn ratio_cell(ratio: Option<f64>) -> TableCell {
    TableCell::number(&or_dash(ratio.map(significant)))
}

fn time_cell(nanos: u64) -> TableCell {
    TableCell::number(&duration(nanos))
}

pub fn totals(strategies: &[StrategyTimings]) -> Element {
    let mut table = DataTable::new(&[
        "Strategy",
        "Time",
        "Times the fastest",
        "ns per instruction",
        "Million instructions per second",
    ]);
    let has_spread = strategies.iter().any(|timings| timings.spread_nanos.is_some());
    if has_spread {
        table.add_heading(TableCell::plain("Fastest to slowest repetitions"));
    }

    let least_nanos = strategies.iter().map(|timings| timings.all.nanos).min().unwrap_or(0).max(1);
    for timings in strategies {
        let mut row = vec![
            TableCell::code(&timings.strategy),
            time_cell(timings.all.nanos),
            ratio_cell(Some(timings.all.nanos as f64 / least_nanos as f64)),
            ratio_cell(timings.all.nanos_per_instruction()),
            ratio_cell(timings.all.million_instructions_per_second()),
        ];
        if has_spread {
            let spread = timings.spread_nanos.map(|ends| ends.map(duration).join(" to "));
            row.push(TableCell::number(&or_dash(spread)));
        }
        table.add_row(row);
    }
    Element::Table(table)
}

pub fn percentiles(strategies: &[StrategyTimings]) -> Element {
    let mut table = DataTable::new(&[
        "Strategy",
        "With code",
        "Median",
        "90th percentile",
        "99th",
        "99.9th",
        "Slowest",
    ]);
    for timings in strategies {
        let rows_with_code = timings.by_size.iter().map(|range| range.rows).sum();
        let percentiles = &timings.percentile_nanos;
        table.add_row(vec![
            TableCell::code(&timings.strategy),
            TableCell::number(&counted(
                rows_with_code,
                timings.unit.singular(),
                timings.unit.plural(),
            )),
            time_cell(percentiles.p50),
            time_cell(percentiles.p90),
            time_cell(percentiles.p99),
            time_cell(percentiles.p999),
            time_cell(percentiles.max),
        ]);
    }
    Element::Table(table)
}

/// The table is folded away, since it only repeats a chart.
pub fn time_by_size(strategies: &[StrategyTimings], unit: TimedUnit) -> Element {
    let mut table = DataTable::new(&["Instructions"]);
    let mut range_starts = BTreeSet::new();
    for timings in strategies {
        table.add_heading(TableCell::code(&timings.label_among(unit)));
        range_starts.extend(timings.by_size.iter().map(|range| range.from_instructions));
    }

    for start in range_starts {
        // Doubling first could overflow.
        let end = start + (start - 1);
        let mut row =
            vec![TableCell::plain(&format!("{} to {}", thousands(start), thousands(end)))];
        for timings in strategies {
            let range = timings.by_size.iter().find(|range| range.from_instructions == start);
            row.push(TableCell::number(&or_dash(range.map(|range| duration(range.median_nanos)))));
        }
        table.add_row(row);
    }

    let summary = RichText::plain(&format!("Median time by {} size, as a table", unit.singular()));
    let contents = vec![Element::Table(table)];
    Element::Folds(vec![Fold::closed(FoldRole::Unfiltered, summary, RichText::default(), contents)])
}

pub fn subroutines(strategies: &[StrategyTimings]) -> Element {
    let mut table = DataTable::new(&[
        "Strategy",
        "Steps per instruction",
        "Steps, without subroutines",
        "Steps, with",
        "ns, without subroutines",
        "ns, with",
    ]);
    for timings in strategies {
        table.add_row(vec![
            TableCell::code(&timings.strategy),
            ratio_cell(timings.all.steps_per_instruction()),
            ratio_cell(timings.without_subroutines.steps_per_instruction()),
            ratio_cell(timings.with_subroutines.steps_per_instruction()),
            ratio_cell(timings.without_subroutines.nanos_per_instruction()),
            ratio_cell(timings.with_subroutines.nanos_per_instruction()),
        ]);
    }
    Element::Table(table)
}

pub fn phases(strategies: &[StrategyTimings]) -> Element {
    let mut table = DataTable::new(&["Strategy"]);
    for name in PhaseNanos::NAMES {
        table.add_heading(TableCell::plain(name));
    }
    for timings in strategies {
        let mut row = vec![TableCell::code(&timings.strategy)];
        for nanos in timings.phase_nanos.in_order() {
            row.push(if nanos > 0 { time_cell(nanos) } else { TableCell::number(DASH) });
        }
        table.add_row(row);
    }
    Element::Table(table)
}

pub fn slowest(slowest: &[SlowCode]) -> Element {
    let mut table = DataTable::new(&["Code", "Strategy", "Time", "Instructions", "Steps"]);
    for slow in slowest {
        let file_name = slow.archive.rsplit('/').next().unwrap_or_default();
        let place = class_and_method(&slow.entry, slow.method.as_deref());
        table.add_row(vec![
            TableCell::new(place.and_plain(" in ").and_code(file_name)),
            TableCell::code(&slow.strategy),
            time_cell(slow.nanos),
            TableCell::count(slow.instructions),
            TableCell::count(slow.transfer_steps),
        ]);
    }
    Element::Table(table)
}
