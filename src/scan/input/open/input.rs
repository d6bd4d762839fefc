//! Opening an input, alone or with all others as one class path.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::OpenArchive;
use crate::archive::discover::FoundInput;
use crate::archive::unpacked::UnpackedApplication;
use crate::archive::{self, Archive, ArchiveKind, ByteSource, Extractor, OpenedArchive, ReadError};
use crate::code::Code;
use crate::hierarchy::{ClassPath, ClassPathPart, Library};
use crate::parallel;
use crate::scan::input::class_path::{ClassPathElement, InputGraph, UnpackedInputs};
use crate::verifier::environment::Environment;

/// The position of the file itself among an input's archives.
pub const OUTERMOST: usize = 0;

/// An open file, or the loose classes of a folder.
pub struct OpenInput {
    /// The path that finds it again as an input.
    pub path: PathBuf,
    /// The file itself, then the archives in it.
    pub archives: Vec<OpenArchive>,
    /// What its POM resolves to, in order.
    pub dependencies: Vec<Arc<ClassPath>>,
    /// The class path of all inputs, in scope `classpath`.
    pub(super) all_inputs: Option<Arc<ClassPath>>,
    /// The class path of the unpacked war or Spring Boot jar that it is a part of.
    pub(super) unpacked_application: Option<Arc<ClassPath>>,
    /// The JDK's packages that are exported to it by other inputs, whose manifests lead to it.
    pub(super) exports_of_launchers: Vec<Vec<u8>>,
    /// Its place on the class path of all inputs, where more than the inputs' names and contents
    /// decides that. It belongs in the reuse key.
    pub place_description: Option<String>,
}

impl OpenInput {
    /// It never fails: what cannot be read becomes an archive without a library.
    pub fn open(found: FoundInput, environment: &Environment, extractor: &mut Extractor) -> Self {
        let mut input = Self::open_alone(found, environment, extractor);
        if input.is_unpacked_application() {
            input.unpacked_application = Some(open_unpacked_libraries(&input.path, environment));
        }
        input
    }

    fn open_alone(found: FoundInput, environment: &Environment, extractor: &mut Extractor) -> Self {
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
        let open = |(position, each)| OpenArchive::new(each, position, environment, extractor);
        let archives = opened.into_iter().enumerate().map(open).collect();
        Self {
            path,
            archives,
            dependencies: Vec::new(),
            all_inputs: None,
            unpacked_application: None,
            exports_of_launchers: Vec::new(),
            place_description: None,
        }
    }

    /// Whether it is a folder with `WEB-INF/classes` or `BOOT-INF/classes`.
    fn is_unpacked_application(&self) -> bool {
        let folder = &self.archives[OUTERMOST];
        folder.kind == ArchiveKind::Folder && folder.has_inner_path()
    }

    /// Opens all inputs as one class path. What only an application's own loader sees stays off it.
    pub fn open_as_class_path(found: Vec<FoundInput>, environment: &Environment) -> Vec<Self> {
        let open = |found| Self::open_alone(found, environment, &mut Extractor::default());
        let mut inputs = parallel::map(found, open);

        let elements: Vec<_> = inputs.iter().map(Self::as_class_path_element).collect();
        let graph = InputGraph::new(&elements);
        let order = graph.search_order();
        let exports = exports_of_launchers(&inputs, &graph, environment);
        let rests_on_other_files = graph.rests_on_other_files();
        let unpacked = graph.unpacked;

        let libraries = order.iter().flat_map(|&position| inputs[position].visible_libraries());
        let all_inputs = ClassPath::new(libraries.collect());
        for (rank, &position) in order.iter().enumerate() {
            let input = &mut inputs[position];
            input.all_inputs = Some(all_inputs.clone());
            input.exports_of_launchers.clone_from(&exports[position]);
            input.place_description =
                rests_on_other_files.then(|| format!("{rank} {:?}", exports[position]));
        }
        for application in &unpacked {
            join_unpacked_application(&mut inputs, application);
        }
        inputs
    }

