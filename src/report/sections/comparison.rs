//! Several scans side by side, such as the nights of one mirror or the versions of one project.

use crate::report::digest::ComparedScan;
use crate::report::document::{
    Chart, ChartShape, DataTable, Element, RichText, Section, Series, TableCell, Tone,
};
use crate::report::source::RunDetails;
use crate::report::units::{DASH, duration, or_dash, significant, to_the_minute};

pub fn section(scans: &[ComparedScan]) -> Option<Section> {
    if scans.len() < 2 {
        return None;
    }

    let strategies = timed_strategies(scans);
    let mut elements = vec![
        Element::paragraph(&format!(
            "{} reports, in the order given. The rest of this page is about the last.",
            scans.len()
        )),
        Element::Columns(vec![findings_chart(scans), speed_chart(scans, &strategies)]),
        result_table(scans),
        Element::heading("Nanoseconds per instruction"),
        speed_table(scans, &strategies),
        Element::aside(
            "A change is against the first report that timed the strategy. Reused rows are left \
             out, so a night that verified little rests on few instructions.",
        ),
    ];

    let changed = changed_settings(scans);
    if !changed.is_empty() {
        elements.push(Element::aside(&format!("The runs differ in {}.", changed.join(", "))));
    }
    Some(Section { id: "comparison", title: "Comparison", elements })
}

/// The strategies that any scan timed, in the order in which they first appear.
fn timed_strategies(scans: &[ComparedScan]) -> Vec<&str> {
    let mut strategies = Vec::new();
    for timed in scans.iter().flat_map(|scan| &scan.strategies) {
        if !strategies.contains(&timed.strategy.as_str()) {
            strategies.push(&timed.strategy);
        }
    }
    strategies
}

fn trend_chart(scans: &[ComparedScan], title: &str, y_label: &str, series: Vec<Series>) -> Element {
    // Folders' names are too long for an axis, so the tables number them.
    let numbers = (1..=scans.len()).map(|number| number.to_string()).collect();
    Element::Chart(Chart {
        title: title.to_owned(),
        x_label: "Report (number in the table)".to_owned(),
        y_label: y_label.to_owned(),
        series,
        shape: ChartShape::Trend(numbers),
    })
}

fn findings_chart(scans: &[ComparedScan]) -> Element {
    let series_of = |name, count: fn(&ComparedScan) -> u64| {
        Series::by_category(name, scans.iter().map(|scan| Some(count(scan) as f64)))
    };
    let series = vec![
        series_of("Errors", |scan| scan.findings.errors),
        series_of("Warnings", |scan| scan.findings.warnings),
        series_of("Disagreements", |scan| scan.disagreements),
    ];
    trend_chart(scans, "What was found", "Found (count)", series)
}

fn speed_chart(scans: &[ComparedScan], strategies: &[&str]) -> Element {
    let mut series = Vec::new();
    for strategy in strategies {
        let times = scans.iter().map(|scan| scan.nanos_per_instruction(strategy));
        series.push(Series::by_category(strategy, times));
    }
    trend_chart(scans, "Speed of each strategy", "Time (ns per instruction)", series)
}

fn name_cell(index: usize, scan: &ComparedScan) -> TableCell {
    let mut name = RichText::plain(&format!("{}: ", index + 1)).and_code(&scan.folder);
    if !scan.complete {
        name = name.and_plain(" ").and(RichText::badge(Tone::Caution, "incomplete"));
    }
    TableCell::new(name)
}

fn result_table(scans: &[ComparedScan]) -> Element {
    let mut table = DataTable::new(&[
        "Report",
        "Start (UTC)",
        "jarvet",
        "Classes",
        "Invalid",
        "Undecided",
        "Errors",
        "New errors",
        "Warnings",
        "Disagreements",
    ]);
    for (index, scan) in scans.iter().enumerate() {
        let start = scan.run.as_ref().map(|run| to_the_minute(&run.start));
        let version = scan.run.as_ref().map_or("", |run| &run.tool_version);
        table.add_row(vec![
            name_cell(index, scan),
            TableCell::number(&or_dash(start)),
            TableCell { is_number: true, ..TableCell::code(version) },
            TableCell::count(scan.classes.total),
            TableCell::count(scan.classes.invalid),
            TableCell::count(scan.classes.undecided),
            TableCell::count(scan.findings.errors),
            TableCell::count(scan.new_findings.errors),
            TableCell::count(scan.findings.warnings),
            TableCell::count(scan.disagreements),
        ]);
    }
    Element::Table(table)
}

fn speed_table(scans: &[ComparedScan], strategies: &[&str]) -> Element {
    let mut table = DataTable::new(&["Report", "Wall time", "Instructions timed"]);
    for strategy in strategies {
        table.add_heading(TableCell::code(strategy));
    }

    for (index, scan) in scans.iter().enumerate() {
        let instructions = scan.strategies.iter().map(|timed| timed.work.instructions).max();
        let mut row = vec![
            name_cell(index, scan),
            TableCell::number(&or_dash(scan.wall_nanos.map(duration))),
            TableCell::count(instructions.unwrap_or(0)),
        ];
        for strategy in strategies {
            row.push(TableCell::number(&describe_speed(scans, index, strategy)));
        }
        table.add_row(row);
    }
    Element::Table(table)
}

/// Gives a strategy's time in one scan, and its change since the first scan that timed it.
fn describe_speed(scans: &[ComparedScan], index: usize, strategy: &str) -> String {
    let Some(nanos) = scans[index].nanos_per_instruction(strategy) else { return DASH.to_owned() };

    for (first_index, first) in scans.iter().enumerate() {
        let first_nanos = first.nanos_per_instruction(strategy).unwrap_or(0.0);
        if first_nanos == 0.0 {
            continue;
        }
        if first_index == index {
            break;
        }
        let change = 100.0 * (nanos / first_nanos - 1.0);
        return format!("{} ({change:+.0}%)", significant(nanos));
    }
    significant(nanos)
}

/// Names the settings that are not the same in all runs, since they may explain a change of speed.
fn changed_settings(scans: &[ComparedScan]) -> Vec<&'static str> {
    let runs: Vec<_> = scans.iter().filter_map(|scan| scan.run.as_ref()).collect();

    let mut changed = Vec::new();
    let mut compare = |name, is_same: fn(&RunDetails, &RunDetails) -> bool| {
        if !runs.windows(2).all(|pair| is_same(pair[0], pair[1])) {
            changed.push(name);
        }
    };
    compare("the build of jarvet", |one, other| one.build == other.build);
    compare("the machine", |one, other| one.machine == other.machine);
    compare("the platform", |one, other| one.platform == other.platform);
    compare("`--scope`", |one, other| one.scope == other.scope);
    compare("`--detail`", |one, other| one.detail == other.detail);
    compare("`--jobs`", |one, other| one.jobs == other.jobs);
    compare("`--repeat`", |one, other| one.repeats == other.repeats);
    changed
}
