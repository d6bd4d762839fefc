//! The threads that make requests. Requests block, so each thread stands for one connection.

use std::ops::ControlFlow;

use anyhow::{Context, Result};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::options::RemoteOptions;
use crate::limits::remote::CONNECTION_STACK_BYTES;

pub fn connection_pool(options: &RemoteOptions) -> Result<ThreadPool> {
    ThreadPoolBuilder::new()
        .num_threads(options.connections.get())
        .stack_size(CONNECTION_STACK_BYTES)
        .build()
        .context("cannot start the threads for downloads")
}

/// Runs `task` for each index below `count`, on the threads of the current pool, until one breaks.
///
/// It is not generic, because each parallel iterator compiles to a great deal of code.
pub fn for_each_in_parallel(
    count: usize,
    task: &(dyn Fn(usize) -> ControlFlow<()> + Sync),
) -> ControlFlow<()> {
    // Any one task may take long, so none is bundled with others.
    (0..count).into_par_iter().with_max_len(1).try_for_each(task)
}
