//! An input file with the archives inside it, and what each of its classes sees.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use crate::archive::discover::Found;
use crate::archive::{self, Archive, Extractor, Kind, Opened, ReadError, Source};
use crate::classfile::{self, module, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::hierarchy::{ClassPath, Library, View};
use crate::verifier::environment::Environment;
use crate::verify::{Placement, Worker};

/// A file, or the loose classes of a folder.
pub struct Unit {
    /// As an input that finds it again.
    pub path: PathBuf,
    /// The file itself, then the archives in it.
    pub targets: Vec<Target>,
    /// What its POM resolves to, in order.
    pub dependencies: Vec<Arc<ClassPath>>,
    /// All inputs, in scope `classpath`.
    shared: Option<Arc<ClassPath>>,
}

/// One archive: a row of the `archives` table.
pub struct Target {
    pub label: String,
    pub kind: Kind,
    pub source: Option<Source>,
    pub library: Result<Arc<Library>, ReadError>,
    /// As in [`Opened`].
    application: usize,
    parent: Option<usize>,
    /// Of an application: itself, then its libraries.
    class_path: OnceLock<Arc<ClassPath>>,
    /// The platform release of its ordinary classes.
    release: u16,
    has_versions: bool,
    views: Mutex<BTreeMap<Sight, Arc<View>>>,
}

/// What sets one class's view apart from its neighbours'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sight {
    release: u16,
    /// An earlier archive on its class path has a class of its name.
    shadowed: bool,
    /// The platform has, so it can only be a part of a JDK or a copy of one.
    in_jdk: bool,
}

impl Target {
    fn new(opened: Opened, environment: &Environment, extractor: &mut Extractor) -> Self {
        let Opened { label, source, archive, application, parent } = opened;
        let named_release = environment.platform.release.0;
        let archive_ref = archive.as_ref().ok();
        let kind = archive_ref
            .map_or_else(|| Kind::of(&label).unwrap_or(Kind::Jar), |archive| archive.kind);
        // A module of the JDK fits only its own release.
        let own_release = archive_ref
            .filter(|_| kind == Kind::Jmod && !environment.settings.platform_is_binding)
            .and_then(|archive| {
                let entry = (0..archive.classes.len())
                    .find(|&entry| archive.name(entry).as_bytes() == module::MODULE_INFO)?;
                let file = label
                    .rsplit('/')
                    .next()
                    .filter(|file| file.starts_with("java.") || file.starts_with("jdk."));
                let (major, _) = file.and(
                    classfile::header(
                        archive.read(entry, &environment.settings.limits, extractor).ok()?,
                    )
                    .ok(),
                )?;
                Some(version::release_of(major))
            });
        let has_versions = archive_ref
            .is_some_and(|archive| archive.classes.iter().any(|entry| entry.release > 0));
        let (library, release) = (archive.map(Library::new), own_release.unwrap_or(named_release));
        library.iter().for_each(|library| library.expect_scan());
        Self {
            label,
            kind,
            source,
            library,
            application,
            parent,
            class_path: OnceLock::new(),
            release,
            has_versions,
            views: Mutex::default(),
        }
    }
}

impl Unit {
    pub fn open(found: Found, environment: &Environment, extractor: &mut Extractor) -> Self {
        let alone = |label, archive| {
            vec![Opened { label, source: None, archive, application: 0, parent: None }]
        };
        let mut open_file = |path: PathBuf, source| {
            let (label, limits) = (archive::label_of(&path), &environment.settings.limits);
            let open = || archive::open_with_nested(label.clone(), source, limits, extractor);
            let failure = || ReadError {
                code: Code::Internal,
                message: "jarvet failed while opening it".into(),
            };
            (
                path,
                catch_unwind(AssertUnwindSafe(open))
                    .unwrap_or_else(|_| alone(label, Err(failure()))),
            )
        };
        let (path, opened) = match found {
            Found::Archive(path) => {
                let source = Source::open(&path).map_err(ReadError::from);
                open_file(path, source)
            }
            Found::Fetched(path, source) => open_file(path, source),
            Found::Classes { root, files } => {
                let archive = Archive::folder(&root, files);
                (
                    if root.as_os_str().is_empty() { ".".into() } else { root },
                    alone(archive.label.clone(), Ok(archive)),
                )
            }
            Found::UnreadableFolder(path, error) => {
                let opened = alone(
                    archive::label_of(&path),
                    Err(ReadError::unreadable(format!("the folder cannot be listed: {error}"))),
                );
                (path, opened)
            }
        };
        Self {
            path,
            targets: opened
                .into_iter()
                .map(|opened| Target::new(opened, environment, extractor))
                .collect(),
            dependencies: Vec::new(),
            shared: None,
        }
    }

    /// All inputs as one class path. Archives that are mere resources of another stay off it.
    pub fn open_as_class_path(found: Vec<Found>, environment: &Environment) -> Vec<Self> {
        let found = found.into_par_iter().with_max_len(1);
        let mut units: Vec<_> = found
            .map_init(Extractor::default, |extractor, found| {
                Self::open(found, environment, extractor)
            })
            .collect();
        let shared = ClassPath::new(
            search_order(&units).into_iter().flat_map(|unit| units[unit].libraries_of(0)).collect(),
        );
        units.iter_mut().for_each(|unit| unit.shared = Some(shared.clone()));
        units
    }

    fn libraries_of(&self, application: usize) -> Vec<Arc<Library>> {
        let members =
            self.targets[application..].iter().filter(|target| target.application == application);
        members.filter_map(|target| target.library.clone().ok()).collect()
    }