    fn as_class_path_element(&self) -> ClassPathElement<'_> {
        let archive = self.own_library().map(|library| &library.archive);
        ClassPathElement { path: &self.path, archive }
    }

    fn own_library(&self) -> Option<&Arc<Library>> {
        self.archives[OUTERMOST].library.as_ref().ok()
    }

    /// Whether other inputs see the top of this archive. An aar has its classes in its jars.
    pub(super) fn is_seen_from_outside(&self, position: usize) -> bool {
        position == OUTERMOST
            || (self.archives[OUTERMOST].kind == ArchiveKind::Aar
                && self.archives[position].application == OUTERMOST)
    }

    fn visible_libraries(&self) -> impl Iterator<Item = Arc<Library>> {
        let visible = (0..self.archives.len()).filter(|&each| self.is_seen_from_outside(each));
        visible.filter_map(|position| self.archives[position].library.clone().ok())
    }

    /// What the own loader of the archive at this position sees.
    pub(super) fn application_path(&self, application: usize) -> &Arc<ClassPath> {
        let main = &self.archives[application];
        main.application_path.get_or_init(|| {
            let Ok(main) = &main.library else { return Arc::default() };
            let later = self.archives[application + 1..].iter();
            let members = later.filter(|archive| archive.application == application);
            let libraries: Vec<_> = members.filter_map(|each| each.library.clone().ok()).collect();
            ClassPath::of_parts(ClassPathPart::of_application(main, &libraries))
        })
    }

    /// The JDK's packages that the manifest of the archive at this position exports.
    pub(super) fn exports_added_by(
        &self,
        position: usize,
        environment: &Environment,
    ) -> Vec<Vec<u8>> {
        let Ok(library) = &self.archives[position].library else { return Vec::new() };
        environment.exports_added_by(&library.archive.manifest)
    }

    /// Whether its rows rest only on what its reuse key covers.
    pub fn can_be_reused(&self, environment: &Environment) -> bool {
        // The libraries of an unpacked application are in no key, unless they are inputs too.
        let sees_other_files = self.all_inputs.is_none() && self.is_unpacked_application();
        !sees_other_files && !self.missed_a_read(environment)
    }

    /// Whether any file that its classes see has failed to be read.
    fn missed_a_read(&self, environment: &Environment) -> bool {
        let own = self.archives.iter().filter_map(|archive| archive.application_path.get());
        own.chain(&self.dependencies)
            .chain(&self.all_inputs)
            .chain(&environment.bare_view.paths)
            .any(|path| path.missed_a_read())
    }
}

/// For each input, the packages that executable inputs export to it through their `Class-Path`.
fn exports_of_launchers(
    inputs: &[OpenInput],
    graph: &InputGraph,
    environment: &Environment,
) -> Vec<Vec<Vec<u8>>> {
    let mut exports = vec![Vec::new(); inputs.len()];
    for (launcher, input) in inputs.iter().enumerate() {
        let added = input.exports_added_by(OUTERMOST, environment);
        if !added.is_empty() {
            for position in graph.follow_manifests(&[launcher]) {
                exports[position].extend_from_slice(&added);
            }
        }
    }
    exports
}

/// Lets the inputs of an unpacked application see each other before any others.
fn join_unpacked_application(inputs: &mut [OpenInput], application: &UnpackedInputs) {
    let Some(folder) = application.folder else { return };
    let Some(main) = inputs[folder].own_library() else { return };
    let members = application.libraries.iter();
    let libraries: Vec<_> = members.filter_map(|&at| inputs[at].own_library().cloned()).collect();
    let path = ClassPath::of_parts(ClassPathPart::of_application(main, &libraries));

    for &position in application.libraries.iter().chain([&folder]) {
        inputs[position].unpacked_application = Some(path.clone());
    }
    let description = inputs[folder].place_description.get_or_insert_default();
    *description += &format!("{:?}", application.libraries);
}

/// The libraries of an unpacked application. One that does not open gets its row as an input.
fn open_unpacked_libraries(root: &Path, environment: &Environment) -> Arc<ClassPath> {
    let mut extractor = Extractor::default();
    let mut libraries = Vec::new();
    for jar in UnpackedApplication::read(root).libraries {
        if let Ok(archive) = Archive::open(&jar, environment.platform.release, &mut extractor) {
            libraries.push(Library::new(archive));
        }
    }
    ClassPath::new(libraries)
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
