//! Where the conflicts of an artifact lie among the libraries of its class path.

use std::sync::Arc;

use foldhash::HashSet;

use crate::analysis::reach::Failure;
use crate::classfile::{mutf8, package_of};
use crate::hierarchy::{ClassPath, Library, LibraryEntry, View};
use crate::maven::VersionConflict;
use crate::scan::input::artifact::{Artifact, ArtifactConflict};
use crate::scan::input::open::OpenInput;

/// Which libraries of an artifact's class path are its own, and which are its dependencies.
pub struct LibraryRoles {
    pub own: Vec<Arc<Library>>,
    /// The libraries of each dependency, by its position.
    dependencies: Vec<Vec<Arc<Library>>>,
}

impl LibraryRoles {
    pub fn of(input: &OpenInput, artifact: &Artifact, view: &View) -> Self {
        // Opening an input adds a class path for each dependency that keeps its jar, in order.
        let mut opened = input.dependencies.iter();
        let mut dependencies = Vec::new();
        for dependency in &artifact.dependencies {
            let class_path = if dependency.jar.is_ok() { opened.next() } else { None };
            dependencies.push(class_path.map(|path| path.libraries.clone()).unwrap_or_default());
        }

        // A war or a Spring Boot jar carries copies of its dependencies, which come before them.
        let mut own = Vec::new();
        for library in view.paths.iter().take(1).flat_map(|path| &path.libraries) {
            match carried_dependency(library, artifact) {
                Some(position) => dependencies[position].push(library.clone()),
                None => own.push(library.clone()),
            }
        }
        Self { own, dependencies }
    }
}

/// Returns the position of the dependency that a nested jar is named after.
fn carried_dependency(library: &Library, artifact: &Artifact) -> Option<usize> {
    let (_, path) = library.archive.label.rsplit_once("!/")?;
    let name = path.rsplit('/').next()?;
    artifact.dependencies.iter().position(|dependency| dependency.coordinates.file_name() == name)
}

/// A conflict whose winner is there, with the libraries that take part in it.
pub struct PlacedConflict<'c> {
    pub versions: &'c VersionConflict,
    pub winner: &'c [Arc<Library>],
    /// The jar that was wanted, if the repository has it.
    pub wanted: Option<&'c Arc<ClassPath>>,
    /// The dependencies that only the wanted version would have brought in.
    pub lost: &'c [Arc<ClassPath>],
    requester: &'c [Arc<Library>],
    /// The winner's packages. They are listed only if the wanted jar is absent.
    packages: HashSet<&'c [u8]>,
    /// The Java release that picks among the versions in multi-release jars.
    release: u16,
}

impl<'c> PlacedConflict<'c> {
    /// Returns `None` if the winner has no jar.
    pub fn of(
        conflict: &'c ArtifactConflict,
        roles: &'c LibraryRoles,
        release: u16,
    ) -> Option<Self> {
        let ArtifactConflict { versions, wanted, lost } = conflict;
        let winner = &roles.dependencies[versions.winner];
        if winner.is_empty() {
            return None;
        }
        let requester = versions.requester.map_or(&roles.own, |at| &roles.dependencies[at]);
        let packages = if wanted.is_none() { packages_of(winner) } else { HashSet::default() };
        Some(Self { versions, winner, wanted: wanted.as_ref(), lost, requester, packages, release })
    }

    pub fn is_winner(&self, library: &Arc<Library>) -> bool {
        holds(self.winner, library)
    }

    /// Whether an absent class would have come with the wanted version, as far as can be told.
    pub fn has_lost(&self, class: &[u8]) -> bool {
        self.wanted_entry(class).is_some() || self.packages.contains(package_of(class))
    }

    /// Finds a class in the wanted jar, or in a dependency that went with it.
    pub fn wanted_entry(&self, class: &[u8]) -> Option<LibraryEntry<'c>> {
        let name = mutf8::decode(class);
        self.wanted.into_iter().chain(self.lost).find_map(|jar| jar.find_entry(&name, self.release))
    }

    /// Whether the failure lies in the code that was built with the wanted version.
    pub fn is_requester_of(&self, failure: &Failure) -> bool {
        failure.user.as_ref().is_some_and(|user| holds(self.requester, user))
    }

    /// Whether both are about the same two versions.
    pub fn has_versions_of(&self, other: &Self) -> bool {
        self.versions.winner == other.versions.winner
            && self.versions.wanted() == other.versions.wanted()
    }
}

fn holds(libraries: &[Arc<Library>], library: &Arc<Library>) -> bool {
    libraries.iter().any(|held| Arc::ptr_eq(held, library))
}

fn packages_of(libraries: &[Arc<Library>]) -> HashSet<&[u8]> {
    let mut packages = HashSet::default();
    for library in libraries {
        let archive = &library.archive;
        let names = (0..archive.classes.len()).map(|class| archive.name(class));
        packages.extend(names.map(|name| package_of(name.as_bytes())));
    }
    // Nearly every jar with a `module-info` would own the unnamed package otherwise.
    packages.remove(&b""[..]);
    packages
}
