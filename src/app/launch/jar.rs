//! One jar or folder of a launched application.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::resources::JarResources;
use crate::archive::Archive;
use crate::hierarchy::Library;
use crate::maven::Dependency;

/// A jar, or a folder of classes, with the reason why the application has it.
pub struct LaunchedJar {
    pub library: Arc<Library>,
    pub origin: JarOrigin,
    /// Whether its classes are the application's own, and not a library's.
    pub is_own: bool,
    /// The name of its module, if it is on the module path.
    pub module: Option<String>,
    /// Whether it has a loader of its own, which sees `BOOT-INF/classes` and the like.
    pub(super) has_own_loader: bool,
    pub(super) resources: JarResources,
}

/// How a jar came to be a part of the application.
#[derive(Clone)]
pub enum JarOrigin {
    /// It is an input, or lies in a folder or a distribution that is one.
    Input,
    /// The `Class-Path` of the jar with this label names it.
    Manifest {
        named_by: String,
    },
    /// The war, Spring Boot jar or bundle carries it.
    Packed,
    /// `index` is its position among the dependencies of the application's Maven path.
    Dependency {
        index: usize,
        dependency: Dependency,
    },
    /// The POM expects the container to supply it.
    Provided,
    ModulePath,
    ClassPath,
}

impl LaunchedJar {
    /// `path` is where the archive was found.
    pub(super) fn new(archive: Archive, path: &Path, origin: JarOrigin) -> Self {
        Self {
            resources: JarResources::of(&archive, path),
            library: Library::new(archive),
            origin,
            is_own: false,
            module: None,
            has_own_loader: false,
        }
    }

    /// The `archive` column of the tables.
    pub fn label(&self) -> &str {
        &self.library.archive.label
    }

    /// The folders in which its loader looks for resources. The top is the empty one.
    pub(super) fn resource_folders(&self) -> impl Iterator<Item = &str> {
        let inner_path = &self.library.archive.inner_path;
        let inner = if self.has_own_loader { inner_path.folders() } else { &[] };
        std::iter::once("").chain(inner.iter().map(String::as_str))
    }
}

impl fmt::Display for JarOrigin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Input => formatter.write_str("an input"),
            Self::Manifest { named_by } => {
                write!(formatter, "named by the Class-Path of {named_by}")
            }
            Self::Packed => formatter.write_str("packed in the application"),
            Self::Dependency { dependency, .. } => match &dependency.via {
                Some(via) => write!(formatter, "{}, through {via}", dependency.coordinates),
                None => write!(formatter, "{}, a direct dependency", dependency.coordinates),
            },
            Self::Provided => formatter.write_str("a dependency of scope provided"),
            Self::ModulePath => formatter.write_str("on the module path"),
            Self::ClassPath => formatter.write_str("on --classpath"),
        }
    }
}
