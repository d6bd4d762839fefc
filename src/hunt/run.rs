//! Running a hunt on all threads: its rounds of search, and then the shrinking.

use std::io::IsTerminal;
use std::ops::{Range, RangeInclusive};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;

use super::reproduce::{self, Reproducer, ReproducerMaker, SavedGroup};
use super::search::Search;
use super::seeds::Seeds;
use crate::parallel;
use crate::scan::output::recording::{self, ClassRecorder, Recorded};
use crate::scan::{ScanOptions, Summary};
use crate::text::thousands;
use crate::verifier::environment::Environment;
use crate::verify::{Settings, Worker};

/// The `archive` column of the tables.
const ARCHIVE: &str = "mutants";
/// The classes in one round. Rounds start short, so that a small hunt also builds on its finds.
const ROUND_CLASSES: RangeInclusive<u64> = 256..=8192;
/// The classes that a thread claims at a time, and that a peer is asked about together.
const BATCH_CLASSES: u64 = 64;

/// What to hunt in, and for how long.
pub struct HuntOptions {
    /// The inputs, the output folder, and how classes are judged.
    pub scan: ScanOptions,
    pub seed: u64,
    /// The search ends after this many classes, unless it has ended before.
    pub count: Option<u64>,
    /// The search ends after this long, unless it has ended before.
    pub time: Option<Duration>,
    /// Setting this ends the search, and keeps what it has found.
    pub interrupted: Arc<AtomicBool>,
    /// Flags that make `explain` judge in the same way.
    pub replay_flags: Vec<String>,
}

/// What a hunt tried and found.
pub struct HuntResult {
    /// The totals of the classes that were tried, as a scan has them.
    pub summary: Summary,
    /// The number of methods and classes that were taken from the inputs.
    pub seed_count: usize,
    /// The number of combinations of verdicts and rules that were met.
    pub combinations: usize,
    /// The number of classes that were left out because HotSpot judges them by chance.
    pub left_out: u64,
    /// The time up to the end of the search, which leaves out shrinking.
    pub search_time: Duration,
    /// The groups of disagreements, with the unexplained ones first.
    pub groups: Vec<SavedGroup>,
}

/// Runs a hunt, and writes its tables and reproducers.
pub fn hunt(options: &HuntOptions) -> Result<HuntResult> {
    let Recorded { mut result, mut summary } =
        recording::record(&options.scan, ARCHIVE, |environment, pool, recorders| {
            reproduce::remove_earlier_files(&options.scan.output)?;
            let hunt = Hunt::new(options, environment, pool, recorders);
            let result = hunt.run();
            hunt.progress.finish_and_clear();
            result
        })?;
    // The totals are known only once the recording has ended.
    summary.warnings.append(&mut result.summary.warnings);
    result.summary = summary;
    Ok(result)
}

/// One hunt in progress.
struct Hunt<'h, 'n> {
    options: &'h HuntOptions,
    environment: &'h Environment,
    pool: &'h rayon::ThreadPool,
    /// One for each thread of the pool, which alone locks it.
    threads: Vec<Mutex<HuntThread<'h, 'n>>>,
    progress: ProgressBar,
    started: Instant,
}

/// What one thread keeps from one round to the next.
struct HuntThread<'h, 'n> {
    worker: Worker,
    recorder: &'h mut ClassRecorder<'n>,
}

