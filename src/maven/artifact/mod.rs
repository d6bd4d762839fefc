//! How Maven names artifacts: coordinates, file names, versions and scopes. Nothing here reads a
//! file.

mod coordinates;
mod file_name;
mod pattern;
mod range;
mod scope;
mod version;

pub use coordinates::{Coordinates, SharedStr, TOP_LEVEL_DOMAINS, shared_str_weight};
pub use file_name::{
    ARCHIVE_EXTENSIONS, ArtifactFileName, PLUGIN_EXTENSIONS, folder_version, is_snapshot,
    is_sources_or_javadoc,
};
pub use pattern::ArtifactPattern;
pub use range::VersionRange;
pub use scope::DependencyScope;
pub use version::{MavenVersion, compare_versions, newest};
