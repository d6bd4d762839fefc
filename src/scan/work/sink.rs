//! The way from the workers to the writer.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};

use crate::tables::{Batch, Writer};

/// A full channel stops the workers, which bounds memory when the disk is slow.
const BATCHES_IN_FLIGHT: usize = 16;
/// Segments start short and grow, so that a killed scan loses little and a long one has few files.
const FIRST_SEGMENT: Duration = Duration::from_secs(2);
const LONGEST_SEGMENT: Duration = Duration::from_secs(120);

pub enum Message {
    Rows(u32, Batch),
    Commit(u32),
}

struct State {
    writer: Writer,
    result: Result<()>,
    busy: Duration,
}

pub struct Sink {
    state: Mutex<State>,
    /// Set when rows have been lost. Nothing is committed after that.
    failed: AtomicBool,
}

/// A segment is committed when the last of its tickets is gone: its units hold one, and so do their unsent rows.
pub struct Ticket<'s> {
    segment: u32,
    outlet: Outlet<'s>,
}

#[derive(Clone)]
pub struct Outlet<'s> {
    sink: &'s Sink,
    /// Absent with one job, which is then truly one thread.
    sender: Option<Sender<Message>>,
}

/// Hands out tickets to new units.
pub struct Segments<'s> {
    current: Arc<Ticket<'s>>,
    ends: Instant,
}

impl Sink {
    pub fn new(writer: Writer) -> Self {
        Self {
            state: Mutex::new(State { writer, result: Ok(()), busy: Duration::ZERO }),
            failed: AtomicBool::new(false),
        }
    }

    /// If there is a receiver, a thread outside the workers' pool must [`Self::drain`] it.
    pub fn open(&self, threaded: bool) -> (Segments<'_>, Option<Receiver<Message>>) {
        let (sender, receiver) =
            threaded.then(|| crossbeam_channel::bounded(BATCHES_IN_FLIGHT)).unzip();
        let current = Arc::new(Ticket { segment: 0, outlet: Outlet { sink: self, sender } });
        (Segments { current, ends: Instant::now() + FIRST_SEGMENT }, receiver)
    }

    pub fn drain(&self, receiver: Receiver<Message>) {
        receiver.into_iter().for_each(|message| self.handle(message));
    }

    fn handle(&self, message: Message) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if self.has_failed() {
            return;
        }
        let started = Instant::now();
        state.result = match message {
            Message::Rows(segment, batch) => state.writer.write(segment, &batch),
            Message::Commit(segment) => state.writer.commit(segment),
        };
        state.busy += started.elapsed();
        if state.result.is_err() {
            self.fail();
        }
    }

    pub fn fail(&self) {
        self.failed.store(true, SeqCst);
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(SeqCst)
    }

    /// Also the time spent writing.
    pub fn finish(self) -> Result<(Writer, Duration)> {
        let (failed, state) =
            (self.has_failed(), self.state.into_inner().unwrap_or_else(PoisonError::into_inner));
        state.result?;
        anyhow::ensure!(!failed, "a worker failed, so the report is incomplete");
        Ok((state.writer, state.busy))
    }
}

impl Outlet<'_> {
    fn send(&self, message: Message) {
        match &self.sender {
            Some(sender) => sender.send(message).unwrap_or_else(|_| self.sink.fail()),
            None => self.sink.handle(message),
        }
    }
}

impl Ticket<'_> {
    pub fn send(&self, batches: impl Iterator<Item = Batch>) {
        batches.for_each(|batch| self.outlet.send(Message::Rows(self.segment, batch)));
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.outlet.sink.fail();
        }
        self.outlet.send(Message::Commit(self.segment));
    }
}

impl<'s> Segments<'s> {
    pub fn ticket(&mut self) -> Arc<Ticket<'s>> {
        let now = Instant::now();
        if now > self.ends {
            let segment = self.current.segment + 1;
            self.ends = now + LONGEST_SEGMENT.min(FIRST_SEGMENT * 3_u32.pow(segment.min(8)));
            self.current = Arc::new(Ticket { segment, outlet: self.current.outlet.clone() });
        }
        self.current.clone()
    }
}
