//! The state of the analysis `balance`: the monitors held, and which slots hold the same object.
//!
//! The extras of a state are a [`LockFact::Depth`], then the objects of that many monitors, then
//! unused slots.
//!
//! Aliases have equal identities. While code runs those are just numbers, which differ from path to
//! path, and so cannot be joined. In a kept state an identity is instead the set of *earlier* slots
//! that are aliases. Two slots are aliases after a join if they were on both paths, so joining such
//! sets is intersecting them.

use crate::analysis::dataflow::{FactState, SlotFact};
use crate::flow::solver::AddressSlot;

/// A set of slots has this many bits. So aliases survive a join if one of them is among the first
/// slots, and the monitors come first.
pub const ALIASED_SLOTS: usize = u128::BITS as usize;

/// What is known of one slot.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum LockFact {
    #[default]
    Unknown,
    Address(u32),
    /// How many monitors are held. It turns unknown where paths disagree.
    Depth(usize),
    Object(TrackedObject),
}

/// What is known of a reference.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TrackedObject {
    /// A number, or in a kept state a set of slots. A `FixedBitSet` would not be `Copy`.
    pub identity: u128,
    pub non_null: bool,
    /// The constant of the field or the `ldc` that it was read from.
    pub source: Option<u16>,
    /// For the object of a monitor, the offset of its `monitorenter`.
    pub taken_at: Option<u16>,
}

impl AddressSlot for LockFact {
    fn as_address(self) -> Option<u32> {
        if let Self::Address(jsr) = self { Some(jsr) } else { None }
    }
}

impl SlotFact for LockFact {
    fn address(jsr: u32) -> Self {
        Self::Address(jsr)
    }
}

impl LockFact {
    pub fn object(self) -> Option<TrackedObject> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }

    fn identity(self) -> Option<u128> {
        Some(self.object()?.identity)
    }
}

impl TrackedObject {
    /// Joins two objects of kept states.
    pub fn join(self, other: Self) -> Self {
        let agreed = |one: Option<u16>, other: Option<u16>| if one == other { one } else { None };
        Self {
            identity: self.identity & other.identity,
            non_null: self.non_null && other.non_null,
            source: agreed(self.source, other.source),
            taken_at: agreed(self.taken_at, other.taken_at),
        }
    }
}

impl FactState<LockFact> {
    /// The objects whose monitors are held.
    pub fn monitors(&self) -> &[LockFact] {
        match self.extras[0] {
            LockFact::Depth(depth) => &self.extras[1..=depth],
            _ => &[],
        }
    }

    /// Whether all paths to here hold the same number of monitors.
    pub fn knows_depth(&self) -> bool {
        self.extras[0] != LockFact::Unknown
    }

    /// Holds no monitor, and has room for this many.
    pub fn make_room_for_monitors(&mut self, count: usize) {
        self.extras.resize(1 + count, LockFact::Unknown);
        self.extras[0] = LockFact::Depth(0);
    }

    pub fn has_room_for_monitor(&self) -> bool {
        1 + self.monitors().len() < self.extras.len()
    }

    pub fn push_monitor(&mut self, object: LockFact) {
        let depth = self.monitors().len() + 1;
        self.extras[depth] = object;
        self.extras[0] = LockFact::Depth(depth);
    }

    /// Removes the monitor at this position among [`Self::monitors`].
    pub fn remove_monitor(&mut self, position: usize) {
        let depth = self.monitors().len() - 1;
        self.extras.remove(1 + position);
        self.extras.push(LockFact::Unknown);
        self.extras[0] = LockFact::Depth(depth);
    }

    /// Orders the monitors after the first `fixed` by the first local that holds each. They are a
    /// set, so their order must not depend on the path.
    pub fn sort_monitors(&mut self, fixed: usize) {
        let depth = self.monitors().len();
        let Some(monitors) = self.extras[1..=depth].get_mut(fixed..) else { return };
        monitors.sort_by_cached_key(|monitor| {
            self.locals.iter().position(|local| local.identity() == monitor.identity())
        });
    }

    /// Turns each identity from a number into the set of earlier slots that have that number.
    pub fn identities_to_sets(&mut self) {
        let numbers: Vec<_> =
            self.slots_mut().take(ALIASED_SLOTS).map(|slot| slot.identity()).collect();
        for (position, slot) in self.slots_mut().enumerate() {
            let LockFact::Object(object) = slot else { continue };
            let mut aliases = 0;
            for (earlier, &number) in numbers.iter().enumerate().take(position) {
                if number == Some(object.identity) {
                    aliases |= 1 << earlier;
                }
            }
            object.identity = aliases;
        }
    }

    /// Turns each identity from a set into a number: `first`, plus the position of its first alias.
    pub fn identities_to_numbers(&mut self, first: u128) {
        for (position, slot) in self.slots_mut().enumerate() {
            let LockFact::Object(object) = slot else { continue };
            let first_alias = match object.identity {
                0 => position as u128,
                earlier => earlier.trailing_zeros().into(),
            };
            object.identity = first + first_alias;
        }
    }
}
