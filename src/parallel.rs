//! Parallel loops over coarse items, such as files, on the current rayon pool.
//!
//! Each distinct chain of rayon's iterators is compiled anew, into much machine code. So these
//! loops all go through [`for_each_in_parallel`], at the price of an indirect call for each item.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

/// Runs `task` for each index below `count`, on the threads of the current pool, until one breaks.
pub fn for_each_in_parallel(
    count: usize,
    task: &(dyn Fn(usize) -> ControlFlow<()> + Sync),
) -> ControlFlow<()> {
    // Any one task may take long, so none is bundled with others.
    (0..count).into_par_iter().with_max_len(1).try_for_each(task)
}

/// Converts each item, and keeps their order.
pub fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    convert: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let results: Vec<_> = items.iter().map(|_| Mutex::new(None)).collect();
    let _never_breaks = for_each_in_parallel(items.len(), &|index| {
        let item = lock(&items[index]).take();
        *lock(&results[index]) = item.map(&convert);
        ControlFlow::Continue(())
    });
    results.into_iter().filter_map(into_inner).collect()
}

/// Like [`map`], but once a conversion has failed, no further one starts. Of several errors, that
/// of the earliest item is returned.
pub fn try_map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    convert: impl Fn(T) -> anyhow::Result<U> + Sync,
) -> anyhow::Result<Vec<U>> {
    let has_failed = AtomicBool::new(false);
    let results = map(items, |item| {
        if has_failed.load(Relaxed) {
            return None;
        }
        let result = convert(item);
        has_failed.fetch_or(result.is_err(), Relaxed);
        Some(result)
    });
    results.into_iter().flatten().collect()
}

/// Locks a mutex even if a thread has panicked with it. The panic is reported by other means.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the value out of a mutex, with the same leniency as [`lock`].
pub fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::try_map;

    #[test]
    fn results_keep_their_order_and_an_error_is_not_lost() {
        let doubled = try_map(0..100, |number| Ok(2 * number)).unwrap();
        assert_eq!(doubled, (0..200).step_by(2).collect::<Vec<_>>());

        let failed = try_map(0..100, |number| {
            anyhow::ensure!(number != 57, "no {number}");
            Ok(number)
        });
        assert_eq!(failed.unwrap_err().to_string(), "no 57");
    }
}
