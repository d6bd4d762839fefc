//! Looking for classes on which verifiers part.
//!
//! `seeds` samples real classes. `search` changes them (`edit`, `corrupt`), makes others (`generate`), and has them
//! judged and recorded as in a scan. `groups` sorts the disagreements, and `reproduce` shrinks and saves one of each.

mod corrupt;
mod edit;
mod generate;
mod groups;
mod reproduce;
mod search;
mod seeds;
mod shrink;
#[cfg(test)]
mod tests;

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;

use crate::classfile::version;
use crate::hierarchy::View;
use crate::scan::output::recording::{self, Notebook};
use crate::scan::{ScanOptions, Summary};
use crate::text::thousands;
use crate::verifier::environment::Environment;
use crate::verify::{Settings, Worker};
pub use reproduce::Saved;
use reproduce::{Jury, Reproducer};
use search::Search;
use seeds::Seeds;

/// The `archive` column of the tables.
const ARCHIVE: &str = "mutants";
/// Rounds start short, so that a small hunt also builds on its finds.
const ROUND: std::ops::RangeInclusive<u64> = 256..=8192;
const BATCH: u64 = 64;

pub struct HuntOptions {
    /// The inputs, the folder, and how classes are judged.
    pub scan: ScanOptions,
    pub seed: u64,
    /// The search ends at whichever comes first.
    pub count: Option<u64>,
    pub time: Option<Duration>,
    pub interrupted: Arc<AtomicBool>,
    /// Flags that make `explain` judge in the same way.
    pub replay_flags: Vec<String>,
}

pub struct Catch {
    pub summary: Summary,
    /// Methods and classes taken from the inputs.
    pub seeds: usize,
    /// Of verdicts and rules.
    pub combinations: usize,
    /// Classes on which HotSpot has no single verdict.
    pub replaced: u64,
    pub searching: Duration,
    pub groups: Vec<Saved>,
}

/// An independent stream for each number.
fn random_for(seed: u64, number: u64) -> fastrand::Rng {
    fastrand::Rng::with_seed(xxhash_rust::xxh3::xxh3_64_with_seed(&number.to_le_bytes(), seed))
}

fn newest_version(view: &View) -> u16 {
    version::OLDEST - 1 + view.platform.release.0
}

/// A worker with only the strategies that are not peers.
fn quick_worker(environment: &Environment) -> Worker {
    let settings = &environment.settings;
    let built_in = settings.strategies[..settings.selected]
        .iter()
        .filter(|strategy| strategy.peer().is_none());
    let mut quick = Settings::new(built_in.cloned().collect(), settings.limits.clone());
    (quick.exports, quick.platform_is_binding) =
        (settings.exports.clone(), settings.platform_is_binding);
    Worker::new(Arc::new(quick), environment.bare_view.clone())
}

pub fn hunt(options: &HuntOptions) -> Result<Catch> {
    let (mut catch, summary) =
        recording::record(&options.scan, ARCHIVE, |environment, pool, notebooks| {
            reproduce::clear(&options.scan.output)?;
            let hands = notebooks
                .iter_mut()
                .map(|notebook| Mutex::new((environment.worker(), notebook)))
                .collect();
            let shows_progress = options.scan.progress && std::io::stderr().is_terminal();
            let progress =
                if shows_progress { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
            let result = Hunt { options, environment, pool, hands, progress: &progress }.run();
            progress.finish_and_clear();
            result
        })?;
    let warnings = std::mem::replace(&mut catch.summary, summary).warnings;
    catch.summary.warnings.extend(warnings);
    Ok(catch)
}

struct Hunt<'h, 'n> {
    options: &'h HuntOptions,
    environment: &'h Environment,
    pool: &'h rayon::ThreadPool,
    /// One for each thread of the pool.
    hands: Vec<Mutex<(Worker, &'h mut Notebook<'n>)>>,
    progress: &'h ProgressBar,
}

impl Hunt<'_, '_> {
    fn run(&self) -> Result<Catch> {
        let (options, environment, started) = (self.options, self.environment, Instant::now());
        let mut seeds = self.pool.install(|| {
            Seeds::gather(&options.scan, environment, options.seed, || quick_worker(environment))
        })?;
        let mut summary = Summary::default();
        summary.warnings = std::mem::take(&mut seeds.warnings);
        let seed_count = seeds.len();
        let mut search = Search::new(options.seed, seeds, environment.bare_view.clone());
        self.search(&mut search, started);
        let searching = started.elapsed();
        let groups = reproduce::save(
            self.reproduce(&search),
            &environment.settings,
            &options.scan.output,
            &options.replay_flags,
        )?;
        Ok(Catch {
            summary,
            seeds: seed_count,
            combinations: search.combinations(),
            replaced: search.replaced.into_inner(),
            searching,
            groups,
        })
    }

    fn on_every_thread<T: Send>(
        &self,
        work: impl Fn(&mut Worker, &mut Notebook) -> Vec<T> + Sync,
    ) -> Vec<T> {
        let parts = self.pool.broadcast(|thread| {
            let (worker, notebook) =
                &mut *self.hands[thread.index()].lock().unwrap_or_else(PoisonError::into_inner);
            work(worker, notebook)
        });
        parts.into_iter().flatten().collect()
    }

    fn search(&self, search: &mut Search, started: Instant) {
        let (options, mut done) = (self.options, 0);
        let count = options.count.unwrap_or(u64::MAX);
        let is_over = || {
            options.interrupted.load(Relaxed)
                || options.time.is_some_and(|time| started.elapsed() >= time)
        };
        while done < count && !is_over() {
            let (next, end) = (
                AtomicU64::new(done),
                count.min(done + (done / 4).clamp(*ROUND.start(), *ROUND.end())),
            );
            let mut finds = self.on_every_thread(|worker, notebook| {
                let mut finds = Vec::new();
                // Whatever is claimed is done, so the classes of a hunt cut short are those of a smaller --count.
                while !is_over() && !notebook.has_failed() {
                    let first = next.fetch_add(BATCH, Relaxed);
                    if first >= end {
                        break;
                    }
                    finds.extend(search.try_batch(first..end.min(first + BATCH), worker, notebook));
                }
                finds
            });
            finds.sort_unstable_by_key(|find| find.number);
            finds.into_iter().for_each(|find| search.learn(find));
            if next.into_inner() < end {
                return;
            }
            done = end;
            self.progress.set_message(format!(
                "{} classes, {} groups",
                thousands(done),
                search.groups.len()
            ));
        }
    }

    fn reproduce(&self, search: &Search) -> Vec<Reproducer> {
        let (groups, next) = (Vec::from_iter(&search.groups), AtomicUsize::new(0));
        let settings = &self.environment.settings;
        let has_peers = settings.strategies.iter().any(|strategy| strategy.peer().is_some());
        let mut reproducers = self.on_every_thread(|worker, _| {
            let mut jury =
                Jury { settings, worker, quick: has_peers.then(|| quick_worker(self.environment)) };
            let claim = || {
                let number = next.fetch_add(1, Relaxed);
                self.progress.set_message(format!(
                    "shrinking group {} of {}",
                    groups.len().min(number + 1),
                    groups.len()
                ));
                groups.get(number)
            };
            std::iter::from_fn(claim)
                .map(|(key, group)| jury.reproduce(key, group, &self.environment.bare_view))
                .collect()
        });
        reproducers.sort_unstable_by(|one, other| one.key.cmp(&other.key));
        reproducers
    }
}