    fn class_path(&self, application: usize) -> &Arc<ClassPath> {
        self.targets[application]
            .class_path
            .get_or_init(|| ClassPath::new(self.libraries_of(application)))
    }

    /// Whether any file that its classes see has failed to be read.
    pub fn missed_a_read(&self, environment: &Environment) -> bool {
        let own = self.targets.iter().filter_map(|target| target.class_path.get());
        let mut paths =
            own.chain(&self.dependencies).chain(&self.shared).chain(&environment.bare_view.paths);
        paths.any(|path| path.missed_a_read())
    }

    pub fn sight(
        &self,
        number: usize,
        library: &Arc<Library>,
        entry: usize,
        environment: &Environment,
    ) -> Sight {
        let (archive, target) = (&library.archive, &self.targets[number]);
        let name = archive.name(entry);
        let release = match archive.classes[entry].release {
            // A base class that the platform's release never loads is for the releases before any version.
            0 if target.has_versions => {
                let own = self.class_path(target.application);
                let replaced = own
                    .find(name, target.release)
                    .is_some_and(|(found, other)| Arc::ptr_eq(found, library) && other != entry);
                if replaced { 0 } else { target.release }
            }
            0 => target.release,
            versioned => versioned,
        };
        let first_on = match &self.shared {
            Some(shared) if target.application == 0 => Some(shared),
            _ => (target.application != number).then(|| self.class_path(target.application)),
        };
        let shadowed = first_on.is_some_and(|path| path.shadows(library, name, release));
        let in_jdk =
            target.kind == Kind::Jmod || environment.platform.find(name.as_bytes()).is_some();
        Sight { release, shadowed, in_jdk }
    }

    pub fn view(&self, target: usize, sight: Sight, environment: &Environment) -> Arc<View> {
        let target = &self.targets[target];
        let mut views = target.views.lock().unwrap_or_else(PoisonError::into_inner);
        let build = || {
            let own = || ClassPath::new(target.library.iter().cloned().collect());
            let mut paths = Vec::from_iter(sight.shadowed.then(own));
            if self.shared.is_none()
                || target.application != 0
                || sight.shadowed && self.targets.len() > 1
            {
                let applications =
                    std::iter::successors(Some(target.application), |&application| {
                        self.targets[application].parent
                    });
                for application in applications {
                    paths.push(self.class_path(application).clone());
                    paths.extend(self.dependencies.iter().filter(|_| application == 0).cloned());
                }
            }
            paths.extend(self.shared.iter().chain(&environment.bare_view.paths).cloned());
            let platform = environment.platform_of(sight.release.max(target.release));
            Arc::new(View {
                before_platform: sight.in_jdk.then(own),
                platform,
                paths,
                release: sight.release,
            })
        };
        views.entry(sight).or_insert_with(build).clone()
    }

    /// Hands a run of classes to the worker's peers as one batch.
    pub fn consult_ahead(
        &self,
        target: usize,
        classes: std::ops::Range<usize>,
        environment: &Environment,
        worker: &mut Worker,
        extractor: &mut Extractor,
    ) {
        /// Larger classes go one at a time, which bounds a batch.
        const MOST_BYTES: usize = 256 << 10;
        let Ok(library) = &self.targets[target].library else { return };
        let read = |entry| {
            let bytes = read_class(library, entry, environment, extractor)
                .ok()
                .filter(|bytes| bytes.len() <= MOST_BYTES)?;
            Some((
                entry,
                bytes.to_vec(),
                self.view(target, self.sight(target, library, entry, environment), environment),
            ))
        };
        let batch: Vec<_> = classes.filter_map(read).collect();
        worker.consult_ahead(batch.iter().map(|(entry, bytes, view)| {
            (&bytes[..], Placement { view, entry: Some((library, *entry)) })
        }));
    }
}

/// As in the JVM, the jars that a manifest's `Class-Path` names come right after its own. Only inputs are followed.
fn search_order(units: &[Unit]) -> Vec<usize> {
    let identity = |path: &std::path::Path| std::path::absolute(path).ok();
    let by_path: BTreeMap<_, _> = units
        .iter()
        .enumerate()
        .rev()
        .filter_map(|(number, unit)| Some((identity(&unit.path)?, number)))
        .collect();
    let named_by = |extractor: &mut Extractor, unit: &Unit| -> Vec<usize> {
        let paths = unit.targets[0]
            .library
            .as_ref()
            .map(|library| library.archive.class_path(extractor))
            .unwrap_or_default();
        paths
            .iter()
            .filter_map(|path| by_path.get(&identity(&unit.path.parent()?.join(path))?).copied())
            .collect()
    };
    let named: Vec<_> = units.par_iter().map_init(Extractor::default, named_by).collect();
    let (mut order, mut placed) = (Vec::new(), vec![false; units.len()]);
    let mut pending: Vec<_> = (0..units.len()).rev().collect();
    while let Some(unit) = pending.pop() {
        if !std::mem::replace(&mut placed[unit], true) {
            order.push(unit);
            pending.extend(named[unit].iter().rev());
        }
    }
    order
}

/// A class's bytes, or what it means for the class that they cannot be had.
pub fn read_class<'e>(
    library: &Library,
    entry: usize,
    environment: &Environment,
    extractor: &'e mut Extractor,
) -> Checked<&'e [u8]> {
    library.read(entry, &environment.settings.limits, extractor).map_err(
        |ReadError { code, message }| match code {
            Code::CorruptEntry => Fault::new(code, JvmError::NoClassDefFound, message),
            _ => Fault::unchecked(code, message),
        },
    )
}
