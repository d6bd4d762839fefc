//! The time that a scan spent in each stage of its pipeline.

use crate::report::digest::timings::Performance;
use crate::report::document::{Chart, ChartShape, DataTable, Element, Series, TableCell};
use crate::report::source::STAGES;
use crate::report::units::{TimeUnit, duration, percent};

pub fn stages(performance: &Performance) -> Vec<Element> {
    let times = STAGES.map(|stage| performance.stage_nanos[stage]);
    let total: u64 = times.iter().sum();
    // A run that was killed has recorded no times.
    if total == 0 {
        return Vec::new();
    }

    let unit = TimeUnit::fitting(times.into_iter().max().unwrap_or(0));
    let chart = Chart {
        title: "Time in each stage".to_owned(),
        x_label: format!("Time, summed over threads ({})", unit.symbol),
        y_label: "Stage".to_owned(),
        series: vec![Series::by_category("Time", times.map(|nanos| Some(unit.convert(nanos))))],
        shape: ChartShape::StackedBars(STAGES.map(str::to_owned).into()),
    };

    let mut table = DataTable::new(&["Stage", "Time", "Share"]);
    for (stage, nanos) in STAGES.into_iter().zip(times) {
        table.add_row(vec![
            TableCell::plain(stage),
            TableCell::number(&duration(nanos)),
            TableCell::number(&percent(nanos, total)),
        ]);
    }

    vec![
        Element::heading("The pipeline"),
        Element::paragraph(
            "`decode` is the parsing and checking that all strategies share, and `verify` their \
             own work.",
        ),
        Element::Columns(vec![Element::Chart(chart), Element::Table(table)]),
    ]
}
