//! Starting a scan's threads, and collecting their results.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Sender;
use rayon::ThreadPool;

use super::queue::TaskQueue;
use super::worker::{FedInput, Feed, SharedWork, WorkContext, WorkerThread};
use crate::archive::Extractor;
use crate::scan::conflicts::ConflictCheck;
use crate::scan::options::Scope;
use crate::scan::output::run::StageTimes;
use crate::scan::output::sink::Sink;
use crate::scan::output::summary::Summary;
use crate::scan::reuse::class_path::plan_class_path;
use crate::tables::TableWriter;

/// Where the workers' inputs come from.
struct InputSource {
    inputs: Box<dyn Iterator<Item = FedInput> + Send>,
    /// If there is a sender, `inputs` ends only when that is dropped.
    downloads: Option<Sender<FedInput>>,
}

/// Verifies the inputs that have no earlier rows, and commits their segments. After a stop it
/// returns what was done until then.
pub fn run(
    context: WorkContext,
    pool: &ThreadPool,
    writer: TableWriter,
    times: &mut StageTimes,
) -> Result<Summary> {
    let started = Instant::now();
    let InputSource { inputs, downloads } = input_source(context, pool)?;
    times.open += started.elapsed();

    let sink = Sink::new(writer);
    let totals = std::thread::scope(|scope| {
        let tickets = sink.start(scope, pool.current_num_threads());
        if let Some(workers) = downloads {
            scope.spawn(move || download(context, &workers));
        }
        // Dropping this ends both other threads, since it holds their channels.
        let shared = SharedWork {
            feed: Mutex::new(Feed { inputs: inputs.enumerate(), tickets }),
            queue: TaskQueue::new(&sink),
            sink: &sink,
            conflicts: ConflictCheck::new(context.planner.environment),
        };
        pool.broadcast(|_| WorkerThread::new(context, &shared).run())
    });
    times.write += sink.finish()?;

    let mut summary = Summary::default();
    for worker in totals {
        summary.absorb(worker.summary);
        times.absorb(&worker.times);
    }
    Ok(summary)
}

fn input_source(context: WorkContext, pool: &ThreadPool) -> Result<InputSource> {
    let inputs = context.planner.inputs;
    if context.options.scope == Scope::Classpath {
        // Downloads need a thread for each connection, not for each core.
        let pool = inputs.remote.as_ref().map_or(pool, |remote| &remote.pool);
        let pending = pool.install(|| plan_class_path(context.planner));
        inputs.check_servers()?;
        let pending = pending.into_iter().map(|input| FedInput::Pending(Box::new(input)));
        return Ok(InputSource { inputs: Box::new(pending), downloads: None });
    }

    let local = inputs.own_local().map(FedInput::Found);
    if inputs.remote.is_none() {
        return Ok(InputSource { inputs: Box::new(local), downloads: None });
    }
    let (sender, downloaded) = crossbeam_channel::bounded(pool.current_num_threads());
    Ok(InputSource { inputs: Box::new(local.chain(downloaded)), downloads: Some(sender) })
}

/// Plans and opens the remote inputs, and sends them to the workers.
fn download(context: WorkContext, workers: &Sender<FedInput>) {
    let WorkContext { options, planner, .. } = context;
    let next_number = AtomicUsize::new(0);
    planner.inputs.walk_own_remote(&|found| {
        let number = next_number.fetch_add(1, SeqCst);
        let input = match planner.plan(number, found, &mut Extractor::default()) {
            Some(pending) => FedInput::Pending(Box::new(pending)),
            None => FedInput::Skipped,
        };
        // A download that a stop or a lost server has cut short must not get a row as a failure.
        if options.is_stopped() || planner.inputs.check_servers().is_err() {
            return ControlFlow::Break(());
        }
        match workers.send(input) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    });
}
