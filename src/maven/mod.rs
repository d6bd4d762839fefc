//! Where a jar sits in a Maven repository, and the class path Maven 3.8 would give it there.
//!
//! `docs/maven.md` lists the rules and where they depart from Maven's.

mod checksum;
mod coordinates;
mod descriptor;
mod files;
mod graph;
mod locate;
mod management;
mod model;
mod pattern;
mod pom;
mod problem;
mod profile;
mod properties;
mod repository;
mod resolver;
mod scope;
mod store;
#[cfg(test)]
mod tests;
mod tree;
mod version;
mod wanted;
pub mod xml;

pub use checksum::{expected_sha1, sha1_of};
pub use coordinates::{Coordinates, is_sources_or_javadoc};
pub use files::{Disk, Files, too_large};
pub use locate::{Located, TOP_LEVEL_DOMAINS, is_in_layout, locate};
pub use pattern::Pattern;
pub use problem::{Missing, PomProblem, ProblemKind};
pub use resolver::{Dependency, Resolver};
pub use wanted::{EXTENSIONS, Wanted};

/// Shared, because the same names pass from POMs to caches to every class path.
type Text = std::sync::Arc<str>;
