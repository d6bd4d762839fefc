//! What each strategy cost.

use std::collections::BTreeSet;

use super::place;
use crate::report::digest::Digest;
use crate::report::digest::overview::Overview;
use crate::report::digest::timings::{Performance, Phases, Slow, Timed, Work};
use crate::report::document::{
    Block, Cell, Chart, Fold, Role, Section, Series, Shape, Table, Text,
};
use crate::report::source::STAGES;
use crate::report::units::{duration, or_dash, percent, significant, unit_for};
use crate::text::{counted, thousands};

const PHASES: [&str; 4] = ["Frame check", "Translation", "Structure", "Dataflow"];

pub fn section(Digest { overview, performance, .. }: &Digest) -> Option<Section> {
    let mut blocks = Vec::from_iter(freshness(overview).map(Block::Paragraph));
    let strategies = &performance.strategies[..];
    if strategies.iter().any(|timed| timed.all.instructions > 0) {
        let by_method = strategies.iter().any(|timed| timed.unit == "method");
        let (unit, units) = if by_method { ("method", "methods") } else { ("class", "classes") };
        blocks.extend([
            Block::Paragraph(method_of(overview, by_method)),
            Block::Columns(vec![vec![phase_chart(strategies)], vec![size_chart(strategies, unit)]]),
            totals(strategies),
            Block::Heading(format!("Time for one {unit}")),
            percentiles(strategies),
            Block::Folds(vec![sizes(strategies, unit)]),
            Block::Heading(format!("Transfer steps, and {units} with subroutines")),
        ]);
        blocks.extend(subroutines(strategies, units));
        blocks.push(Block::Heading("Phases".to_owned()));
        blocks.extend(two_phases(strategies));
        blocks.extend([phases(strategies), Block::Heading(format!("The slowest {units}"))]);
        blocks.push(Block::Aside(
            "A time includes any pause in which the system ran something else.".into(),
        ));
        blocks.push(slowest(&performance.slowest.items));
        blocks.extend(Block::cut_notice(&performance.slowest, "timings", "timings"));
    }
    blocks.extend(stages(performance));
    (!blocks.is_empty()).then_some(Section { id: "performance", title: "Performance", blocks })
}

fn freshness(Overview { archives, .. }: &Overview) -> Option<Text> {
    let (reused, total) =
        (thousands(archives.reused), counted(archives.total, "archive", "archives"));
    let left = if archives.reused == archives.total {
        "so this run timed no strategy"
    } else {
        "and their times are left out of every figure here"
    };
    let text = format!(
        "The rows of {reused} of {total} were reused from earlier runs, {left}. `scan --fresh` measures all."
    );
    (archives.reused > 0).then(|| Text::prose(text))
}

/// How the figures were measured.
fn method_of(overview: &Overview, by_method: bool) -> Text {
    let runs = || overview.runs.iter();
    let mut text =
        "Times are each strategy's own, summed over threads, without the decoding that all share. "
            .to_owned();
    match runs().map(|run| run.repeats).min() {
        Some(repeats @ 2..) => text += &format!("Each is the median of {repeats} repetitions. "),
        _ => text += "Each was measured once; `scan --repeat N` gives medians and spread. ",
    }
    if let Some(nanos) = runs().filter_map(|run| run.clock_nanos).max() {
        text += &format!("Reading the clock takes {}, which the times include. ", duration(nanos));
    }
    if !by_method {
        text += "Whole classes were timed; `--detail method` times each method.";
    }
    Text::prose(text.trim_end())
}

fn names(strategies: &[Timed]) -> Vec<String> {
    strategies.iter().map(|timed| timed.strategy.clone()).collect()
}

/// A row for each strategy.
fn table<'h>(
    strategies: &[Timed],
    head: impl IntoIterator<Item = &'h str>,
    row: impl Fn(&Timed) -> Vec<String>,
) -> Block {
    let row = |timed: &Timed| {
        [Cell::code(&timed.strategy)]
            .into_iter()
            .chain(row(timed).into_iter().map(Cell::number))
            .collect()
    };
    Table::block(["Strategy"].into_iter().chain(head), strategies.iter().map(row))
}

fn figure(value: Option<f64>) -> String {
    or_dash(value.map(significant))
}

fn phases_of(timed: &Timed) -> [u64; 4] {
    let Phases { frame_check, translation, structure, dataflow } = timed.phase_nanos;
    [frame_check, translation, structure, dataflow]
}

