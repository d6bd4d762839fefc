//! The threads of a scan.
//!
//! ```text
//! discovery ──────────┐
//!                     ├─> feed ─> workers ⇄ queue of tasks
//! download threads ───┘              │
//!                                    └─> sink ─> writer thread ─> segments
//! ```
//!
//! Every thread of the pool runs the loop in `worker`. It takes a task from the `queue`, and only
//! when there is none takes the next input from the feed. Unless that input has earlier rows, the
//! worker opens it and splits it into tasks (`task`): one that hashes each archive, and one for
//! each run of a few dozen classes. So one huge jar uses every core, and memory follows the
//! archives in flight, never the corpus. Whoever finishes an input's last task writes the rows of
//! its archives.
//!
//! Remote inputs are downloaded and opened on the threads of the connections, a few ahead of the
//! workers. In scope `classpath` each input may need any other, so all are opened beforehand.
//!
//! Each worker collects its rows, and sends them in batches through a bounded channel to the writer
//! thread. A slow disk therefore stops the workers. `output::sink` explains how the writer knows
//! when a segment is complete.
//!
//! # Ending early
//!
//! A stop only closes the feed. The queued tasks are done, so the inputs in hand keep their rows.
//! A failure to write, or a panic that is not confined to one class or archive, may have lost rows.
//! The workers then leave at once, and no further segment is committed.

pub mod pipeline;
pub mod progress;
mod queue;
mod task;
pub mod worker;
