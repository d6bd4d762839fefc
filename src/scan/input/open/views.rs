//! What each class of an input sees.

use std::ops::Range;
use std::sync::Arc;

use super::archive::{BASE_RELEASE, OpenArchive, ViewKey, read_class};
use super::input::{OUTERMOST, OpenInput};
use crate::archive::inner_path::ClassFolder;
use crate::archive::{ArchiveKind, Extractor, FIRST_MULTI_RELEASE};
use crate::hierarchy::{ClassPath, ClassPathPart, Library, LibraryEntry, View};
use crate::limits::scan::PEER_BATCH_CLASS_BYTES;
use crate::parallel;
use crate::verifier::environment::Environment;
use crate::verify::peer::PeerRequest;
use crate::verify::{Placement, Worker};

impl OpenInput {
    /// Says which view a class has. `library` is that of the archive at `position`.
    pub fn view_key(
        &self,
        position: usize,
        library: &Arc<Library>,
        entry: usize,
        environment: &Environment,
    ) -> ViewKey {
        let entry = LibraryEntry { library, index: entry };
        let folder = entry.folder();
        let release = self.release_of_class(position, entry);
        let shared_path = self.shared_path(position, folder);
        ViewKey {
            release,
            folder,
            is_shadowed: shared_path.is_some_and(|path| path.shadows(entry, release)),
            is_in_jdk: self.archives[position].kind == ArchiveKind::Jmod
                || environment.platform.find(entry.name().as_bytes()).is_some(),
        }
    }

    /// The class path on which an earlier archive could hide a class of this folder.
    fn shared_path(&self, position: usize, folder: ClassFolder) -> Option<&Arc<ClassPath>> {
        if let Some(all_inputs) = self.path_among_inputs(position, folder) {
            return Some(all_inputs);
        }
        let application = self.application_of(position, folder);
        if self.archives[application].has_inner_path() {
            return Some(self.application_path(application));
        }
        self.unpacked_application.as_ref().filter(|_| position == OUTERMOST)
    }

    /// The class path of all inputs, if that is where the classes of this folder are loaded.
    fn path_among_inputs(&self, position: usize, folder: ClassFolder) -> Option<&Arc<ClassPath>> {
        self.all_inputs.as_ref().filter(|_| {
            folder == ClassFolder::TOP
                && self.unpacked_application.is_none()
                && self.is_seen_from_outside(position)
        })
    }

    /// The application whose loader loads the classes of this folder.
    fn application_of(&self, position: usize, folder: ClassFolder) -> usize {
        if folder == ClassFolder::TOP { self.archives[position].application } else { position }
    }

