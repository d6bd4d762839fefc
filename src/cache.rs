//! A memo table that threads share, bounded by the estimated bytes of what it holds.
//!
//! When the table passes its capacity, the thread that noticed sweeps it: entries that were not
//! read since the last sweep go first. A caller must therefore never depend on a value staying.
//!
//! The map stores its values untyped, so that it is compiled once and not for each type of value.
//! That costs a box for each entry and an indirect call for each hit. Caches are consulted for
//! each file or dependency, never for each class.

use std::any::Any;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use dashmap::DashMap;

/// Remembers values of type `V` by a key of bytes.
pub struct Cache<V> {
    table: UntypedTable,
    /// Estimates the heap bytes of a value.
    weigh: fn(&V) -> usize,
}

impl<V: Clone + Send + Sync + 'static> Cache<V> {
    /// Makes a cache for about `capacity` bytes. `weigh` estimates the heap bytes of a value.
    pub fn new(capacity: usize, weigh: fn(&V) -> usize) -> Self {
        Self { table: UntypedTable::new(capacity), weigh }
    }

    /// Returns a copy of the value for `key`, if the cache still has it.
    pub fn get(&self, key: &[u8]) -> Option<V> {
        let mut found = None;
        self.table.read(key, &mut |value| found = value.downcast_ref::<V>().cloned());
        found
    }

    /// Remembers `value` in place of any earlier one, and evicts others if the cache is full.
    pub fn insert(&self, key: &[u8], value: V) {
        let weight = size_of::<V>() + (self.weigh)(&value);
        self.table.insert(key, Box::new(value), weight);
    }

    /// Returns the value for `key`, computing and remembering it if the cache lacks it.
    ///
    /// No lock is held during `compute`, so it may use any cache, and two threads may both run it.
    pub fn get_or_compute(&self, key: &[u8], compute: impl FnOnce() -> V) -> V {
        if let Some(value) = self.get(key) {
            return value;
        }
        let value = compute();
        self.insert(key, value.clone());
        value
    }
}

/// A stored value, with what a sweep needs to know about it.
struct CachedValue {
    value: Box<dyn Any + Send + Sync>,
    /// The estimated bytes of the value, its key and its place in the map.
    weight: usize,
    read_since_sweep: AtomicBool,
}

/// What an entry costs in the map itself, which may be half empty.
const MAP_BYTES_PER_ENTRY: usize = 2 * size_of::<(Box<[u8]>, CachedValue)>();

/// The part of a [`Cache`] that does not depend on the type of its values.
struct UntypedTable {
    entries: DashMap<Box<[u8]>, CachedValue, foldhash::fast::RandomState>,
    total_weight: AtomicUsize,
    capacity: usize,
    /// Held during a sweep, so that other threads go on instead of sweeping too.
    sweeping: Mutex<()>,
}

impl UntypedTable {
    fn new(capacity: usize) -> Self {
        Self {
            entries: DashMap::default(),
            total_weight: AtomicUsize::new(0),
            capacity,
            sweeping: Mutex::new(()),
        }
    }

    /// Shows `reader` the value for `key`, if there is one.
    fn read(&self, key: &[u8], reader: &mut dyn FnMut(&dyn Any)) {
        let Some(entry) = self.entries.get(key) else { return };
        // Storing on every hit would make the cores fight over the line of a popular entry.
        if !entry.read_since_sweep.load(Relaxed) {
            entry.read_since_sweep.store(true, Relaxed);
        }
        reader(&*entry.value);
    }

    fn insert(&self, key: &[u8], value: Box<dyn Any + Send + Sync>, value_weight: usize) {
        let weight = key.len() + MAP_BYTES_PER_ENTRY + value_weight;
        // The weight is added first, since another thread may evict the entry at once.
        self.total_weight.fetch_add(weight, Relaxed);

        let entry = CachedValue { value, weight, read_since_sweep: AtomicBool::new(false) };
        if let Some(replaced) = self.entries.insert(key.into(), entry) {
            self.total_weight.fetch_sub(replaced.weight, Relaxed);
        }

        if self.total_weight.load(Relaxed) > self.capacity {
            self.sweep();
        }
    }

    fn sweep(&self) {
        let Ok(_sweeping) = self.sweeping.try_lock() else { return };
        // The first pass spares what was read and clears its mark, so the second can evict it.
        for _ in 0..2 {
            if self.needs_room() {
                self.entries.retain(|_, entry| self.survives_sweep(entry));
            }
        }
    }

    /// A sweep frees a quarter of the capacity, so that it costs a constant for each insertion.
    fn needs_room(&self) -> bool {
        self.total_weight.load(Relaxed) > self.capacity / 4 * 3
    }

    /// Decides whether an entry stays, and subtracts its weight if it does not.
    fn survives_sweep(&self, entry: &mut CachedValue) -> bool {
        let was_read = std::mem::take(entry.read_since_sweep.get_mut());
        if was_read || !self.needs_room() {
            return true;
        }
        self.total_weight.fetch_sub(entry.weight, Relaxed);
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_within_its_capacity_and_keeps_what_is_reused() {
        let cache = Cache::new(100_000, |_: &u32| 1000);
        cache.get_or_compute(b"popular", || 7);
        for number in 0..1000_u32 {
            cache.get_or_compute(&number.to_le_bytes(), || number);
            assert_eq!(cache.get_or_compute(b"popular", || 0), 7);
            assert!(cache.table.entries.len() <= 100);
        }
    }

    #[test]
    fn a_replaced_value_is_weighed_once() {
        let cache = Cache::new(100_000, |_: &u32| 1000);
        assert_eq!(cache.get(b"key"), None);
        cache.insert(b"key", 1);
        let weight = cache.table.total_weight.load(Relaxed);

        cache.insert(b"key", 2);
        assert_eq!(cache.get(b"key"), Some(2));
        assert_eq!(cache.table.total_weight.load(Relaxed), weight);
    }
}
