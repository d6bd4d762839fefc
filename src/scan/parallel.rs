//! Parallel loops over coarse items, such as files, on the current rayon pool.
//!
//! Each distinct chain of rayon's iterators is compiled anew, into much machine code. A scan's
//! loops all go through [`for_each_in_parallel`], at the price of an indirect call for each item.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::remote::for_each_in_parallel;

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

/// Locks a mutex even if a thread has panicked with it. The panic is reported by other means.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the value out of a mutex, with the same leniency as [`lock`].
pub fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}
