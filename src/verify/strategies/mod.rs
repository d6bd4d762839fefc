//! The built-in strategies.
//!
//! Each starts with what it does not prove, and says what its paper's names are here.
//! `docs/strategies.md` compares them.

pub mod freund_mitchell;
pub mod jvm;
pub mod kildall;
pub mod memory;
#[cfg(test)]
pub mod planted;
pub mod qian;
mod setup;

use std::sync::Arc;

pub use jvm::NAME as JVM;

use super::session::Strategy;

/// The names of the built-in strategies, in the order of the tables' columns.
pub const NAMES: [&str; 4] = [jvm::NAME, kildall::NAME, freund_mitchell::NAME, qian::NAME];

/// The built-in strategy called `jvm`, `kildall`, `freund-mitchell` or `qian`.
///
/// ```
/// let mut options = jarvet::VerifyOptions::default();
/// options.strategies = vec![jarvet::strategy("qian").unwrap()];
/// assert!(jarvet::strategy("unknown").is_none());
/// ```
pub fn strategy(name: &str) -> Option<Arc<dyn Strategy>> {
    match name {
        jvm::NAME => Some(Arc::new(jvm::Jvm)),
        kildall::NAME => Some(Arc::new(kildall::Kildall)),
        freund_mitchell::NAME => Some(Arc::new(freund_mitchell::FreundMitchell)),
        qian::NAME => Some(Arc::new(qian::Qian)),
        _ => None,
    }
}
