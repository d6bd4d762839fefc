//! The verifier's tests. `docs/testing.md` describes the case files that most of them read.

mod case_file;
mod cases;
mod generate;
mod lattices;
mod ordering;
mod properties;
mod real_jvm;
mod stability;

use std::sync::Arc;

use super::strategies::{NAMES, strategy};
use super::{Placement, Report, Settings, Strategy, Worker};
use crate::archive::Archive;
use crate::asm::AssembledClass;
use crate::hierarchy::{ClassPath, Library, Platform, View};
use crate::limits::Limits;

/// The classes that a class under test sees besides the platform's.
struct Neighbours {
    classes: Vec<AssembledClass>,
    paths: Vec<Arc<ClassPath>>,
    _folder: Option<tempfile::TempDir>,
}

impl Neighbours {
    fn new(classes: Vec<AssembledClass>) -> Arc<Self> {
        let folder = (!classes.is_empty()).then(|| tempfile::tempdir().unwrap());
        let path = folder.as_ref().map(|folder| {
            let write = |class: &AssembledClass| {
                let file = folder.path().join(format!("{}.class", class.name));
                std::fs::create_dir_all(file.parent().unwrap()).unwrap();
                std::fs::write(&file, &class.bytes).unwrap();
                file
            };
            ClassPath::new(vec![Library::new(Archive::folder(
                folder.path(),
                classes.iter().map(write).collect(),
            ))])
        });
        Arc::new(Self { classes, paths: path.into_iter().collect(), _folder: folder })
    }

    fn view(&self, platform: &Arc<Platform>) -> Arc<View> {
        let (paths, release) = (self.paths.clone(), platform.release.0);
        Arc::new(View { before_platform: None, platform: platform.clone(), paths, release })
    }
}

/// A class under test.
#[derive(Clone)]
struct Specimen {
    /// Says in a failure which one it was.
    label: String,
    class: AssembledClass,
    neighbours: Arc<Neighbours>,
}

/// One worker for many classes, as in a scan, so that whatever leaks from one to the next shows.
struct Bench {
    worker: Worker,
    platform: Arc<Platform>,
}

impl Bench {
    fn new(platform: Arc<Platform>, strategies: Vec<Arc<dyn Strategy>>) -> Self {
        Self::with_trace(platform, strategies, true)
    }

    /// Without a trace, as in a scan, the strategies take their fast paths.
    fn with_trace(
        platform: Arc<Platform>,
        strategies: Vec<Arc<dyn Strategy>>,
        trace: bool,
    ) -> Self {
        let settings = Settings {
            trace,
            platform_is_binding: true,
            ..Settings::new(strategies, Limits::default())
        };
        Self {
            worker: Worker::new(Arc::new(settings), Neighbours::new(Vec::new()).view(&platform)),
            platform,
        }
    }

    fn check<'b>(&'b mut self, specimen: &'b Specimen) -> Report<'b> {
        let view = specimen.neighbours.view(&self.platform);
        self.worker.check(Ok(&specimen.class.bytes), Placement { view: &view, entry: None })
    }
}

/// In the order of [`NAMES`].
fn all_strategies() -> Vec<Arc<dyn Strategy>> {
    NAMES.into_iter().filter_map(strategy).collect()
}

fn newest_platform() -> Arc<Platform> {
    Platform::built_in(u16::MAX)
}

/// `JARVET_TEST_SEED` tries other inputs than the usual ones.
fn seeded() -> fastrand::Rng {
    let seed = std::env::var("JARVET_TEST_SEED")
        .map_or(1, |seed| seed.parse().expect("JARVET_TEST_SEED is a number"));
    println!("JARVET_TEST_SEED={seed}");
    fastrand::Rng::with_seed(seed)
}

#[track_caller]
fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}
