//! The way from the workers to the writer.
//!
//! All rows of an input must go into one segment, though any worker may make them, and they may
//! wait in its buffer for a long time. *Tickets* keep track of that. A segment has one counted
//! ticket, and these hold a reference to it:
//!
//! - the issuer, until the segment is full or its time is up, and it starts the next;
//! - each input that was taken meanwhile, until its last task is done;
//! - each worker that may have unsent rows of such an input.
//!
//! When the last reference goes, all the segment's rows have been sent, and dropping the ticket
//! sends the order to commit after them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::Scope;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use crossbeam_channel::Sender;

use crate::error::{ErrorKind, Tag};
use crate::limits::scan::{
    BATCHES_IN_FLIGHT, FIRST_SEGMENT_TIME, MAX_SEGMENT_TIME, SEGMENT_INPUTS,
};
use crate::parallel::{into_inner, lock};
use crate::tables::{RowBatch, TableWriter};

/// Each segment lasts this many times as long as the one before, up to the limit.
const SEGMENT_GROWTH: u32 = 3;

enum WriterMessage {
    Rows { segment: u32, batch: RowBatch },
    Commit { segment: u32 },
}

/// The writer, and what has become of its work.
pub struct Sink {
    state: Mutex<WriterState>,
    /// It is set when rows have been lost. Nothing is committed after that.
    failed: AtomicBool,
}

struct WriterState {
    writer: TableWriter,
    result: Result<()>,
    busy: Duration,
}

impl Sink {
    pub fn new(writer: TableWriter) -> Self {
        let state = WriterState { writer, result: Ok(()), busy: Duration::ZERO };
        Self { state: Mutex::new(state), failed: AtomicBool::new(false) }
    }

    /// Starts the first segment and the writer thread, which ends when the last ticket is gone.
    ///
    /// A single worker writes its own rows, so that `--jobs 1` is truly one thread.
    pub fn start<'s>(&'s self, scope: &'s Scope<'s, '_>, workers: usize) -> TicketIssuer<'s> {
        let mut channel = None;
        if workers > 1 {
            let (sender, receiver) = crossbeam_channel::bounded(BATCHES_IN_FLIGHT);
            channel = Some(sender);
            scope.spawn(move || {
                for message in receiver {
                    self.handle(message);
                }
            });
        }
        let current = Ticket::new(0, self, channel);
        TicketIssuer { current, ends: Instant::now() + FIRST_SEGMENT_TIME }
    }

    fn handle(&self, message: WriterMessage) {
        let mut state = lock(&self.state);
        if self.has_failed() {
            return;
        }
        let started = Instant::now();
        state.result = match message {
            WriterMessage::Rows { segment, batch } => state.writer.write(segment, &batch),
            WriterMessage::Commit { segment } => state.writer.commit(segment),
        };
        state.busy += started.elapsed();
        if state.result.is_err() {
            self.fail();
        }
    }

    /// Says that rows may have been lost.
    pub fn fail(&self) {
        self.failed.store(true, SeqCst);
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(SeqCst)
    }

    /// Returns the time spent writing, or the reason why rows were lost.
    pub fn finish(self) -> Result<Duration> {
        let state = into_inner(self.state);
        state.result?;
        if self.failed.into_inner() {
            let error = anyhow!("a worker failed, so the report is incomplete");
            return Err(error).tag(ErrorKind::Internal);
        }
        Ok(state.busy)
    }
}

/// The right to add rows to a segment. Dropping it commits the segment.
pub struct Ticket<'s> {
    segment: u32,
    /// How many inputs have rows in the segment.
    inputs: AtomicUsize,
    sink: &'s Sink,
    /// The way to the writer thread, if there is one.
    channel: Option<Sender<WriterMessage>>,
}

impl<'s> Ticket<'s> {
    fn new(segment: u32, sink: &'s Sink, channel: Option<Sender<WriterMessage>>) -> Arc<Self> {
        Arc::new(Self { segment, inputs: AtomicUsize::new(0), sink, channel })
    }

    /// Counts an input whose rows will go to the segment.
    pub fn count_input(&self) {
        self.inputs.fetch_add(1, SeqCst);
    }

    pub fn send_rows(&self, batch: RowBatch) {
        self.send(WriterMessage::Rows { segment: self.segment, batch });
    }

    fn send(&self, message: WriterMessage) {
        let Some(channel) = &self.channel else { return self.sink.handle(message) };
        if channel.send(message).is_err() {
            self.sink.fail();
        }
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        // A thread that unwinds has dropped rows that it never sent.
        if std::thread::panicking() {
            self.sink.fail();
        }
        self.send(WriterMessage::Commit { segment: self.segment });
    }
}

/// Decides which segment each new input goes to.
pub struct TicketIssuer<'s> {
    current: Arc<Ticket<'s>>,
    /// When the current segment stops taking inputs.
    ends: Instant,
}

impl<'s> TicketIssuer<'s> {
    pub fn issue(&mut self) -> Arc<Ticket<'s>> {
        let now = Instant::now();
        if now > self.ends || self.current.inputs.load(SeqCst) >= SEGMENT_INPUTS {
            let segment = self.current.segment + 1;
            let time = FIRST_SEGMENT_TIME.saturating_mul(SEGMENT_GROWTH.saturating_pow(segment));
            self.ends = now + time.min(MAX_SEGMENT_TIME);

            let channel = self.current.channel.clone();
            self.current = Ticket::new(segment, self.current.sink, channel);
        }
        self.current.clone()
    }
}
