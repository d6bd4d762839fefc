//! Numbers for the artifacts that compete for one place on a class path.

use foldhash::HashMap;

use crate::maven::artifact::Coordinates;
use crate::maven::store::append_key;

/// Gives one slot to all the versions of a file, under all its relocated names.
///
/// Slots are numbered from zero, and form a union-find structure.
#[derive(Default)]
pub struct SlotTable {
    by_key: HashMap<Box<[u8]>, usize>,
    /// For each slot, the one that it was merged into, or else itself.
    merged_into: Vec<usize>,
    /// It is reused, so that looking up a known file allocates nothing.
    key_buffer: Vec<u8>,
}

impl SlotTable {
    /// Returns the slot of a file, and makes one if it has none.
    pub fn slot_of(&mut self, file: &Coordinates) -> usize {
        self.key_buffer.clear();
        append_key(
            &mut self.key_buffer,
            &[&file.group, &file.artifact, &file.classifier, &file.extension],
        );
        if let Some(&slot) = self.by_key.get(self.key_buffer.as_slice()) {
            return self.follow_merges(slot);
        }

        let slot = self.merged_into.len();
        self.by_key.insert(self.key_buffer.as_slice().into(), slot);
        self.merged_into.push(slot);
        slot
    }

    /// Gives a relocated file's old name the slot of its new one. Returns whether they were apart.
    pub fn merge(&mut self, old: &Coordinates, new: &Coordinates) -> bool {
        let old_slot = self.slot_of(old);
        let new_slot = self.slot_of(new);
        self.merged_into[old_slot] = new_slot;
        old_slot != new_slot
    }

    fn follow_merges(&mut self, mut slot: usize) -> usize {
        while self.merged_into[slot] != slot {
            // Skipping a step halves the path for the next look-up.
            self.merged_into[slot] = self.merged_into[self.merged_into[slot]];
            slot = self.merged_into[slot];
        }
        slot
    }
}

/// A value for each slot, which is the default until it is changed.
#[derive(Default)]
pub struct BySlot<T> {
    values: Vec<T>,
}

impl<T: Default> BySlot<T> {
    /// Returns a slot's value. `None` stands for the default.
    pub fn get(&self, slot: usize) -> Option<&T> {
        self.values.get(slot)
    }

    pub fn get_mut(&mut self, slot: usize) -> &mut T {
        if slot >= self.values.len() {
            self.values.resize_with(slot + 1, T::default);
        }
        &mut self.values[slot]
    }

    /// Returns the slots with their values, in order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        self.values.iter().enumerate()
    }
}