fn phase_chart(strategies: &[Timed]) -> Block {
    let (unit, symbol) =
        unit_for(strategies.iter().map(|timed| timed.all.nanos).max().unwrap_or(0));
    // An outside verifier has no phases.
    let part = |timed: &Timed, phase: usize| match phases_of(timed) {
        [0, 0, 0, 0] => (phase == PHASES.len()).then_some(timed.all.nanos),
        phases => phases.get(phase).copied().filter(|&nanos| nanos > 0),
    };
    let series = PHASES.into_iter().chain(["Not divided"]).enumerate().map(|(phase, name)| {
        Series::of(name, strategies.iter().map(|timed| Some(part(timed, phase)? as f64 / unit)))
    });
    Block::Chart(Chart {
        title: "Time of each strategy, by phase".to_owned(),
        x: format!("Time ({symbol})"),
        y: "Strategy".to_owned(),
        series: series.filter(|series| !series.points.is_empty()).collect(),
        shape: Shape::Stacked(names(strategies)),
    })
}

/// With its unit, where that is not the one of the others.
fn name_among(timed: &Timed, unit: &str) -> String {
    if timed.unit == unit {
        timed.strategy.clone()
    } else {
        format!("{} (whole classes)", timed.strategy)
    }
}

fn size_chart(strategies: &[Timed], unit: &str) -> Block {
    let series = |timed: &Timed| Series {
        name: name_among(timed, unit),
        points: timed
            .by_size
            .iter()
            .map(|size| (size.median_instructions as f64, size.median_nanos as f64 / 1e3))
            .collect(),
    };
    Block::Chart(Chart {
        title: format!("Time against {unit} size"),
        x: format!("Size of the {unit} (instructions, log scale)"),
        y: "Median time (µs, log scale)".to_owned(),
        series: strategies.iter().map(series).collect(),
        shape: Shape::LogLog,
    })
}

fn sizes(strategies: &[Timed], unit: &str) -> Fold {
    let starts: BTreeSet<_> = strategies
        .iter()
        .flat_map(|timed| &timed.by_size)
        .map(|size| size.from_instructions)
        .collect();
    let row = |from: u64| {
        let median = |timed: &Timed| {
            let size = timed.by_size.iter().find(|size| size.from_instructions == from);
            Cell::number(or_dash(size.map(|size| duration(size.median_nanos))))
        };
        let range = format!("{} to {}", thousands(from), thousands(from + (from - 1)));
        [range.into()].into_iter().chain(strategies.iter().map(median)).collect()
    };
    let head = ["Instructions".into()]
        .into_iter()
        .chain(strategies.iter().map(|timed| Cell::code(&name_among(timed, unit))));
    let table = Table::block(head, starts.into_iter().map(row));
    Fold::new(
        Role::Other,
        format!("Median time by {unit} size, as a table").into(),
        Text::default(),
        vec![table],
    )
}

fn totals(strategies: &[Timed]) -> Block {
    let has_spread = strategies.iter().any(|timed| timed.spread_nanos.is_some());
    let fastest = strategies.iter().map(|timed| timed.all.nanos).min().unwrap_or(0).max(1);
    let head =
        ["Time", "Times the fastest", "ns per instruction", "Million instructions per second"];
    let head = head.into_iter().chain(has_spread.then_some("Fastest to slowest repetitions"));
    table(strategies, head, |Timed { all, spread_nanos, .. }| {
        let throughput = all.pace().filter(|&pace| pace > 0.0).map(|pace| 1e3 / pace);
        let figures = [Some(all.nanos as f64 / fastest as f64), all.pace(), throughput].map(figure);
        let spread =
            has_spread.then(|| or_dash(spread_nanos.map(|ends| ends.map(duration).join(" to "))));
        [duration(all.nanos)].into_iter().chain(figures).chain(spread).collect()
    })
}

fn percentiles(strategies: &[Timed]) -> Block {
    table(
        strategies,
        ["With code", "Median", "90th percentile", "99th", "99.9th", "Slowest"],
        |timed| {
            let (rows, times) =
                (timed.by_size.iter().map(|size| size.rows).sum(), &timed.percentile_nanos);
            let timed = if timed.unit == "method" {
                counted(rows, "method", "methods")
            } else {
                counted(rows, "class", "classes")
            };
            [timed]
                .into_iter()
                .chain([times.p50, times.p90, times.p99, times.p999, times.max].map(duration))
                .collect()
        },
    )
}

/// Outside verifiers count no steps.
fn steps(work: Work) -> Option<f64> {
    work.per_instruction(work.transfer_steps).filter(|&steps| steps > 0.0)
}

