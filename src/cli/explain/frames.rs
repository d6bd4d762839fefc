//! One strategy's column in a listing: its frames, each shown as a change from the one before.

use std::collections::BTreeMap;

use super::layout::{CellLines, without_packages, wrap};
use crate::limits::reports::EXPLAIN_FRAMES_PER_INSTRUCTION;
use crate::verify::{ClassOutcome, ShownFrame};

const FRAME_WIDTH: usize = 36;

/// What one strategy knew in one method.
pub struct FrameColumn<'r> {
    pub strategy: &'r str,
    /// Only `kildall` can have several frames at one offset.
    frames: BTreeMap<u16, Vec<ShownFrame>>,
    refused_offset: Option<u32>,
}

impl<'r> FrameColumn<'r> {
    /// Returns a column for each strategy that is not a peer, since peers show no frames.
    pub fn all(outcome: &'r ClassOutcome, method: usize) -> Vec<Self> {
        let mut columns = Vec::new();
        for (index, strategy) in outcome.settings.strategies.iter().enumerate() {
            if strategy.peer().is_none() {
                let fault = outcome.outcomes[index].methods[method].fault.as_ref();
                columns.push(Self {
                    strategy: strategy.name(),
                    frames: outcome.frames(index, method),
                    refused_offset: fault.and_then(|fault| fault.offset),
                });
            }
        }
        columns
    }

    pub fn refuses_at(&self, offset: u16) -> bool {
        self.refused_offset == Some(offset.into())
    }

    /// Whether both strategies reach the instruction, and have the same frames there.
    pub fn agrees_with(&self, other: &Self, offset: u16) -> bool {
        let frames = self.frames_at(offset);
        !frames.is_empty() && frames == other.frames_at(offset)
    }

    fn frames_at(&self, offset: u16) -> &[ShownFrame] {
        self.frames.get(&offset).map_or(&[], Vec::as_slice)
    }

    /// Shows the frames at `offset`. If both that and `previous_offset` have just one frame, only
    /// what differs between the two is shown.
    pub fn cell(&self, offset: u16, previous_offset: Option<u16>) -> CellLines {
        let frames = self.frames_at(offset);
        let previous = match (frames, previous_offset.map(|previous| self.frames_at(previous))) {
            ([_], Some([previous])) => Some(previous),
            _ => None,
        };

        let mut lines = Vec::new();
        for frame in frames.iter().take(EXPLAIN_FRAMES_PER_INSTRUCTION) {
            lines.extend(wrap(&show_frame(frame, previous), FRAME_WIDTH));
        }
        let unshown = frames.len().saturating_sub(EXPLAIN_FRAMES_PER_INSTRUCTION);
        if unshown > 0 {
            lines.push(format!("and {unshown} more frames"));
        }
        lines
    }
}

/// Shows a frame with all its locals.
pub fn whole_frame(frame: &ShownFrame) -> CellLines {
    wrap(&show_frame(frame, None), FRAME_WIDTH)
}

/// Shows the whole stack, and the locals and subroutines where they differ from `previous`.
fn show_frame(frame: &ShownFrame, previous: Option<&ShownFrame>) -> String {
    let mut text = format!("[{}]", frame.stack.join(", "));
    for (local, value) in changed_locals(frame, previous) {
        text += &format!(" {local}={value}");
    }

    let previous_subroutines = previous.map_or("", |previous| &previous.subroutines);
    if frame.subroutines != previous_subroutines {
        let subroutines = if frame.subroutines.is_empty() { "none" } else { &frame.subroutines };
        text += &format!(" in: {subroutines}");
    }
    without_packages(&text)
}

fn changed_locals<'f>(
    frame: &'f ShownFrame,
    previous: Option<&ShownFrame>,
) -> BTreeMap<usize, &'f str> {
    let mut changed: BTreeMap<_, _> =
        frame.locals.iter().map(|local| (local.number, local.value.as_str())).collect();
    let Some(previous) = previous else { return changed };

    for local in &previous.locals {
        // A frame lists only the locals that are not top.
        let value = *changed.entry(local.number).or_insert("top");
        if value == local.value {
            changed.remove(&local.number);
        }
    }
    changed
}
