//! Several reports side by side: nights of one mirror, or versions.

use super::code;
use super::outcome::minute;
use crate::report::digest::Point;
use crate::report::document::{
    Block, Cell, Chart, Section, Series, Shape, Style, Table, Text, Tone,
};
use crate::report::source::Run;
use crate::report::units::{duration, or_dash, significant};

pub fn section(points: &[Point]) -> Option<Section> {
    if points.len() < 2 {
        return None;
    }
    let mut strategies = Vec::new();
    for speed in points.iter().flat_map(|point| &point.strategies) {
        strategies.extend(Some(speed.strategy.as_str()).filter(|name| !strategies.contains(name)));
    }
    let lead = format!(
        "{} reports, in the order given. The rest of this page is about the last.",
        points.len()
    );
    let mut blocks =
        vec![Block::Paragraph(lead.into()), charts(points, &strategies), results(points)];
    blocks.extend([
        Block::Heading("Nanoseconds per instruction".to_owned()),
        paces(points, &strategies),
    ]);
    blocks.push(Block::Aside(
        "A change is against the first report that timed the strategy. Reused rows are left out, so a night that \
         verified little rests on few instructions."
            .into(),
    ));
    blocks.extend(differences(points));
    Some(Section { id: "comparison", title: "Comparison", blocks })
}

fn pace(point: &Point, strategy: &str) -> Option<f64> {
    point.strategies.iter().find(|speed| speed.strategy == strategy)?.work.pace()
}

fn charts(points: &[Point], strategies: &[&str]) -> Block {
    let chart = |title: &str, y: &str, series| {
        let shape = Shape::Trend((1..=points.len()).map(|number| number.to_string()).collect());
        let (title, x, y) =
            (title.to_owned(), "Report (number in the table)".to_owned(), y.to_owned());
        vec![Block::Chart(Chart { title, x, y, series, shape })]
    };
    let count = |name, of: fn(&Point) -> u64| {
        Series::of(name, points.iter().map(|point| Some(of(point) as f64)))
    };
    let counts = vec![
        count("Errors", |point| point.findings.errors),
        count("Warnings", |point| point.findings.warnings),
        count("Disagreements", |point| point.disagreements),
    ];
    let paces = strategies
        .iter()
        .map(|name| Series::of(name, points.iter().map(|point| pace(point, name))));
    Block::Columns(vec![
        chart("What was found", "Found (count)", counts),
        chart("Speed of each strategy", "Time (ns per instruction)", paces.collect()),
    ])
}

/// A row for each report.
fn table(points: &[Point], head: Vec<Cell>, cells: impl Fn(&Point) -> Vec<Cell>) -> Block {
    let row = |(place, point): (usize, &Point)| {
        let mut name = Text::from(format!("{}: ", place + 1)).code(&point.folder);
        if !point.complete {
            name = name.plain(" ").with(Style::Badge(Tone::Caution), "incomplete");
        }
        [name.into()].into_iter().chain(cells(point)).collect()
    };
    Table::block(["Report".into()].into_iter().chain(head), points.iter().enumerate().map(row))
}

fn results(points: &[Point]) -> Block {
    let head = [
        "Start (UTC)",
        "jarvet",
        "Classes",
        "Invalid",
        "Undecided",
        "Errors",
        "New errors",
        "Warnings",
        "Disagreements",
    ];
    table(
        points,
        head.map(Cell::from).into(),
        |Point { run, classes, findings, new_findings, disagreements, .. }| {
            let start = Cell::number(or_dash(run.as_ref().map(|run| minute(&run.start))));
            let version =
                Cell::number(run.as_ref().map(|run| code(&run.tool_version)).unwrap_or_default());
            let counts = [
                classes.total,
                classes.invalid,
                classes.undecided,
                findings.errors,
                new_findings.errors,
            ];
            [start, version]
                .into_iter()
                .chain(
                    counts.into_iter().chain([findings.warnings, *disagreements]).map(Cell::count),
                )
                .collect()
        },
    )
}

fn paces(points: &[Point], strategies: &[&str]) -> Block {
    let head = ["Wall time", "Instructions timed"]
        .map(Cell::from)
        .into_iter()
        .chain(strategies.iter().copied().map(Cell::code));
    table(points, head.collect(), |point| {
        let cell = |strategy: &&str| {
            let first = points
                .iter()
                .find_map(|each| Some((each, pace(each, strategy).filter(|&pace| pace > 0.0)?)));
            Cell::number(or_dash(pace(point, strategy).map(|pace| match first {
                Some((first, base)) if !std::ptr::eq(first, point) => {
                    format!("{} ({:+.0}%)", significant(pace), 100.0 * (pace / base - 1.0))
                }
                _ => significant(pace),
            })))
        };
        let wall = Cell::number(or_dash(point.wall_nanos.map(duration)));
        let timed = point.strategies.iter().map(|speed| speed.work.instructions).max().unwrap_or(0);
        [wall, Cell::count(timed)].into_iter().chain(strategies.iter().map(cell)).collect()
    })
}

/// What may explain a change of speed.
fn differences(points: &[Point]) -> Option<Block> {
    let runs: Vec<_> = points.iter().filter_map(|point| point.run.as_ref()).collect();
    let differs =
        |is_same: fn(&Run, &Run) -> bool| runs.windows(2).any(|pair| !is_same(pair[0], pair[1]));
    let settings = [
        ("the build of jarvet", differs(|one, other| one.build == other.build)),
        ("the machine", differs(|one, other| one.machine == other.machine)),
        ("the platform", differs(|one, other| one.platform == other.platform)),
        ("`--scope`", differs(|one, other| one.scope == other.scope)),
        ("`--detail`", differs(|one, other| one.detail == other.detail)),
        ("`--jobs`", differs(|one, other| one.jobs == other.jobs)),
        ("`--repeat`", differs(|one, other| one.repeats == other.repeats)),
    ];
    let differing: Vec<_> =
        settings.into_iter().filter_map(|(name, differs)| differs.then_some(name)).collect();
    (!differing.is_empty())
        .then(|| Block::Aside(Text::prose(format!("The runs differ in {}.", differing.join(", ")))))
}