impl<'h, 'n> Hunt<'h, 'n> {
    fn new(
        options: &'h HuntOptions,
        environment: &'h Environment,
        pool: &'h rayon::ThreadPool,
        recorders: &'h mut [ClassRecorder<'n>],
    ) -> Self {
        let threads = recorders
            .iter_mut()
            .map(|recorder| Mutex::new(HuntThread { worker: environment.worker(), recorder }))
            .collect();
        let shows_progress = options.scan.progress && std::io::stderr().is_terminal();
        let progress =
            if shows_progress { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        Self { options, environment, pool, threads, progress, started: Instant::now() }
    }

    fn run(&self) -> Result<HuntResult> {
        let Self { options, environment, .. } = *self;
        let make_worker = || worker_without_peers(environment);
        let mut seeds = self
            .pool
            .install(|| Seeds::gather(&options.scan, environment, options.seed, &make_worker))?;
        let seed_count = seeds.len();
        let mut summary = Summary::default();
        summary.warnings.append(&mut seeds.warnings);

        let mut search = Search::new(options.seed, seeds, environment.bare_view.clone());
        self.search(&mut search);
        let search_time = self.started.elapsed();

        let reproducers = self.make_reproducers(&search);
        let output = &options.scan.output;
        let groups =
            reproduce::save(reproducers, &environment.settings, output, &options.replay_flags)?;
        Ok(HuntResult {
            summary,
            seed_count,
            combinations: search.combinations(),
            left_out: search.left_out(),
            search_time,
            groups,
        })
    }

    fn is_told_to_stop(&self) -> bool {
        self.options.interrupted.load(Relaxed)
            || self.options.time.is_some_and(|time| self.started.elapsed() >= time)
    }

    fn search(&self, search: &mut Search) {
        let count = self.options.count.unwrap_or(u64::MAX);
        let mut done = 0;
        while done < count && !self.is_told_to_stop() {
            // Rounds grow as the hunt goes on, since all threads wait at the end of each.
            let length = (done / 4).clamp(*ROUND_CLASSES.start(), *ROUND_CLASSES.end());
            let end = count.min(done + length);
            let is_complete = self.search_round(search, done..end);
            if !is_complete {
                return;
            }
            done = end;
            let groups = search.groups.len();
            self.progress.set_message(format!("{} classes, {groups} groups", thousands(done)));
        }
    }

    /// Tries the classes with these numbers, and learns from them. Returns whether all were tried.
    fn search_round(&self, search: &mut Search, numbers: Range<u64>) -> bool {
        let next = AtomicU64::new(numbers.start);
        let mut finds = self.on_every_thread(|thread| {
            let mut finds = Vec::new();
            // A batch that is claimed is also tried. So the classes of a hunt that was cut short
            // have no gaps, and are those of a smaller `--count`.
            while !self.is_told_to_stop() && !thread.recorder.has_failed() {
                let first = next.fetch_add(BATCH_CLASSES, Relaxed);
                if first >= numbers.end {
                    break;
                }
                let batch = first..numbers.end.min(first + BATCH_CLASSES);
                finds.extend(search.try_batch(batch, &mut thread.worker, thread.recorder));
            }
            finds
        });

        finds.sort_unstable_by_key(|find| find.number);
        for find in finds {
            search.learn(find);
        }
        next.into_inner() >= numbers.end
    }

    /// Makes a reproducer for each group, in the order of their keys.
    fn make_reproducers(&self, search: &Search) -> Vec<Reproducer> {
        let environment = self.environment;
        let strategies = &environment.settings.strategies;
        let has_peers = strategies.iter().any(|strategy| strategy.peer().is_some());
        let groups: Vec<_> = search.groups.iter().collect();
        let next = AtomicUsize::new(0);

        let mut reproducers = self.on_every_thread(|thread| {
            let mut maker = ReproducerMaker {
                environment,
                worker: &mut thread.worker,
                worker_without_peers: has_peers.then(|| worker_without_peers(environment)),
            };
            let mut reproducers = Vec::new();
            loop {
                let number = next.fetch_add(1, Relaxed);
                let Some((key, group)) = groups.get(number) else { return reproducers };
                let message = format!("shrinking group {} of {}", number + 1, groups.len());
                self.progress.set_message(message);
                reproducers.push(maker.make(key, group));
            }
        });
        reproducers.sort_unstable_by(|one, other| one.key.cmp(&other.key));
        reproducers
    }

    /// Runs `work` once on each thread, and joins the results.
    fn on_every_thread<T: Send>(&self, work: impl Fn(&mut HuntThread) -> Vec<T> + Sync) -> Vec<T> {
        let results = self.pool.broadcast(|context| {
            let thread = &self.threads[context.index()];
            work(&mut parallel::lock(thread))
        });
        results.into_iter().flatten().collect()
    }
}

/// A worker with the selected strategies that are built in, which are far quicker than peers.
fn worker_without_peers(environment: &Environment) -> Worker {
    let settings = &environment.settings;
    let selected = &settings.strategies[..settings.selected];
    let built_in = selected.iter().filter(|strategy| strategy.peer().is_none()).cloned().collect();

    let mut without_peers = Settings::new(built_in, settings.limits.clone());
    without_peers.exports = settings.exports.clone();
    without_peers.platform_is_binding = settings.platform_is_binding;
    Worker::new(Arc::new(without_peers), environment.bare_view.clone())
}
