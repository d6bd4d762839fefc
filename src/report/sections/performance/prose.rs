//! The paragraphs that say what the times are, and what they show.

use crate::report::digest::overview::{ArchiveCounts, Overview};
use crate::report::digest::timings::{StrategyTimings, TimedUnit};
use crate::report::document::Element;
use crate::report::sections::phrases::count_archives;
use crate::report::units::{duration, percent, significant};
use crate::text::{counted, thousands};

pub fn reused_archives(archives: ArchiveCounts) -> Option<Element> {
    if archives.reused == 0 {
        return None;
    }
    let consequence = if archives.reused == archives.total {
        "so this run timed no strategy"
    } else {
        "and their times are left out of every figure here"
    };
    Some(Element::paragraph(&format!(
        "The rows of {} of {} were reused from earlier runs, {consequence}. `scan --fresh` \
         measures all.",
        thousands(archives.reused),
        count_archives(archives.total)
    )))
}

pub fn how_measured(overview: &Overview, unit: TimedUnit) -> Element {
    let mut text = String::from(
        "Times are each strategy's own, summed over threads, without the decoding that all share.",
    );

    let repeats = overview.runs.iter().map(|run| run.repeats).min().unwrap_or(1);
    if repeats > 1 {
        text += &format!(" Each is the median of {repeats} repetitions.");
    } else {
        text += " Each was measured once; `scan --repeat N` gives medians and spread.";
    }

    if let Some(nanos) = overview.runs.iter().filter_map(|run| run.clock_nanos).max() {
        text += &format!(" Reading the clock takes {}, which the times include.", duration(nanos));
    }
    if unit == TimedUnit::Class {
        text += " Whole classes were timed; `--detail method` times each method.";
    }
    Element::paragraph(&text)
}

pub fn transfer_steps(strategies: &[StrategyTimings], unit: TimedUnit) -> Element {
    let rows = strategies.iter().map(|timings| timings.with_subroutines.rows).max().unwrap_or(0);
    let so_many_have = if rows == 0 { "none has".to_owned() } else { counted(rows, "has", "have") };
    Element::paragraph(&format!(
        "A transfer step applies one instruction to a frame, so a single pass takes one for each \
         instruction. Of the {}, {so_many_have} subroutines (`jsr` or `ret`).",
        unit.plural()
    ))
}

/// Makes the comparison that Qian 2000, section 10, leaves open.
pub fn two_phases_against_one(strategies: &[StrategyTimings]) -> Option<Element> {
    let timings_of = |name: &str| {
        strategies.iter().find(|timings| timings.strategy == name && timings.all.nanos > 0)
    };

    let freund_mitchell = timings_of("freund-mitchell")?;
    let phases = freund_mitchell.phase_nanos;
    let both_phases = phases.structure + phases.dataflow;
    let mut text = format!(
        "`freund-mitchell` spends {} on its first phase, which finds the structure of subroutines, \
         and {} on its second, the dataflow; the first is {} of the two. Translating methods \
         beforehand takes {}.",
        duration(phases.structure),
        duration(phases.dataflow),
        percent(phases.structure, both_phases),
        duration(phases.translation)
    );

    if let Some(qian) = timings_of("qian") {
        let times_qian = |nanos: u64| significant(nanos as f64 / qian.all.nanos as f64);
        text += &format!(
            " The two phases take {} times as long as `qian`'s single one, or {} times with the \
             translation.",
            times_qian(both_phases),
            times_qian(freund_mitchell.all.nanos)
        );
    }
    Some(Element::paragraph(&text))
}
