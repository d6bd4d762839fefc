//! Where a jar sits in a Maven repository, and the class path that Maven 3.8 would give it there.
//!
//! `docs/maven.md` lists the rules, and where they depart from Maven's.
//!
//! # From a jar to its class path
//!
//! 1. [`locate()`] works out the jar's coordinates, its POM and the root of its repository.
//! 2. [`pom`] reads one POM file, and applies its active profiles.
//! 3. [`effective`] merges that with its parents, expands `${…}`, and imports BOMs. What is left
//!    is a *descriptor*: the dependencies that the artifact requests, with nothing more to inherit.
//! 4. [`graph`] walks from descriptor to descriptor, chooses one version of each artifact, and
//!    derives its scope.
//! 5. [`resolution`] lists the winners depth first, and finds the jar of each.
//!    [`conflict_finder`] says which requests they overruled.
//!
//! [`DependencyResolver`] does this for the artifacts of a scan. [`RuntimeClassPath`] does it for
//! one application, which may be a [`project`] with several modules.
//!
//! [`store`] caches steps 2 and 3 for all the artifacts of a scan. Every file is read through
//! [`RepositoryFiles`], so the same steps serve a disk and a server, and
//! [`RecordedFiles`] tells the next scan what each result rested on.
//!
//! No step fails. Where Maven would stop, the step records a [`PomProblem`] and goes on with what
//! it has, since part of a class path still decides most classes.

mod artifact;
mod conflict;
mod conflict_finder;
mod effective;
mod graph;
mod locate;
mod module;
mod pom;
mod problem;
mod project;
mod repository;
mod resolution;
mod resolver;
mod runtime;
mod settings;
mod store;
#[cfg(test)]
mod tests;
pub mod xml;

pub use artifact::{
    ARCHIVE_EXTENSIONS, ArtifactPattern, Coordinates, TOP_LEVEL_DOMAINS, compare_versions,
    folder_version, is_sources_or_javadoc,
};
pub use conflict::VersionConflict;
pub use locate::{ArtifactLocation, is_in_maven_layout, locate};
pub use problem::{MissingReason, PomProblem, ProblemKind};
pub use project::ProjectOptions;
pub use repository::{
    ArtifactSpec, ConsultedPath, LocalFiles, RecordedFiles, RepositoryFiles, Sha1Digest,
    expected_sha1, sha1_of, sort_by_bytes, too_large,
};
pub use resolution::Dependency;
pub use resolver::DependencyResolver;
pub use runtime::RuntimeClassPath;
pub use settings::SettingsFile;