    /// An application, and then those that it sees because it lies in them.
    fn with_enclosing(&self, application: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(application), |&inner| {
            let OpenArchive { application, parent, .. } = self.archives[inner];
            if application == inner { parent } else { Some(application) }
        })
    }

    /// A release in which the JVM would load this very class from a multi-release jar.
    fn release_of_class(&self, position: usize, entry: LibraryEntry) -> u16 {
        let archive = &self.archives[position];
        let stored_release = entry.library.archive.classes[entry.index].release;
        if stored_release != BASE_RELEASE {
            return stored_release.max(FIRST_MULTI_RELEASE);
        }
        if !archive.is_multi_release {
            return archive.release;
        }
        // A base class that the platform's release never loads is for the releases before any
        // version.
        let path = self.application_path(self.application_of(position, entry.folder()));
        let loaded = path.find_entry(entry.name(), archive.release);
        let is_replaced =
            loaded.is_some_and(|found| found.is_in(entry.library) && found.index != entry.index);
        if is_replaced { BASE_RELEASE } else { archive.release }
    }

    /// The version of a class that `release` reads from the archive at `position`.
    pub fn version_read_by(&self, position: usize, name: &str, release: u16) -> Option<u16> {
        let entry = self.application_path(position).find_entry(name, release)?;
        Some(entry.library.archive.classes[entry.index].release)
    }

    /// What the classes with this key see, in the archive at `position`.
    pub fn view(&self, position: usize, key: ViewKey, environment: &Environment) -> Arc<View> {
        let archive = &self.archives[position];
        let mut views = parallel::lock(&archive.views);
        let view = views.entry(key).or_insert_with(|| {
            Arc::new(View {
                before_platform: key.is_in_jdk.then(|| path_of_folder(archive, key.folder)),
                platform: environment.platform_of(key.release.max(archive.release)),
                paths: self.class_paths(position, key, environment),
                release: key.release,
                exports: self.exports(position, environment),
            })
        });
        view.clone()
    }

    /// What a class of the file itself sees, if nothing sets it apart from the others.
    pub fn ordinary_view(&self, environment: &Environment) -> Arc<View> {
        let release = self.archives[OUTERMOST].release;
        let key =
            ViewKey { release, folder: ClassFolder::TOP, is_shadowed: false, is_in_jdk: false };
        self.view(OUTERMOST, key, environment)
    }

    /// What a class sees after the platform, in order.
    fn class_paths(
        &self,
        position: usize,
        key: ViewKey,
        environment: &Environment,
    ) -> Vec<Arc<ClassPath>> {
        let mut paths = Vec::new();
        // A shadowed copy is checked among its own archive's classes, which it was built with.
        if key.is_shadowed {
            paths.push(path_of_folder(&self.archives[position], key.folder));
        }

        let all_inputs = self.all_inputs.iter().cloned();
        let applications = self.application_paths(self.application_of(position, key.folder));
        if self.path_among_inputs(position, key.folder).is_some() && !key.is_shadowed {
            paths.extend(all_inputs.chain(applications));
        } else {
            paths.extend(applications.into_iter().chain(all_inputs));
        }
        paths.extend_from_slice(&environment.bare_view.paths);
        paths
    }

    /// The class paths of an application and of those around it.
    fn application_paths(&self, innermost: usize) -> Vec<Arc<ClassPath>> {
        let mut paths = Vec::new();
        for application in self.with_enclosing(innermost) {
            // A plain jar is whole on the class path of all inputs, and needs no index of its own.
            let is_indexed_elsewhere = application == OUTERMOST
                && self.all_inputs.is_some()
                && !self.archives[OUTERMOST].has_inner_path();
            if !is_indexed_elsewhere {
                paths.push(self.application_path(application).clone());
            }
            if application == OUTERMOST {
                paths.extend(self.unpacked_application.clone());
                paths.extend_from_slice(&self.dependencies);
            }
        }
        paths
    }

    /// The JDK's packages that an executable jar exports to the archive at `position`.
    fn exports(&self, position: usize, environment: &Environment) -> Vec<Vec<u8>> {
        let launched = self.with_enclosing(position).last().unwrap_or(position);
        let mut exports = self.exports_added_by(launched, environment);
        if launched == OUTERMOST {
            exports.extend_from_slice(&self.exports_of_launchers);
        }
        exports
    }

    /// Hands some classes of the archive at `position` to the worker's peers, as one batch.
    pub fn ask_peers_ahead(
        &self,
        position: usize,
        classes: Range<usize>,
        environment: &Environment,
        worker: &mut Worker,
        extractor: &mut Extractor,
    ) {
        struct BatchedClass {
            entry: usize,
            bytes: Vec<u8>,
            view: Arc<View>,
        }

        let Ok(library) = &self.archives[position].library else { return };
        let mut batch = Vec::new();
        for entry in classes {
            let Ok(bytes) = read_class(library, entry, environment, extractor) else { continue };
            if bytes.len() <= PEER_BATCH_CLASS_BYTES {
                let key = self.view_key(position, library, entry, environment);
                let view = self.view(position, key, environment);
                batch.push(BatchedClass { entry, bytes: bytes.to_vec(), view });
            }
        }

        let mut requests = Vec::new();
        for BatchedClass { entry, bytes, view } in &batch {
            let entry = LibraryEntry { library, index: *entry };
            let placement = Placement { view, entry: Some(entry) };
            requests.push(PeerRequest::new(bytes, placement));
        }
        worker.ask_peers_ahead(&requests);
    }
}

/// A class path of one folder of one archive.
fn path_of_folder(archive: &OpenArchive, folder: ClassFolder) -> Arc<ClassPath> {
    let libraries = archive.library.iter().cloned();
    ClassPath::of_parts(libraries.map(|library| ClassPathPart { library, folder }).collect())
}
