//! One archive of an input.

use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;

use crate::archive::inner_path::ClassFolder;
use crate::archive::{Archive, ArchiveKind, ByteSource, Extractor, OpenedArchive, ReadError};
use crate::classfile::{self, module, version};
use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::hierarchy::{ClassPath, Library, View};
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Severity};

/// The release of the classes of a multi-release jar that are outside `META-INF/versions`.
pub(super) const BASE_RELEASE: u16 = 0;

/// One archive of an input, which gets a row of the `archives` table.
pub struct OpenArchive {
    pub label: String,
    pub kind: ArchiveKind,
    /// Its bytes. A folder has none, and nor has a file that could not be read.
    pub source: Option<ByteSource>,
    pub library: Result<Arc<Library>, ReadError>,
    role: ArchiveRole,
    /// The application that it belongs to.
    pub(super) application: usize,
    /// If it is the first archive of an application, the application whose classes that one sees
    /// too.
    pub(super) parent: Option<usize>,
    /// What its own loader sees: its folders of classes, and its libraries.
    pub(super) application_path: OnceLock<Arc<ClassPath>>,
    /// The platform release of its ordinary classes.
    pub release: u16,
    pub(super) is_multi_release: bool,
    pub(super) views: Mutex<HashMap<ViewKey, Arc<View>>>,
}

/// What an archive is to the file that has it.
#[derive(Clone, Copy)]
enum ArchiveRole {
    Input,
    Library,
    Resource,
}

/// What sets one class's view apart from those of the other classes of its archive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ViewKey {
    /// The release for which multi-release jars are searched.
    pub(super) release: u16,
    /// The folder of the archive that the class is in.
    pub(super) folder: ClassFolder,
    /// Whether an earlier archive on its class path has a class of its name.
    pub(super) is_shadowed: bool,
    /// Whether the platform has such a class. It can then only be a part of a JDK, or a copy of
    /// one.
    pub(super) is_in_jdk: bool,
}

impl OpenArchive {
    pub(super) fn new(
        opened: OpenedArchive,
        position: usize,
        environment: &Environment,
        extractor: &mut Extractor,
    ) -> Self {
        let OpenedArchive { label, source, archive, application, parent } = opened;
        let role = match position {
            0 => ArchiveRole::Input,
            _ if application == position => ArchiveRole::Resource,
            _ => ArchiveRole::Library,
        };
        let mut release = environment.platform.release.0;
        let mut is_multi_release = false;
        let kind = match &archive {
            Ok(archive) => {
                release = jdk_module_release(archive, environment, extractor).unwrap_or(release);
                is_multi_release =
                    archive.classes.iter().any(|entry| entry.release != BASE_RELEASE);
                archive.kind
            }
            Err(_) => ArchiveKind::of_any_package(&label).unwrap_or(ArchiveKind::Jar),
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
            role,
            application,
            parent,
            application_path: OnceLock::new(),
            release,
            is_multi_release,
            views: Mutex::default(),
        }
    }

    /// Whether its own loader sees more than the classes at its top.
    pub(super) fn has_inner_path(&self) -> bool {
        self.library.as_ref().is_ok_and(|library| !library.archive.inner_path.is_only_top())
    }

    /// The finding about a manifest that the JVM cannot use.
    pub fn manifest_finding(&self) -> Option<Finding> {
        let archive = &self.library.as_ref().ok()?.archive;
        let fault = archive.manifest.fault.as_ref()?;
        let refusal = match self.role {
            ArchiveRole::Input => archive.manifest_refusal(),
            ArchiveRole::Library => archive.manifest_refusal_as_library(),
            ArchiveRole::Resource => None,
        };
        // Only a jar is ever handed to the JDK's own class loaders.
        if matches!(archive.kind, ArchiveKind::Jar | ArchiveKind::Zip)
            && !archive.classes.is_empty()
            && let Some(message) = refusal
        {
            return Some(Finding::remark(Code::Manifest, Severity::Error, message));
        }
        let message = format!("the JVM cannot use its manifest: {}", fault.cause);
        Some(Finding::remark(Code::Manifest, Severity::Warning, message))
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

/// Reads a class's bytes, or says what it means for the class that they cannot be had.
pub fn read_class<'e>(
    library: &Library,
    entry: usize,
    environment: &Environment,
    extractor: &'e mut Extractor,
) -> Checked<&'e [u8]> {
    let bytes = library.read(entry, &environment.settings.limits, extractor);
    bytes.map_err(Fault::from)
}
