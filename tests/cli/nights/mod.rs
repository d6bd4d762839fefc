//! What one night takes over from the last, and what it must not.

mod batches;
mod code;
mod empty_inputs;
mod mirror;
mod names;
mod parts;
mod random;
mod unchanged;
mod unlike_shards;
mod versions;

use std::time::Duration;

/// Waits until the files that were just written are so old that a scan trusts their times.
fn let_files_settle() {
    std::thread::sleep(Duration::from_millis(40));
}
