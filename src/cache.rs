//! A memo table that threads share, bounded by weight.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use dashmap::DashMap;

struct Entry<V> {
    value: V,
    weight: usize,
    /// Since the last sweep.
    reused: AtomicBool,
}

pub struct Cache<V> {
    entries: DashMap<Box<[u8]>, Entry<V>, foldhash::fast::RandomState>,
    weight: AtomicUsize,
    capacity: usize,
    sweeping: Mutex<()>,
    weigh: fn(&V) -> usize,
}

impl<V: Clone> Cache<V> {
    pub fn new(capacity: usize, weigh: fn(&V) -> usize) -> Self {
        Self {
            entries: DashMap::default(),
            weight: AtomicUsize::new(0),
            capacity,
            sweeping: Mutex::new(()),
            weigh,
        }
    }

    /// No lock is held during `compute`, so it may use any cache, and two threads may both run it.
    pub fn get_or_compute(&self, key: &[u8], compute: impl FnOnce() -> V) -> V {
        self.get_or_offer(key, || (compute(), true))
    }

    /// `compute` also says whether its value may be kept.
    pub fn get_or_offer(&self, key: &[u8], compute: impl FnOnce() -> (V, bool)) -> V {
        if let Some(entry) = self.entries.get(key) {
            if !entry.reused.load(Relaxed) {
                entry.reused.store(true, Relaxed);
            }
            return entry.value.clone();
        }
        let (value, may_be_kept) = compute();
        if !may_be_kept {
            return value;
        }
        let weight = key.len() + 2 * size_of::<(Box<[u8]>, Entry<V>)>() + (self.weigh)(&value);
        self.weight.fetch_add(weight, Relaxed);
        let entry = Entry { value: value.clone(), weight, reused: AtomicBool::new(false) };
        if let Some(replaced) = self.entries.insert(key.into(), entry) {
            self.weight.fetch_sub(replaced.weight, Relaxed);
        }
        if self.weight.load(Relaxed) > self.capacity {
            self.sweep();
        }
        value
    }

    /// Frees a quarter, so that sweeps cost a constant for each insertion. Reused entries go last.
    fn sweep(&self) {
        let Ok(_only_sweeper) = self.sweeping.try_lock() else { return };
        let is_too_full = || self.weight.load(Relaxed) > self.capacity / 4 * 3;
        for _ in 0..2 {
            if is_too_full() {
                self.entries.retain(|_, entry| {
                    let keep = std::mem::take(entry.reused.get_mut()) || !is_too_full();
                    if !keep {
                        self.weight.fetch_sub(entry.weight, Relaxed);
                    }
                    keep
                });
            }
        }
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
            assert!(cache.entries.len() <= 100);
        }
    }
}
