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

mod analysis;
mod archive;
mod asm;
mod classfile;
mod cli;
mod code;
mod contract;
mod diff;
mod fault;
mod hierarchy;
mod hunt;
mod limits;
mod maven;
mod peers;
mod prove;
mod remote;
mod report;
mod scan;
mod spark;
mod tables;
mod text;
mod verify;

pub use analysis::Check;
pub use asm::{AssembledClass, AssemblyError, assemble, disassemble};
pub use limits::Limits;
pub use scan::{
    ClassReport, Counts, Detail, Error, Located, Reuse, ScanOptions, Scope, Selection,
    StrategyTotals, Summary, Verifier, VerifyOptions, scan,
};
pub use verify::strategies::strategy;
pub use verify::{Finding, Session, Severity, Strategy, Verdict};

/// The binary's entry point; not part of the library's interface.
#[doc(hidden)]
pub use cli::main;
