//! An input file with the archives inside it, and what each of its classes sees.
//!
//! The archives of one file form *applications*. A war or a Spring Boot jar is one together with
//! its libraries, and a war in an ear has the ear as its parent. An application goes by the
//! position of its first archive, so that of the file itself is [`OUTERMOST`].

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;

use super::class_path::{ClassPathElement, search_order};
use crate::archive::discover::FoundInput;
use crate::archive::{self, Archive, ArchiveKind, ByteSource, Extractor, OpenedArchive, ReadError};
use crate::classfile::{self, module, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::hierarchy::{ClassPath, Library, LibraryEntry, View};
use crate::limits::scan::PEER_BATCH_CLASS_BYTES;
use crate::parallel;
use crate::verifier::environment::Environment;
use crate::verify::peer::PeerRequest;
use crate::verify::{Placement, Worker};

/// The position of the file itself among an input's archives.
pub const OUTERMOST: usize = 0;

/// The release of the classes of a multi-release jar that are outside `META-INF/versions`.
const BASE_RELEASE: u16 = 0;

/// An open file, or the loose classes of a folder.
pub struct OpenInput {
    /// The path that finds it again as an input.
    pub path: PathBuf,
    /// The file itself, then the archives in it.
    pub archives: Vec<OpenArchive>,
    /// What its POM resolves to, in order.
    pub dependencies: Vec<Arc<ClassPath>>,
    /// The class path of all inputs, in scope `classpath`.
    all_inputs: Option<Arc<ClassPath>>,
}

/// One archive of an input, which gets a row of the `archives` table.
pub struct OpenArchive {
    pub label: String,
    pub kind: ArchiveKind,
    /// Its bytes. A folder has none, and nor has a file that could not be read.
    pub source: Option<ByteSource>,
    pub library: Result<Arc<Library>, ReadError>,
    /// The application that it belongs to.
    application: usize,
    /// If it is the first archive of an application, the application whose classes that one sees
    /// too.
    parent: Option<usize>,
    /// If it is the first archive of an application, all the archives of that.
    application_path: OnceLock<Arc<ClassPath>>,
    /// The platform release of its ordinary classes.
    release: u16,
    is_multi_release: bool,
    views: Mutex<HashMap<ViewKey, Arc<View>>>,
}

/// What sets one class's view apart from those of the other classes of its archive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ViewKey {
    /// The release for which multi-release jars are searched.
    release: u16,
    /// Whether an earlier archive on its class path has a class of its name.
    is_shadowed: bool,
    /// Whether the platform has such a class. It can then only be a part of a JDK, or a copy of
    /// one.
    is_in_jdk: bool,
}

impl OpenArchive {
    fn new(opened: OpenedArchive, environment: &Environment, extractor: &mut Extractor) -> Self {
        let OpenedArchive { label, source, archive, application, parent } = opened;
        let mut release = environment.platform.release.0;
        let mut is_multi_release = false;
        let kind = match &archive {
            Ok(archive) => {
                release = jdk_module_release(archive, environment, extractor).unwrap_or(release);
                is_multi_release =
                    archive.classes.iter().any(|entry| entry.release != BASE_RELEASE);
                archive.kind
            }
            Err(_) => ArchiveKind::of(&label).unwrap_or(ArchiveKind::Jar),
        };

        let library = archive.map(Library::new);
        if let Ok(library) = &library {
            library.expect_scan();
        }
        Self {
            label,
            kind,
            source,
            library,
            application,
            parent,
            application_path: OnceLock::new(),
            release,
            is_multi_release,
            views: Mutex::default(),
        }
    }

    /// A class path of this archive alone.
    fn own_path(&self) -> Arc<ClassPath> {
        ClassPath::new(self.library.iter().cloned().collect())
    }
}

