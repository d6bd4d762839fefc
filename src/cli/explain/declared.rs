//! The frames that a method's `StackMapTable` declares, shown where `jvm` refuses the method.

use std::collections::{BTreeMap, BTreeSet};

use super::frames::whole_frame;
use super::layout::CellLines;
use crate::cli::output::Page;
use crate::verify::semantics::context::FrameRole;
use crate::verify::{ClassOutcome, ShownFrame};

/// The listing's cells of declared frames, by offset. A method that `jvm` accepts gets none.
pub fn declared_cells(outcome: &ClassOutcome, method: usize) -> BTreeMap<u16, CellLines> {
    if outcome.outcomes[outcome.settings.jvm].methods[method].fault.is_none() {
        return BTreeMap::new();
    }
    let frames = outcome.checker_frames(method, FrameRole::Declared);
    frames.iter().map(|(&offset, frame)| (offset, whole_frame(frame))).collect()
}

/// Shows a declared frame beside the actual one that does not fit it, if there is such a pair.
pub fn describe_misfit(page: &mut Page, outcome: &ClassOutcome, method: usize) {
    let misfits = outcome.checker_frames(method, FrameRole::Misfit);
    let Some((offset, actual)) = misfits.first_key_value() else { return };
    let declared_frames = outcome.checker_frames(method, FrameRole::Declared);
    let Some(declared) = declared_frames.get(offset) else { return };

    let rows = compare(declared, actual);
    let width = rows.iter().map(|row| row.declared.chars().count()).max().unwrap_or(0);
    page.start_paragraph();
    page.line(format!("  The frame declared at {offset}, and the actual one that reaches it:"));
    for SlotComparison { place, declared, actual } in rows {
        page.line(format!("    {place:<12} {declared:<width$}   {actual}"));
    }
}

/// One row of the table that compares two frames.
struct SlotComparison {
    place: String,
    declared: String,
    actual: String,
}

/// The headings, each local that either frame has, and the stacks.
fn compare(declared: &ShownFrame, actual: &ShownFrame) -> Vec<SlotComparison> {
    let mut rows = vec![SlotComparison {
        place: String::new(),
        declared: "declared".to_owned(),
        actual: "actual".to_owned(),
    }];

    let locals = declared.locals.iter().chain(&actual.locals);
    for number in BTreeSet::from_iter(locals.map(|local| local.number)) {
        rows.push(SlotComparison {
            place: format!("local {number}"),
            declared: local_type(declared, number),
            actual: local_type(actual, number),
        });
    }
    rows.push(SlotComparison {
        place: "stack".to_owned(),
        declared: format!("[{}]", declared.stack.join(", ")),
        actual: format!("[{}]", actual.stack.join(", ")),
    });
    rows
}

/// A frame lists only the locals that are not top, in the order of their numbers.
fn local_type(frame: &ShownFrame, number: usize) -> String {
    match frame.locals.binary_search_by_key(&number, |local| local.number) {
        Ok(position) => frame.locals[position].value.clone(),
        Err(_) => "top".to_owned(),
    }
}
