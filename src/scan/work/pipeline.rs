//! The workers. Each takes a run of classes from an open archive, and opens the next input only when there is none,
//! so one huge jar uses every core, and memory follows the archives in flight.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Sender;

use super::progress::Progress;
use super::sink::{Segments, Sink, Ticket};
use crate::archive::discover::Found;
use crate::archive::{Archive, Extractor, ReadError};
use crate::code::Code;
use crate::maven;
use crate::scan::input::unit::read_class;
use crate::scan::output::rows::{ArchiveResult, Recorder};
use crate::scan::output::run::{Run, Stages};
use crate::scan::reuse::baseline::Triage;
use crate::scan::reuse::digests::Digest;
use crate::scan::reuse::planner::{Admitted, Intake};
use crate::scan::{ScanOptions, Scope, Summary};
use crate::tables::Writer;
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Placement, Severity, Worker};

/// Small enough that the cores finish together, large enough that the queue is quiet.
const CLASSES_IN_TASK: usize = 64;
const BYTES_IN_TASK: u64 = 192 << 10;

enum Input {
    Found(Found),
    /// `None` if it needs no verifying.
    Admitted(Option<Box<Admitted>>),
}

type ContentHash = OnceLock<Result<String, ReadError>>;

/// A unit whose tasks are under way.
struct Job<'s> {
    input: Admitted,
    reuse_key: OnceLock<Option<Digest>>,
    /// Of each target.
    results: Vec<(ContentHash, Mutex<ArchiveResult>)>,
    remaining: AtomicUsize,
    /// What its tasks do not add to the progress bar.
    other_bytes: u64,
    ticket: Arc<Ticket<'s>>,
}

enum Work {
    Hash,
    Verify(Range<usize>),
}

struct Task<'s> {
    job: Arc<Job<'s>>,
    target: usize,
    work: Work,
}

#[derive(Default)]
struct Queue<'s> {
    tasks: VecDeque<Task<'s>>,
    /// Workers that are opening an input, and so may add tasks.
    opening: usize,
    waiting: usize,
    inputs_ended: bool,
}

struct Feed<'s> {
    inputs: std::iter::Enumerate<Box<dyn Iterator<Item = Input> + Send>>,
    segments: Segments<'s>,
}

struct Shared<'s> {
    options: &'s ScanOptions,
    environment: &'s Environment,
    intake: &'s Intake<'s>,
    triage: &'s Triage<'s>,
    progress: &'s Progress,
    sink: &'s Sink,
    run_id: &'s str,
    feed: Mutex<Feed<'s>>,
    queue: Mutex<Queue<'s>>,
    changed: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn run(
    options: &ScanOptions,
    environment: &Environment,
    (intake, triage): (&Intake, &Triage),
    pool: &rayon::ThreadPool,
    progress: &Progress,
    run: &mut Run,
    writer: Writer,
) -> Result<(Summary, Writer)> {
    let started = Instant::now();
    let (sender, downloaded) = crossbeam_channel::bounded(run.jobs);
    let inputs: Box<dyn Iterator<Item = Input> + Send> = match options.scope {
        Scope::Classpath => {
            let pool = intake.inputs.remote.as_ref().map_or(pool, |remote| &remote.pool);
            let admitted = pool.install(|| intake.admit_as_class_path());
            intake.inputs.check_servers()?;
            Box::new(admitted.into_iter().map(|input| Input::Admitted(Some(Box::new(input)))))
        }
        _ => Box::new(intake.inputs.own_local().map(Input::Found).chain(downloaded)),
    };
    let sender = intake
        .inputs
        .remote
        .is_some()
        .then_some(sender)
        .filter(|_| options.scope != Scope::Classpath);
    run.stages.open += started.elapsed();

    let sink = Sink::new(writer);
    let results = std::thread::scope(|scope| {
        let (segments, receiver) = sink.open(run.jobs > 1);
        if let Some(receiver) = receiver {
            scope.spawn(|| sink.drain(receiver));
        }
        if let Some(sender) = sender {
            scope.spawn(move || download(options, intake, &sender));
        }
        let feed = Mutex::new(Feed { inputs: inputs.enumerate(), segments });
        let shared = Shared {
            options,
            environment,
            intake,
            triage,
            progress,
            sink: &sink,
            run_id: &run.id,
            feed,
            queue: Mutex::default(),
            changed: Condvar::new(),
        };
        pool.broadcast(|_| Hand::new(&shared).work())
    });
    let (writer, writing) = sink.finish()?;
    run.stages.write += writing;
    let mut summary = Summary::default();
    for (part, stages) in results {
        summary.absorb(part);
        run.stages.absorb(&stages);
    }
    Ok((summary, writer))
}

