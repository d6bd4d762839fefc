//! Tells for every class in a collection of jars whether a JVM will accept it, where verifiers
//! disagree about it, and what each costs.
//!
//! # Entry points
//!
//! - [`scan()`] verifies archives and folders, and writes Parquet tables.
//! - [`Verifier`] verifies one class at a time.
//! - [`strategy()`] gives a built-in strategy, and a [`Strategy`] of your own can run beside those.
//! - [`assemble`] and [`disassemble`] convert between text and class files.
//!
//! ```no_run
//! # #[cfg(feature = "scan")] {
//! let mut options = jarvet::ScanOptions::new(["lib"], "reports/lib");
//! options.scope = jarvet::Scope::Classpath;
//! let summary = jarvet::scan(&options)?;
//! println!("{} invalid classes", summary.classes.invalid);
//! # }
//! # Ok::<(), jarvet::Error>(())
//! ```
//!
//! # Cargo features
//!
//! All are on by default. Of the entry points, only `scan` needs one.
//!
//! - `scan`: the function `scan`, with Maven resolution and Parquet tables.
//! - `remote`: inputs on web servers, and inputs and reports in S3 buckets. It implies `scan`.
//! - `cli`: the `jarvet` command, with reports, hunts and peers. It implies `scan`.
//! - `prove`: the commands `annotate` and `prove`. It implies `cli`.

#![deny(missing_docs)]
// A build without the heavy parts leaves unused what only they call.
#![cfg_attr(not(all(feature = "prove", feature = "remote")), allow(dead_code, unused_imports))]

mod analysis;
#[cfg(feature = "cli")]
mod app;
mod archive;
mod asm;
mod cache;
mod classfile;
#[cfg(feature = "cli")]
mod cli;
mod code;
#[cfg(feature = "prove")]
mod contract;
#[cfg(feature = "cli")]
mod diff;
mod error;
mod fault;
mod flow;
mod hierarchy;
#[cfg(feature = "cli")]
mod hunt;
#[cfg(feature = "scan")]
mod inventory;
mod limits;
#[cfg(feature = "scan")]
mod maven;
mod parallel;
#[cfg(feature = "cli")]
mod peers;
#[cfg(feature = "prove")]
mod prove;
#[cfg(feature = "scan")]
mod remote;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "scan")]
mod scan;
#[cfg(feature = "cli")]
mod spark;
#[cfg(feature = "scan")]
mod tables;
mod text;
mod verifier;
mod verify;

pub use analysis::Check;
pub use asm::{AssembledClass, AssemblyError, assemble, disassemble};
pub use error::{Error, ErrorKind};
pub use limits::Limits;
#[cfg(feature = "scan")]
pub use remote::RemoteOptions;
#[cfg(feature = "scan")]
pub use scan::{
    Counts, Detail, Located, Reuse, ScanOptions, Scope, Selection, StrategyTotals, Summary,
    Suppression, scan,
};
#[cfg(feature = "scan")]
pub use tables::Shard;
pub use verifier::{ClassReport, Verifier, VerifyOptions};
pub use verify::strategies::strategy;
pub use verify::{Finding, Session, Severity, Strategy, Verdict};

/// The binary's entry point; not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
