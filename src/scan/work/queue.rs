//! The tasks that wait for a worker.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

use super::task::Task;
use crate::parallel::lock;
use crate::scan::output::sink::Sink;

/// A queue that its own consumers refill.
pub struct TaskQueue<'s> {
    state: Mutex<QueueState<'s>>,
    changed: Condvar,
    sink: &'s Sink,
}

#[derive(Default)]
struct QueueState<'s> {
    tasks: VecDeque<Task<'s>>,
    /// The workers that are opening an input, and so may add tasks.
    opening: usize,
    /// The workers that wait for those. Counting them saves a system call for most inputs.
    waiting: usize,
    inputs_ended: bool,
}

impl<'s> TaskQueue<'s> {
    pub fn new(sink: &'s Sink) -> Self {
        Self { state: Mutex::default(), changed: Condvar::new(), sink }
    }

    /// Returns the next task, or `None` once no more can come or the sink has failed.
    ///
    /// If the queue is empty it calls `open_input`, without the lock. That returns the tasks of
    /// one more input, or `None` at the end of the inputs.
    pub fn next(&self, open_input: &mut dyn FnMut() -> Option<Vec<Task<'s>>>) -> Option<Task<'s>> {
        let mut state = lock(&self.state);
        while !self.sink.has_failed() {
            if let Some(task) = state.tasks.pop_front() {
                return Some(task);
            }

            if !state.inputs_ended {
                state.opening += 1;
                drop(state);
                let tasks = open_input();
                state = lock(&self.state);
                state.opening -= 1;

                match tasks {
                    Some(tasks) => state.tasks.extend(tasks),
                    None => state.inputs_ended = true,
                }
                if state.waiting > 0 {
                    self.changed.notify_all();
                }
            } else if state.opening > 0 {
                state.waiting += 1;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.waiting -= 1;
            } else {
                break;
            }
        }
        None
    }

    /// Wakes the waiting workers when one leaves. It may have panicked while opening an input.
    pub fn leave(&self) {
        // With the lock held, nobody is between its look at the sink and its wait.
        let _state = lock(&self.state);
        self.changed.notify_all();
    }
}