/// The release of the JDK that the archive is a module of. Such a module fits no other release, so
/// it is checked against its own unless the user has named one.
fn jdk_module_release(
    archive: &Archive,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Option<u16> {
    if archive.kind != ArchiveKind::Jmod || environment.settings.platform_is_binding {
        return None;
    }
    let file_name = archive.label.rsplit('/').next()?;
    if !file_name.starts_with("java.") && !file_name.starts_with("jdk.") {
        return None;
    }

    let is_module_info = |&entry: &usize| archive.name(entry).as_bytes() == module::MODULE_INFO;
    let entry = (0..archive.classes.len()).find(is_module_info)?;
    let bytes = archive.read(entry, &environment.settings.limits, extractor).ok()?;
    let class_version = classfile::read_version(bytes).ok()?;
    Some(version::release_of(class_version.major))
}

impl OpenInput {
    /// It never fails: what cannot be read becomes an archive without a library.
    pub fn open(found: FoundInput, environment: &Environment, extractor: &mut Extractor) -> Self {
        let mut path = found.path().to_owned();
        let opened = match found {
            FoundInput::Archive(_) => {
                let source = ByteSource::open(&path).map_err(ReadError::from);
                open_file(&path, source, environment, extractor)
            }
            FoundInput::Fetched(_, source) => open_file(&path, source, environment, extractor),
            FoundInput::Classes { root, files } => {
                let archive = Archive::folder(&root, files);
                path = if root.as_os_str().is_empty() { ".".into() } else { root };
                without_file(archive.label.clone(), Ok(archive))
            }
            FoundInput::UnreadableFolder(_, error) => {
                let error = ReadError::unreadable(format!("the folder cannot be listed: {error}"));
                without_file(archive::label_of(&path), Err(error))
            }
        };
        let archives =
            opened.into_iter().map(|each| OpenArchive::new(each, environment, extractor)).collect();
        Self { path, archives, dependencies: Vec::new(), all_inputs: None }
    }

    /// Opens all inputs as one class path. Archives that are mere resources of another stay off it.
    pub fn open_as_class_path(found: Vec<FoundInput>, environment: &Environment) -> Vec<Self> {
        let open = |found| Self::open(found, environment, &mut Extractor::default());
        let mut inputs = parallel::map(found, open);

        let elements: Vec<_> = inputs.iter().map(Self::as_class_path_element).collect();
        let mut libraries = Vec::new();
        for position in search_order(&elements) {
            libraries.extend(inputs[position].libraries_of(OUTERMOST));
        }

        let all_inputs = ClassPath::new(libraries);
        for input in &mut inputs {
            input.all_inputs = Some(all_inputs.clone());
        }
        inputs
    }

    fn as_class_path_element(&self) -> ClassPathElement<'_> {
        let library = self.archives[OUTERMOST].library.as_ref().ok();
        ClassPathElement { path: &self.path, archive: library.map(|library| &library.archive) }
    }

    fn libraries_of(&self, application: usize) -> Vec<Arc<Library>> {
        let later = self.archives[application..].iter();
        let members = later.filter(|archive| archive.application == application);
        members.filter_map(|archive| archive.library.clone().ok()).collect()
    }

    fn application_path(&self, application: usize) -> &Arc<ClassPath> {
        let path = &self.archives[application].application_path;
        path.get_or_init(|| ClassPath::new(self.libraries_of(application)))
    }

    /// Whether any file that its classes see has failed to be read.
    pub fn missed_a_read(&self, environment: &Environment) -> bool {
        let own = self.archives.iter().filter_map(|archive| archive.application_path.get());
        own.chain(&self.dependencies)
            .chain(&self.all_inputs)
            .chain(&environment.bare_view.paths)
            .any(|path| path.missed_a_read())
    }

    /// Says which view a class has. `library` is that of the archive at `position`.
    pub fn view_key(
        &self,
        position: usize,
        library: &Arc<Library>,
        entry: usize,
        environment: &Environment,
    ) -> ViewKey {
        let archive = &self.archives[position];
        let name = library.archive.name(entry);
        let release = self.release_of_class(archive, library, entry);

        // The class path on which an earlier archive could have a class of the same name.
        let shared_path = match &self.all_inputs {
            Some(all_inputs) if archive.application == OUTERMOST => Some(all_inputs),
            _ if archive.application == position => None,
            _ => Some(self.application_path(archive.application)),
        };
        ViewKey {
            release,
            is_shadowed: shared_path.is_some_and(|path| path.shadows(library, name, release)),
            is_in_jdk: archive.kind == ArchiveKind::Jmod
                || environment.platform.find(name.as_bytes()).is_some(),
        }
    }

    /// A release in which the JVM would load this very class from a multi-release jar.
    fn release_of_class(&self, archive: &OpenArchive, library: &Arc<Library>, entry: usize) -> u16 {
        let stored_release = library.archive.classes[entry].release;
        if stored_release != BASE_RELEASE {
            return stored_release;
        }
        if !archive.is_multi_release {
            return archive.release;
        }
        // A base class that the platform's release never loads is for the releases before any
        // version.
        let name = library.archive.name(entry);
        let loaded = self.application_path(archive.application).find_entry(name, archive.release);
        let is_replaced =
            loaded.is_some_and(|found| Arc::ptr_eq(found.library, library) && found.index != entry);
        if is_replaced { BASE_RELEASE } else { archive.release }
    }

    /// What the classes with this key see, in the archive at `position`.
    pub fn view(&self, position: usize, key: ViewKey, environment: &Environment) -> Arc<View> {
        let archive = &self.archives[position];
        let mut views = parallel::lock(&archive.views);
        let view = views.entry(key).or_insert_with(|| {
            Arc::new(View {
                before_platform: key.is_in_jdk.then(|| archive.own_path()),
                platform: environment.platform_of(key.release.max(archive.release)),
                paths: self.class_paths(archive, key, environment),
                release: key.release,
            })
        });
        view.clone()
    }

    /// What a class sees after the platform, in order.
    fn class_paths(
        &self,
        archive: &OpenArchive,
        key: ViewKey,
        environment: &Environment,
    ) -> Vec<Arc<ClassPath>> {
        let mut paths = Vec::new();
        // A shadowed copy is checked among its own archive's classes, which it was built with.
        if key.is_shadowed {
            paths.push(archive.own_path());
        }

        // The class path of all inputs has the outermost application already, but behind whatever
        // shadows it.
        let is_among_all_inputs = self.all_inputs.is_some() && archive.application == OUTERMOST;
        if !is_among_all_inputs || (key.is_shadowed && self.archives.len() > 1) {
            let mut next = Some(archive.application);
            while let Some(application) = next {
                paths.push(self.application_path(application).clone());
                if application == OUTERMOST {
                    paths.extend_from_slice(&self.dependencies);
                }
                next = self.archives[application].parent;
            }
        }

        paths.extend(self.all_inputs.clone());
        paths.extend_from_slice(&environment.bare_view.paths);
        paths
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

/// Opens a file and the archives in it. A bug in doing so makes only this file unreadable.
fn open_file(
    path: &Path,
    source: Result<ByteSource, ReadError>,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Vec<OpenedArchive> {
    let label = archive::label_of(path);
    let limits = &environment.settings.limits;
    let release = environment.platform.release;
    let open = || archive::open_with_nested(label.clone(), source, limits, release, extractor);
    catch_unwind(AssertUnwindSafe(open)).unwrap_or_else(|_| {
        let message = "jarvet failed while opening it".into();
        without_file(label, Err(ReadError { code: Code::Internal, message }))
    })
}

/// An input of one archive that has no bytes of its own.
fn without_file(label: String, archive: Result<Archive, ReadError>) -> Vec<OpenedArchive> {
    vec![OpenedArchive { label, source: None, archive, application: OUTERMOST, parent: None }]
}

/// Reads a class's bytes, or says what it means for the class that they cannot be had.
pub fn read_class<'e>(
    library: &Library,
    entry: usize,
    environment: &Environment,
    extractor: &'e mut Extractor,
) -> Checked<&'e [u8]> {
    let bytes = library.read(entry, &environment.settings.limits, extractor);
    bytes.map_err(|ReadError { code, message }| match code {
        // The JVM could not load it either. Any other failure says nothing about the class.
        Code::CorruptEntry => Fault::new(code, JvmError::NoClassDefFound, message),
        _ => Fault::unchecked(code, message),
    })
}