fn subroutines(strategies: &[Timed], units: &str) -> Vec<Block> {
    let chart = |title: &str, x: &str, measure: fn(Work) -> Option<f64>| {
        let series = [
            Series::of(
                "Without subroutines",
                strategies.iter().map(|timed| measure(timed.without_subroutines)),
            ),
            Series::of(
                "With subroutines",
                strategies.iter().map(|timed| measure(timed.with_subroutines)),
            ),
        ];
        let series = series.into_iter().filter(|series| !series.points.is_empty()).collect();
        let (title, x, y) = (title.to_owned(), x.to_owned(), "Strategy".to_owned());
        vec![Block::Chart(Chart { title, x, y, series, shape: Shape::Grouped(names(strategies)) })]
    };
    let with = strategies.iter().map(|timed| timed.with_subroutines.rows).max().unwrap_or(0);
    let lead = format!(
        "A transfer step applies one instruction to a frame, so a single pass takes one for each instruction. Of the \
         {units}, {} subroutines (`jsr` or `ret`).",
        if with == 0 { "none has".to_owned() } else { counted(with, "has", "have") }
    );
    let head = [
        "Steps per instruction",
        "Steps, without subroutines",
        "Steps, with",
        "ns, without subroutines",
        "ns, with",
    ];
    vec![
        Block::Paragraph(Text::prose(lead)),
        Block::Columns(vec![
            chart("Transfer steps per instruction", "Work (steps per instruction)", steps),
            chart("Time per instruction", "Time (ns per instruction)", Work::pace),
        ]),
        table(
            strategies,
            head,
            |&Timed { all, with_subroutines: with, without_subroutines: without, .. }| {
                [steps(all), steps(without), steps(with), without.pace(), with.pace()]
                    .map(figure)
                    .into()
            },
        ),
    ]
}

/// The comparison that Qian 2000, section 10, leaves open.
fn two_phases(strategies: &[Timed]) -> Option<Block> {
    let find =
        |name: &str| strategies.iter().find(|timed| timed.strategy == name && timed.all.nanos > 0);
    let two = find("freund-mitchell")?;
    let [_, translation, structure, dataflow] = phases_of(two);
    let both = structure + dataflow;
    let mut text = format!(
        "`freund-mitchell` spends {} on its first phase, which finds the structure of subroutines, and {} on its second, \
         the dataflow; the first is {} of the two. Translating methods beforehand takes {}.",
        duration(structure),
        duration(dataflow),
        percent(structure, both),
        duration(translation)
    );
    if let Some(one) = find("qian") {
        let [phases, all] =
            [both, two.all.nanos].map(|nanos| significant(nanos as f64 / one.all.nanos as f64));
        text += &format!(
            " The two phases take {phases} times as long as `qian`'s single one, or {all} times with the translation."
        );
    }
    Some(Block::Paragraph(Text::prose(text)))
}

fn phases(strategies: &[Timed]) -> Block {
    table(strategies, PHASES, |timed| {
        phases_of(timed).map(|nanos| or_dash((nanos > 0).then(|| duration(nanos)))).into()
    })
}

fn slowest(slowest: &[Slow]) -> Block {
    let row = |slow: &Slow| {
        let archive = slow.archive.rsplit('/').next().unwrap_or_default();
        let name = place(&slow.entry, slow.method.as_deref()).plain(" in ").code(archive);
        let (time, sizes) = (
            Cell::number(duration(slow.nanos)),
            [slow.instructions, slow.transfer_steps].map(Cell::count),
        );
        [name.into(), Cell::code(&slow.strategy), time].into_iter().chain(sizes).collect()
    };
    Table::block(["Code", "Strategy", "Time", "Instructions", "Steps"], slowest.iter().map(row))
}

/// A run that was killed has recorded none.
fn stages(Performance { stage_nanos, .. }: &Performance) -> Vec<Block> {
    let (times, total) =
        (STAGES.map(|stage| stage_nanos[stage]), stage_nanos.values().sum::<u64>());
    if total == 0 {
        return Vec::new();
    }
    let (unit, symbol) = unit_for(times.into_iter().max().unwrap_or(0));
    let chart = Chart {
        title: "Time in each stage".to_owned(),
        x: format!("Time, summed over threads ({symbol})"),
        y: "Stage".to_owned(),
        series: vec![Series::of("Time", times.map(|nanos| Some(nanos as f64 / unit)))],
        shape: Shape::Stacked(STAGES.map(str::to_owned).into()),
    };
    let row = |(stage, nanos): (&str, u64)| {
        vec![stage.into(), Cell::number(duration(nanos)), Cell::number(percent(nanos, total))]
    };
    let table = Table::block(["Stage", "Time", "Share"], STAGES.into_iter().zip(times).map(row));
    vec![
        Block::Heading("The pipeline".to_owned()),
        Block::Paragraph(Text::prose(
            "`decode` is the parsing and checking that all strategies share, and `verify` their own work.",
        )),
        Block::Columns(vec![vec![Block::Chart(chart)], vec![table]]),
    ]
}
