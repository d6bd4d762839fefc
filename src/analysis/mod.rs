//! The analyses of `--check`: what Freund and Mitchell's paper goes on to after type safety
//! (sections 4.1, 7, 8.3 and 8.4).
//!
//! They see only classes that have been verified, and never change a verdict. [`Analyses`] runs
//! each selected [`Check`] on a class, and hands it an `AnalysisRun` for its budget and its
//! findings. `links` looks at one reference at a time. `locks`, `runtime` and `initializers` follow
//! paths, each as a domain for `dataflow`.
//!
//! `reach` looks at a whole class path instead, and follows calls from its entry points. It shares
//! the rules in `linkage` with `links`.

mod analyzer;
mod check;
mod dataflow;
mod initializers;
mod linkage;
mod links;
mod locks;
mod method;
#[cfg(feature = "scan")]
pub mod reach;
mod run;
mod runtime;

pub use analyzer::Analyses;
pub use check::Check;
