//! Subroutine records: the active subroutines, and the locals that each has touched.
//!
//! Whatever a subroutine touches, the ones around it have touched too. So one number for each local
//! stands for all their sets: its *level*, which says how many of the subroutines, counted from the
//! outermost, have touched it. A record so grows with depth plus locals, not with their product.
//!
//! | Qian's record | `active` | Level of local 3 | Level of local 4 |
//! |---|---|---|---|
//! | `[(5,{3}), (7,{4})]` | `[5, 7]` | 1 | 2 |

use crate::flow::program::MethodCode;
use crate::limits::inference::SUBROUTINES_SHOWN;

/// The subroutine record of one frame. A subroutine's *depth* is its place in `active`.
#[derive(Default, Clone, PartialEq)]
pub struct SubroutineRecord {
    /// The index of each active subroutine's first instruction, outermost first.
    pub active: Vec<u32>,
    /// By local. Levels past the end are zero.
    levels: Vec<u16>,
    /// How many of the subroutines have created or initialised an object.
    allocation_level: u16,
}

/// What [`SubroutineRecord::merge`] did.
pub struct RecordMerge {
    pub changed: bool,
    /// How many numbers it looked at.
    pub steps: usize,
}

/// The subroutines that two records have in common, and what each side's levels become among them.
struct CommonSubroutines {
    active: Vec<u32>,
    /// By old level.
    own_levels: Vec<u16>,
    other_levels: Vec<u16>,
    steps: usize,
}

impl SubroutineRecord {
    #[inline]
    pub fn clear(&mut self) {
        self.active.clear();
        self.levels.clear();
        self.allocation_level = 0;
    }

    /// Becomes equal to `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.active.clone_from(&other.active);
        self.levels.clone_from(&other.levels);
        self.allocation_level = other.allocation_level;
    }

    /// How many numbers it holds.
    #[inline]
    pub fn size(&self) -> usize {
        self.active.len() + self.levels.len()
    }

    /// Whether any subroutine is active.
    #[inline]
    pub fn is_in_subroutine(&self) -> bool {
        !self.active.is_empty()
    }

    /// Notes that the innermost subroutine touches `slots` locals, from `local` on.
    #[inline]
    pub fn touch(&mut self, local: usize, slots: usize) {
        if self.is_in_subroutine() {
            self.touch_in_subroutine(local, slots);
        }
    }

    #[cold]
    fn touch_in_subroutine(&mut self, local: usize, slots: usize) {
        self.make_room_for(local + slots);
        self.levels[local..local + slots].fill(self.active.len() as u16);
    }

    fn make_room_for(&mut self, locals: usize) {
        if self.levels.len() < locals {
            self.levels.resize(locals, 0);
        }
    }

    fn level(&self, local: usize) -> u16 {
        self.levels.get(local).copied().unwrap_or(0)
    }

    /// Notes that the innermost subroutine creates or initialises an object.
    #[inline]
    pub fn note_allocation(&mut self) {
        self.allocation_level = self.active.len() as u16;
    }

    /// The depth of a subroutine, if it is active.
    pub fn depth_of(&self, subroutine: u32) -> Option<usize> {
        self.active.iter().rposition(|&active| active == subroutine)
    }

    /// Whether the subroutine at `depth`, or one that it called, has touched the local.
    #[inline]
    pub fn touched_from(&self, depth: usize, local: usize) -> bool {
        usize::from(self.level(local)) > depth
    }

    /// Whether the subroutine at `depth`, or one that it called, has created or initialised an
    /// object.
    #[inline]
    pub fn allocated_from(&self, depth: usize) -> bool {
        usize::from(self.allocation_level) > depth
    }

    /// Ends the subroutine at `depth` and those that it called. Its caller inherits what they
    /// touched.
    pub fn leave(&mut self, depth: usize) {
        self.active.truncate(depth);
        let highest = depth as u16;
        for level in &mut self.levels {
            *level = highest.min(*level);
        }
        self.allocation_level = highest.min(self.allocation_level);
    }

    /// Adds what the other record has touched, in the outer subroutines that both have.
    pub fn add_touched(&mut self, other: &Self) {
        let pairs = self.active.iter().zip(&other.active);
        let shared = pairs.take_while(|(own, others)| own == others).count() as u16;
        let raised = |own: u16, others: u16| own.max(others.min(shared));

        self.make_room_for(other.levels.len());
        for (own, &others) in self.levels.iter_mut().zip(&other.levels) {
            *own = raised(*own, others);
        }
        self.allocation_level = raised(self.allocation_level, other.allocation_level);
    }

    /// Keeps the subroutines that are active on both sides, with what either side has touched.
    pub fn merge(&mut self, other: &Self) -> RecordMerge {
        // Dropping a subroutine changes what the levels count, so each side's are translated.
        let common = CommonSubroutines::of(&self.active, &other.active);
        let steps = self.size() + other.size() + common.steps;
        let mut changed = common.active.len() != self.active.len();
        self.active = common.active;
        self.make_room_for(other.levels.len());

        let mut merge_level = |own: &mut u16, others: u16| {
            let merged =
                common.own_levels[usize::from(*own)].max(common.other_levels[usize::from(others)]);
            changed |= merged != *own;
            *own = merged;
        };
        for (local, own) in self.levels.iter_mut().enumerate() {
            merge_level(own, other.level(local));
        }
        merge_level(&mut self.allocation_level, other.allocation_level);
        RecordMerge { changed, steps }
    }

    /// The record as Qian 2000 writes it: `(5,{3}) (7,{4})` gives the offset of each subroutine,
    /// and the locals whose innermost toucher it is.
    pub fn describe(&self, code: &MethodCode) -> String {
        let mut parts = Vec::new();
        for (depth, &subroutine) in self.active.iter().enumerate().take(SUBROUTINES_SHOWN) {
            let mut locals = Vec::new();
            for (local, &level) in self.levels.iter().enumerate() {
                if usize::from(level) == depth + 1 {
                    locals.push(code.real_local(local).to_string());
                }
            }
            let offset = code.instructions[subroutine as usize].offset;
            parts.push(format!("({offset},{{{}}})", locals.join(",")));
        }
        if self.active.len() > SUBROUTINES_SHOWN {
            parts.push("...".to_owned());
        }
        parts.join(" ")
    }
}

impl CommonSubroutines {
    /// Takes each of `own` that also comes in `other`, after the last one taken. A level becomes
    /// the number of common subroutines among those that it counted.
    fn of(own: &[u32], other: &[u32]) -> Self {
        let mut common =
            Self { active: Vec::new(), own_levels: vec![0], other_levels: vec![0], steps: 0 };
        let mut rest = other;
        for &subroutine in own {
            if let Some(skipped) = rest.iter().position(|&active| active == subroutine) {
                common.steps += skipped;
                common.other_levels.extend(std::iter::repeat_n(common.level(), skipped));
                common.active.push(subroutine);
                common.other_levels.push(common.level());
                rest = &rest[skipped + 1..];
            } else {
                common.steps += rest.len();
            }
            common.own_levels.push(common.level());
        }
        common.other_levels.resize(other.len() + 1, common.level());
        common
    }

    fn level(&self) -> u16 {
        self.active.len() as u16
    }
}
