//! The loop of one worker thread.

use std::iter::Enumerate;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::Instant;

use super::queue::TaskQueue;
use super::task::{ActiveInput, Task, TaskKind, bytes_besides_classes, stored_bytes};
use crate::archive::discover::FoundInput;
use crate::archive::{ByteSource, Extractor, ReadError};
use crate::code::Code;
use crate::hierarchy::LibraryEntry;
use crate::maven;
use crate::parallel::lock;
use crate::scan::conflicts::ConflictCheck;
use crate::scan::input::open::{OUTERMOST, read_class};
use crate::scan::options::ScanOptions;
use crate::scan::output::rows::{ArchivePlace, ArchiveTally, RecordedClass, RowRecorder};
use crate::scan::output::run::StageTimes;
use crate::scan::output::sink::{Sink, TicketIssuer};
use crate::scan::output::summary::Summary;
use crate::scan::reuse::baseline::BaselineFilter;
use crate::scan::reuse::key::key_to_hex;
use crate::scan::reuse::planner::{PendingInput, ReusePlanner};
use crate::verify::{Finding, Placement, Severity, Worker};

/// What the workers are given.
#[derive(Clone, Copy)]
pub struct WorkContext<'c> {
    pub options: &'c ScanOptions,
    pub planner: &'c ReusePlanner<'c>,
    pub filter: &'c BaselineFilter<'c>,
    pub run_id: &'c str,
}

/// An input as it comes from the feed.
pub enum FedInput {
    /// The worker has yet to decide on it, and to open it.
    Found(FoundInput),
    /// It has been opened elsewhere.
    Pending(Box<PendingInput>),
    /// It has turned out elsewhere to need no verifying.
    Skipped,
}

/// The inputs that no worker has taken yet.
pub struct Feed<'s> {
    pub inputs: Enumerate<Box<dyn Iterator<Item = FedInput> + Send>>,
    pub tickets: TicketIssuer<'s>,
}

/// What the workers change together.
pub struct SharedWork<'s> {
    pub feed: Mutex<Feed<'s>>,
    pub queue: TaskQueue<'s>,
    pub sink: &'s Sink,
    pub conflicts: ConflictCheck<'s>,
}

/// One worker's share of the results.
pub struct WorkerTotals {
    pub summary: Summary,
    pub times: StageTimes,
}

/// One thread of the pool, with the memory that it keeps from task to task.
pub struct WorkerThread<'w, 's> {
    context: WorkContext<'s>,
    shared: &'w SharedWork<'s>,
    verifier: Worker,
    extractor: Extractor,
    recorder: RowRecorder<'s>,
    times: StageTimes,
}

impl<'w, 's> WorkerThread<'w, 's> {
    pub fn new(context: WorkContext<'s>, shared: &'w SharedWork<'s>) -> Self {
        let WorkContext { options, planner, filter, run_id } = context;
        Self {
            context,
            shared,
            verifier: planner.environment.worker(),
            extractor: Extractor::default(),
            recorder: RowRecorder::new(
                &planner.environment.settings,
                run_id,
                filter,
                options.fail_on,
            ),
            times: StageTimes::default(),
        }
    }

    /// Works until there is nothing left to do.
    pub fn run(mut self) -> WorkerTotals {
        let shared = self.shared;
        let result = catch_unwind(AssertUnwindSafe(|| {
            while let Some(task) = shared.queue.next(&mut || self.open_next_input()) {
                self.perform(task);
            }
        }));
        // A panic on a class or an archive is caught nearer to it. Any other may have lost rows.
        if result.is_err() {
            shared.sink.fail();
        }
        shared.queue.leave();
        WorkerTotals { summary: self.recorder.finish(), times: self.times }
    }

    /// Returns the tasks of the next input, which may be none, or `None` if the feed has ended.
    fn open_next_input(&mut self) -> Option<Vec<Task<'s>>> {
        let started = Instant::now();
        if self.context.options.is_stopped() {
            return None;
        }
        let mut feed = lock(&self.shared.feed);
        let (number, input) = feed.inputs.next()?;
        let ticket = feed.tickets.issue();
        drop(feed);

