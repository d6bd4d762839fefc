//! What a scan takes over from earlier runs: their rows, and which findings are known.
//!
//! # Rows
//!
//! Resuming a killed scan, bringing a report up to date and `--baseline` are one mechanism.
//!
//! 1. Each row of `archives` is stored with a *key*: a digest of the file's content and of its
//!    *context*, which is everything else that its rows depend on (`key`, `settings`). Rows that
//!    might come out otherwise next time, as after a failed read, get no key.
//! 2. A scan loads the key of each file in the segments of its output and of the baseline
//!    (`prior_runs`).
//! 3. It finds each input's key (`planner`, or `class_path` in that scope). If tonight's inventory
//!    shows no change in what the key rested on, a note from the last run has it (`basis`), and the
//!    input costs no reading at all. Otherwise its POMs are resolved, and the jars whose size or
//!    time has changed are hashed (`digests`).
//! 4. If there are intact rows under the same name and key, the input *claims* them, and is not
//!    verified. Rows can be claimed only once. A name is also tried under the roots of earlier
//!    runs, in case the mirror has moved.
//! 5. When every input has had its turn, the claimed rows become this run's (`copier`). A part
//!    whose rows are all claimed and unchanged stays as it is, or is linked from the baseline. The
//!    others are written again, and the output's old segments go with whatever nobody claimed.
//!
//! An old segment goes only once its successor is committed. So a kill may leave an input's rows in
//! two segments, of which the next scan claims one, but it never loses any.
//!
//! **Whatever can change a row must go into the key**, and every file that is read to work it out
//! must be among the consulted paths. Jarvet's own code is covered by a hash that `build.rs` makes.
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
//!
//! On request, an earlier version of an archive counts as the same one (`lineage`).

pub mod baseline;
pub mod basis;
pub mod checked_disk;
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