/// Admits remote inputs on the threads of the connections, a few ahead of the workers.
fn download(options: &ScanOptions, intake: &Intake, workers: &Sender<Input>) {
    let numbers = AtomicUsize::new(0);
    intake.inputs.walk_own_remote(&|found| {
        let admitted = intake.admit(numbers.fetch_add(1, SeqCst), found, &mut Extractor::default());
        // Downloads that a stop has cut short are no failures.
        let goes_on = options.check_stop().and_then(|()| intake.inputs.check_servers()).is_ok()
            && workers.send(Input::Admitted(admitted.map(Box::new))).is_ok();
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
}

/// One worker thread.
struct Hand<'h, 's> {
    shared: &'h Shared<'s>,
    worker: Worker,
    extractor: Extractor,
    recorder: Recorder<'s>,
    stages: Stages,
}

impl<'h, 's> Hand<'h, 's> {
    fn new(shared: &'h Shared<'s>) -> Self {
        let recorder = Recorder::new(
            &shared.environment.settings,
            shared.run_id,
            shared.triage,
            shared.options.fail_on,
        );
        Self {
            shared,
            worker: shared.environment.worker(),
            extractor: Extractor::default(),
            recorder,
            stages: Stages::default(),
        }
    }

    fn work(mut self) -> (Summary, Stages) {
        // Panics on a class or an archive are caught nearer to it. Any other may have lost rows.
        let result = catch_unwind(AssertUnwindSafe(|| {
            while let Some(task) = self.next_task() {
                self.perform(task);
            }
        }));
        if result.is_err() {
            self.shared.sink.fail();
        }
        drop(lock(&self.shared.queue));
        self.shared.changed.notify_all();
        (self.recorder.finish(), self.stages)
    }

    fn next_task(&mut self) -> Option<Task<'s>> {
        let shared = self.shared;
        let mut queue = lock(&shared.queue);
        while !shared.sink.has_failed() {
            if let Some(task) = queue.tasks.pop_front() {
                return Some(task);
            } else if !queue.inputs_ended {
                queue.opening += 1;
                drop(queue);
                let tasks = self.open_next();
                queue = lock(&shared.queue);
                queue.opening -= 1;
                queue.inputs_ended |= tasks.is_none();
                queue.tasks.extend(tasks.into_iter().flatten());
                if queue.waiting > 0 {
                    shared.changed.notify_all();
                }
            } else if queue.opening > 0 {
                queue.waiting += 1;
                queue = shared.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.waiting -= 1;
            } else {
                break;
            }
        }
        None
    }

    fn open_next(&mut self) -> Option<Vec<Task<'s>>> {
        let started = Instant::now();
        self.shared.options.check_stop().ok()?;
        let (number, input, ticket) = {
            let mut feed = lock(&self.shared.feed);
            let (number, input) = feed.inputs.next()?;
            (number, input, feed.segments.ticket())
        };
        // Holding an old ticket through a long stretch of reused inputs would keep its segment from being committed.
        self.recorder.use_ticket(&ticket);
        let input = match input {
            Input::Found(found) => self.shared.intake.admit(number, found, &mut self.extractor),
            Input::Admitted(input) => input.map(|input| *input),
        };
        let Some(input) = input else {
            self.stages.open += started.elapsed();
            return Some(Vec::new());
        };
        let unit = &input.unit;
        let mut plan = Vec::new();
        for (number, target) in unit.targets.iter().enumerate() {
            plan.push((number, Work::Hash));
            plan.extend(
                target
                    .library
                    .iter()
                    .flat_map(|library| runs_of_classes(&library.archive))
                    .map(|classes| (number, Work::Verify(classes))),
            );
        }
        let outer = &unit.targets[0];
        let class_bytes = outer
            .library
            .as_ref()
            .map_or(0, |library| stored_bytes(&library.archive, 0..library.archive.classes.len()));
        let other_bytes =
            outer.source.as_ref().map_or(0, |source| source.len().saturating_sub(class_bytes));
        let results = unit.targets.iter().map(|_| Default::default()).collect();
        let remaining = AtomicUsize::new(plan.len());
        let job = Arc::new(Job {
            input,
            reuse_key: OnceLock::new(),
            results,
            remaining,
            other_bytes,
            ticket,
        });
        self.stages.open += started.elapsed();
        Some(
            plan.into_iter()
                .map(|(target, work)| Task { job: job.clone(), target, work })
                .collect(),
        )
    }

    fn perform(&mut self, Task { job, target, work }: Task<'s>) {
        self.recorder.use_ticket(&job.ticket);
        match work {
            Work::Hash => self.hash(&job, target),
            Work::Verify(classes) => self.verify(&job, target, classes),
        }
        if job.remaining.fetch_sub(1, SeqCst) == 1 {
            let key = job.reuse_key.get().copied().flatten();
            let key = key.filter(|_| !job.input.unit.missed_a_read(self.shared.environment));
            let key = key.map(|key| format!("{:032x}", u128::from_be_bytes(key)));
            for (target, (hash, result)) in job.results.iter().enumerate() {
                self.recorder.archive(
                    (&job.input, target),
                    hash.get(),
                    key.as_deref(),
                    &lock(result),
                );
            }
            self.shared.progress.finish_file(job.other_bytes);
        }
    }

    fn hash(&mut self, job: &Job, target: usize) {
        let (started, intake, (hash, result)) =
            (Instant::now(), self.shared.intake, &job.results[target]);
        if let Some(source) = &job.input.unit.targets[target].source {
            hash.get_or_init(|| {
                if let Some(published) = job.input.artifact.published_sha1.filter(|_| target == 0) {
                    let actual = maven::sha1_of(source.stream())?;
                    lock(result)
                        .remarks
                        .extend((actual != published).then(|| checksum_finding(published, actual)));
                }
                Ok(intake.digests.content_hash(source)?)
            });
        }
        if target == 0 {
            job.reuse_key.get_or_init(|| {
                intake.key_of(&job.input, hash.get().and_then(|hash| hash.as_deref().ok()))
            });
        }
        self.stages.hash += started.elapsed();
    }

    fn verify(&mut self, job: &Job, target: usize, classes: Range<usize>) {
        let (unit, environment) = (&job.input.unit, self.shared.environment);
        let Ok(library) = &unit.targets[target].library else { return };
        let (mut result, mut last_view) = (ArchiveResult::default(), None);
        let mut clock = Instant::now();
        library.archive.prefetch(classes.clone(), &mut self.extractor);
        if self.worker.has_peers() {
            unit.consult_ahead(
                target,
                classes.clone(),
                environment,
                &mut self.worker,
                &mut self.extractor,
            );
            clock = Instant::now();
        }
        for entry in classes.clone() {
            let bytes = read_class(library, entry, environment, &mut self.extractor);
            self.stages.inflate += clock.elapsed();
            let sight = unit.sight(target, library, entry, environment);
            last_view.take_if(|(last, _)| *last != sight);
            let (_, view) =
                last_view.get_or_insert_with(|| (sight, unit.view(target, sight, environment)));
            let size = bytes.as_ref().ok().map(|bytes| bytes.len() as u64);
            result.worth_retrying |=
                bytes.as_ref().is_err_and(|fault| fault.code == Code::ArchiveUnreadable);
            let report =
                self.worker.check(bytes, Placement { view, entry: Some((library, entry)) });
            self.stages.add_class(&report);
            self.recorder.class(
                (&job.input, target),
                (library.archive.path(entry), size),
                &report,
                &mut result,
            );
            clock = Instant::now();
        }
        lock(&job.results[target].1).absorb(&result);
        let bytes = if target == 0 { stored_bytes(&library.archive, classes.clone()) } else { 0 };
        self.shared.progress.advance(bytes, classes.len() as u64);
    }
}

fn checksum_finding(published: [u8; 20], actual: [u8; 20]) -> Finding {
    let [published, actual] =
        [published, actual].map(|sha1| sha1.map(|byte| format!("{byte:02x}")).concat());
    let message = format!("its SHA-1 is {actual}, but the .sha1 file beside it says {published}");
    Finding {
        expected: Some(published),
        actual: Some(actual),
        ..Finding::remark(Code::Checksum, Severity::Warning, message)
    }
}

fn stored_bytes(archive: &Archive, classes: Range<usize>) -> u64 {
    classes.fold(0, |bytes: u64, class| bytes.saturating_add(archive.stored_size(class)))
}

fn runs_of_classes(archive: &Archive) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, mut bytes) = (end, 0_u64);
        while end < archive.classes.len() && end - start < CLASSES_IN_TASK && bytes < BYTES_IN_TASK
        {
            bytes = bytes.saturating_add(archive.stored_size(end));
            end += 1;
        }
        (end > start).then_some(start..end)
    })
}
