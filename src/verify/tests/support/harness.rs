//! Running strategies on specimens, and collecting failures.

use std::sync::Arc;

use super::specimen::{Neighbours, Specimen};
use crate::hierarchy::Platform;
use crate::limits::Limits;
use crate::verify::strategies::{NAMES, strategy};
use crate::verify::{ClassOutcome, Placement, Settings, Strategy, Verdict, Worker};

/// Uses one worker for many classes, as a scan does, so that whatever leaks from one class to the
/// next shows.
pub struct Harness {
    pub worker: Worker,
    platform: Arc<Platform>,
}

impl Harness {
    /// Makes a harness that keeps every frame.
    pub fn traced(platform: Arc<Platform>, strategies: Vec<Arc<dyn Strategy>>) -> Self {
        let mut settings = Settings::new(strategies, Limits::default());
        settings.trace = true;
        Self::new(platform, settings)
    }

    /// Makes a harness in which the strategies take their fast paths, as in a scan.
    pub fn untraced(platform: Arc<Platform>, strategies: Vec<Arc<dyn Strategy>>) -> Self {
        Self::new(platform, Settings::new(strategies, Limits::default()))
    }

    fn new(platform: Arc<Platform>, mut settings: Settings) -> Self {
        settings.platform_is_binding = true;
        let worker = Worker::new(Arc::new(settings), Neighbours::none().view(&platform));
        Self { worker, platform }
    }

    pub fn check<'h>(&'h mut self, specimen: &'h Specimen) -> ClassOutcome<'h> {
        let view = specimen.neighbours.view(&self.platform);
        self.worker.check(Ok(&specimen.class.bytes), Placement::outside_archives(&view))
    }
}

/// The built-in strategies, in the order of [`NAMES`].
pub fn all_strategies() -> Vec<Arc<dyn Strategy>> {
    NAMES.into_iter().filter_map(strategy).collect()
}

/// The verdicts of [`all_strategies`], which must have come first.
pub fn all_verdicts(outcome: &ClassOutcome) -> [Verdict; NAMES.len()] {
    std::array::from_fn(|strategy| outcome.verdict_of(strategy))
}

pub fn newest_platform() -> Arc<Platform> {
    Platform::built_in(u16::MAX)
}

/// The source of generated inputs. `JARVET_TEST_SEED` tries others than the usual ones.
pub fn seeded_random() -> fastrand::Rng {
    let seed = match std::env::var("JARVET_TEST_SEED") {
        Ok(seed) => seed.parse().expect("JARVET_TEST_SEED is a number"),
        Err(_) => 1,
    };
    println!("JARVET_TEST_SEED={seed}");
    fastrand::Rng::with_seed(seed)
}

/// Fails with all the failures at once, since one change often breaks many cases.
#[track_caller]
pub fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}
