//! The overruled requests of one artifact, each with the libraries that take part in it.

use std::sync::Arc;

use foldhash::HashSet;

use crate::analysis::reach::Failure;
use crate::archive::Extractor;
use crate::classfile::{mutf8, package_of};
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library, View};
use crate::limits::Limits;
use crate::maven::VersionConflict;
use crate::scan::input::artifact::Artifact;
use crate::scan::input::open::OpenInput;

/// Which libraries of an artifact's class path are its own, and which are its dependencies.
pub struct LibraryRoles {
    pub own: Vec<Arc<Library>>,
    /// The libraries of each dependency, by its position.
    dependencies: Vec<Vec<Arc<Library>>>,
}

impl LibraryRoles {
    pub fn of(input: &OpenInput, artifact: &Artifact, view: &View) -> Self {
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

/// One overruled request whose winner is there.
pub struct VersionContest<'c> {
    pub conflict: &'c VersionConflict,
    pub winner: &'c [Arc<Library>],
    /// The jar that was wanted, if the repository has it.
    pub wanted: Option<&'c Arc<ClassPath>>,
    requester: &'c [Arc<Library>],
    /// The winner's packages. They are listed only if the wanted jar is absent.
    packages: HashSet<&'c [u8]>,
    /// The Java release that picks among the versions in multi-release jars.
    release: u16,
}

impl<'c> VersionContest<'c> {
    pub fn all_of(artifact: &'c Artifact, roles: &'c LibraryRoles, release: u16) -> Vec<Self> {
        let mut contests = Vec::new();
        for (conflict, wanted) in artifact.conflicts.iter().zip(&artifact.wanted_jars) {
            let winner = &roles.dependencies[conflict.winner];
            let requester = conflict.requester.map_or(&roles.own, |at| &roles.dependencies[at]);
            if !winner.is_empty() {
                let wanted = wanted.as_ref();
                let packages =
                    if wanted.is_none() { packages_of(winner) } else { HashSet::default() };
                contests.push(Self { conflict, winner, wanted, requester, packages, release });
            }
        }
        contests
    }

    /// Whether the class comes from the winner, or is absent and belongs to the wanted version.
    pub fn concerns(&self, class: &[u8], supplier: Option<&Arc<Library>>) -> bool {
        match (supplier, self.wanted) {
            (Some(supplier), _) => holds(self.winner, supplier),
            (None, Some(wanted)) => {
                wanted.find_entry(&mutf8::decode(class), self.release).is_some()
            }
            (None, None) => self.packages.contains(package_of(class)),
        }
    }

    /// Whether the failure is for want of a class or a member that the wanted jar declares.
    pub fn wanted_has_what_is_missing(&self, failure: &Failure, limits: &Limits) -> bool {
        let name = mutf8::decode(&failure.class);
        let Some(entry) = self.wanted.and_then(|jar| jar.find_entry(&name, self.release)) else {
            return false;
        };
        match (Code::from_name(failure.finding.code), failure.member) {
            (Some(Code::LinkAbsentClass), _) => true,
            (Some(Code::LinkMissingField | Code::LinkMissingMethod), Some(key)) => {
                let class = entry.library.summary(entry.index, limits, &mut Extractor::default());
                class.is_some_and(|class| class.member(key).is_some())
            }
            _ => false,
        }
    }

    /// Whether the failure lies in the code that was built with the wanted version.
    pub fn is_requester_of(&self, failure: &Failure) -> bool {
        failure.user.as_ref().is_some_and(|user| holds(self.requester, user))
    }

    /// Whether the failure lies in the winner's own code, which no choice of a version explains.
    pub fn is_inside_winner(&self, failure: &Failure) -> bool {
        failure.user.as_ref().is_none_or(|user| holds(self.winner, user))
    }

    /// Whether both are about the same two versions.
    pub fn has_versions_of(&self, other: &Self) -> bool {
        self.conflict.winner == other.conflict.winner
            && self.conflict.wanted() == other.conflict.wanted()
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