        // To hold an old ticket through a long stretch of reused inputs would keep its segment from
        // being committed.
        self.recorder.use_ticket(&ticket);
        let pending = match input {
            FedInput::Found(found) => self.context.planner.plan(number, found, &mut self.extractor),
            FedInput::Pending(pending) => Some(*pending),
            FedInput::Skipped => None,
        };
        let tasks = pending.map(|pending| ActiveInput::split(pending, ticket)).unwrap_or_default();
        self.times.open += started.elapsed();
        Some(tasks)
    }

    fn perform(&mut self, task: Task<'s>) {
        let Task { active, archive, kind } = task;
        self.recorder.use_ticket(&active.ticket);
        match kind {
            TaskKind::Hash => self.hash(&active, archive),
            TaskKind::Verify(classes) => self.verify(&active, archive, classes),
            TaskKind::FindConflicts => self.find_conflicts(&active),
        }
        if active.finish_task() {
            self.finish_input(&active);
        }
    }

    fn find_conflicts(&mut self, active: &ActiveInput) {
        let started = Instant::now();
        let PendingInput { input, artifact, .. } = &active.pending;
        let findings = self.shared.conflicts.findings(input, artifact);

        let mut tally = lock(&active.results[OUTERMOST].tally);
        tally.remarks.extend(findings);
        tally.worth_retrying |= artifact.jars_of_conflicts().any(|jar| jar.missed_a_read());
        self.times.verify += started.elapsed();
    }

    fn hash(&mut self, active: &ActiveInput, position: usize) {
        let started = Instant::now();
        let content_hash = &active.results[position].content_hash;
        if let Some(source) = &active.pending.input.archives[position].source {
            content_hash.get_or_init(|| self.hash_source(active, position, source));
        }

        if position == OUTERMOST {
            let content_hash = content_hash.get().and_then(|hash| hash.as_deref().ok());
            if let Some(keys) = self.context.planner.reuse_keys(&active.pending, content_hash) {
                active.reuse_keys.get_or_init(|| keys);
            }
        }
        self.times.hash += started.elapsed();
    }

    /// Returns an archive's content hash. An input's own file is also held against its `.sha1`.
    fn hash_source(
        &self,
        active: &ActiveInput,
        position: usize,
        source: &ByteSource,
    ) -> Result<String, ReadError> {
        if position == OUTERMOST
            && let Some(published) = active.pending.artifact.published_sha1
        {
            let actual = maven::sha1_of(source.stream())?;
            if actual != published {
                let finding = checksum_finding(&published, &actual);
                lock(&active.results[position].tally).remarks.push(finding);
            }
        }
        Ok(self.context.planner.digests.content_hash(source)?)
    }

    fn verify(&mut self, active: &ActiveInput, position: usize, classes: Range<usize>) {
        let ReusePlanner { environment, progress, .. } = *self.context.planner;
        let input = &active.pending.input;
        let Ok(library) = &input.archives[position].library else { return };

        let mut inflating_since = Instant::now();
        library.archive.prefetch(classes.clone(), &mut self.extractor);
        if self.verifier.has_peers() {
            let Self { verifier, extractor, .. } = self;
            input.ask_peers_ahead(position, classes.clone(), environment, verifier, extractor);
            inflating_since = Instant::now();
        }

        let place = ArchivePlace { pending: &active.pending, position };
        let mut tally = ArchiveTally::default();
        // Neighbours nearly always share their view, and asking for it takes a lock.
        let mut last_key = None;
        let mut last_view = None;
        for entry in classes.clone() {
            let bytes = read_class(library, entry, environment, &mut self.extractor);
            self.times.inflate += inflating_since.elapsed();
            if bytes.as_ref().is_err_and(|fault| fault.code == Code::ArchiveUnreadable) {
                tally.worth_retrying = true;
            }

            let key = input.view_key(position, library, entry, environment);
            if last_key != Some(key) {
                last_key = Some(key);
                last_view = None;
            }
            let view = last_view.get_or_insert_with(|| input.view(position, key, environment));

            let class = RecordedClass {
                path: library.archive.path(entry),
                size: bytes.as_ref().ok().map(|bytes| bytes.len() as u64),
            };
            let placement = Placement { view, entry: Some(LibraryEntry { library, index: entry }) };
            let outcome = self.verifier.check(bytes, placement);
            self.times.add_class(&outcome);
            self.recorder.record_class(place, class, &outcome, &mut tally);
            inflating_since = Instant::now();
        }
        lock(&active.results[position].tally).absorb(&tally);

        // The bytes of a nested archive count when the whole file is done.
        let bytes =
            if position == OUTERMOST { stored_bytes(&library.archive, classes.clone()) } else { 0 };
        progress.advance(bytes, classes.len() as u64);
    }

    /// Writes the rows of an input's archives, once all its tasks are done.
    fn finish_input(&mut self, active: &ActiveInput) {
        let planner = self.context.planner;
        let ReusePlanner { environment, progress, .. } = *planner;
        let input = &active.pending.input;
        for results in &active.results {
            for remark in &lock(&results.tally).remarks {
                active.pending.note_finding(remark);
            }
        }
        // A class that could not be read was taken for missing, which tomorrow it may not be.
        let keys = active.reuse_keys.get().filter(|_| input.can_be_reused(environment));
        let reuse_key = keys.map(|keys| key_to_hex(planner.choose_key(&active.pending, keys)));

        for (position, results) in active.results.iter().enumerate() {
            self.recorder.record_archive(
                ArchivePlace { pending: &active.pending, position },
                results.content_hash.get(),
                reuse_key.as_deref(),
                &lock(&results.tally),
            );
        }
        progress.finish_file(bytes_besides_classes(input));
    }
}

fn checksum_finding(published: &[u8], actual: &[u8]) -> Finding {
    let published = to_hex(published);
    let actual = to_hex(actual);
    let message = format!("its SHA-1 is {actual}, but the .sha1 file beside it says {published}");
    Finding {
        expected: Some(published),
        actual: Some(actual),
        ..Finding::remark(Code::Checksum, Severity::Warning, message)
    }
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
