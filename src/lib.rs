//! Tells for every class in a collection of jars whether a JVM will accept it, where verifiers disagree about it,
//! and what each costs.
//!
//! [`scan`] verifies files and folders and writes Parquet tables. A [`Verifier`] takes one class at a time.
//! A [`Strategy`] of your own can run beside the built-in ones.
//!
//! ```no_run
//! let mut options = jarvet::ScanOptions::new(["lib"], "reports/lib");
//! options.scope = jarvet::Scope::Classpath;
//! let summary = jarvet::scan(&options)?;
//! println!("{} invalid classes", summary.classes.invalid);
//! # Ok::<(), jarvet::Error>(())
//! ```

// A build without the heavy parts leaves unused what only they call.
#![cfg_attr(not(all(feature = "prove", feature = "remote")), allow(dead_code, unused_imports))]

mod analysis;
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
mod limits;
#[cfg(feature = "scan")]
mod maven;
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
pub use scan::{
    Counts, Detail, Located, RemoteOptions, Reuse, ScanOptions, Scope, Selection, StrategyTotals,
    Summary, Suppression, scan,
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
