//! What a scan takes over from earlier runs: their rows, and which findings are known.
//!
//! # Rows
//!
//! Resuming a killed scan, bringing a report up to date and `--baseline` are one mechanism.
//!
//! 1. Each row of `archives` is stored with a *key*: a digest of the file's content and of its
//!    *context*, which is everything else that its rows depend on (`key`). Rows that might come out
//!    otherwise next time, as after a failed read, get no key.
//! 2. A scan loads the key of each file in the whole segments of its output and of the baseline
//!    (`prior_runs`).
//! 3. It works out each input's key (`planner`, or `class_path` in that scope). A file whose size
//!    and time are unchanged is not read for that (`digests`). If there are rows under the same
//!    name and key, the input *claims* them, and is not verified. Rows can be claimed only once. A
//!    name is also tried under the roots of earlier runs, in case the mirror has moved.
//! 4. When every input has had its turn, the claimed rows are copied into new segments (`copier`),
//!    and the output's old segments are removed with whatever nobody claimed.
//!
//! An old segment goes only once its successor is committed. So a kill may leave an input's rows in
//! two segments, of which the next scan claims one, but it never loses any.
//!
//! **Whatever can change a row must go into the key.** A new option that is left out makes scans
//! return stale rows in silence. Changes to jarvet's own code are covered, since the key has a hash
//! of its source.
//!
//! # Findings
//!
//! The columns `known` and `suppression` are not reused: each run decides them anew, for copied
//! rows too (`baseline`). A finding is known if the baseline has one of the same archive and
//! [identity](baseline::identity) that
//!
//! - was not suppressed, so that it is new when its suppression ends; and
//! - was written by a run that finished, or was itself known, so that a finding does not become
//!   known before any run has reported it.

pub mod baseline;
mod claimed;
pub mod class_path;
pub mod copier;
pub mod digests;
mod history;
pub mod key;
mod lineage;
pub mod planner;
pub mod prior_runs;
pub mod segment;
pub mod settings;
