//! The threads that make requests. Requests block, so each thread stands for one connection.

use anyhow::{Context, Result};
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
