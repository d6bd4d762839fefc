//! Putting the frames of a traced strategy into words.

use std::collections::BTreeMap;

use super::outcome::ClassOutcome;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::context::{FrameRole, TracedFrame};

/// A strategy's frame before an instruction, in words.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct ShownFrame {
    /// The locals that hold a value.
    pub locals: Vec<ShownLocal>,
    /// The types on the stack, from the bottom up.
    pub stack: Vec<String>,
    /// What the strategy knows of subroutines here, in its paper's notation.
    pub subroutines: String,
}

/// A local variable of a [`ShownFrame`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct ShownLocal {
    pub number: usize,
    /// Its type, in words.
    pub value: String,
}

/// One step of a strategy's iteration, in words.
#[derive(PartialEq, Eq)]
pub struct ShownVisit {
    pub offset: u16,
    /// Tells apart the frames that `kildall` keeps for one instruction.
    pub node: usize,
    pub frame: ShownFrame,
}

impl ClassOutcome<'_> {
    /// Every frame that a traced strategy had in a method, in the order of its iteration.
    pub fn visits(&self, strategy: usize, method: usize) -> Vec<ShownVisit> {
        let code = self.program.code(method);
        let mut visits = Vec::new();
        for visit in &self.outcomes[strategy].trace {
            if visit.method == method && visit.role == FrameRole::Working {
                visits.push(ShownVisit {
                    offset: code.instructions[visit.index].offset,
                    node: visit.node,
                    frame: self.show_frame(visit, &code),
                });
            }
        }
        visits
    }

    /// The final frames of a traced strategy, by offset. Only `kildall` can have several at one.
    pub fn frames(&self, strategy: usize, method: usize) -> BTreeMap<u16, Vec<ShownFrame>> {
        // A later visit of a node replaces an earlier one.
        let mut last_visits = BTreeMap::new();
        for visit in self.visits(strategy, method) {
            last_visits.insert((visit.offset, visit.node), visit);
        }

        let mut frames: BTreeMap<u16, Vec<ShownFrame>> = BTreeMap::new();
        for visit in last_visits.into_values() {
            frames.entry(visit.offset).or_default().push(visit.frame);
        }
        // The numbers of nodes depend on the order of iteration, so they must not show.
        for variants in frames.values_mut() {
            variants.sort();
            variants.dedup();
        }
        frames
    }

    /// The frames that the frame checker has traced in a role, by offset.
    pub fn checker_frames(&self, method: usize, role: FrameRole) -> BTreeMap<u16, ShownFrame> {
        let code = self.program.code(method);
        let mut frames = BTreeMap::new();
        for traced in &self.outcomes[self.settings.jvm].trace {
            if traced.method == method && traced.role == role {
                let offset = code.instructions[traced.index].offset;
                frames.insert(offset, self.show_frame(traced, &code));
            }
        }
        frames
    }

    fn show_frame(&self, visit: &TracedFrame, code: &MethodCode) -> ShownFrame {
        let frame = &visit.frame;

        let mut locals = Vec::new();
        for (slot, &value) in frame.locals.iter().enumerate() {
            // A long or double whose second slot was overwritten is as unusable as top.
            let is_torn = value.is_wide() && frame.local(slot + 1) != value.second_slot();
            if value == Type::TOP || value.is_second_slot() || is_torn {
                continue;
            }
            let number = if visit.dense { code.real_local(slot) } else { slot };
            let value = self.context.describe(value, code.instructions);
            locals.push(ShownLocal { number, value });
        }

        let mut stack = Vec::new();
        for &value in &frame.stack {
            if !value.is_second_slot() {
                stack.push(self.context.describe(value, code.instructions));
            }
        }
        ShownFrame { locals, stack, subroutines: visit.subroutines.clone() }
    }
}
