//! From coordinates to the files of a repository, wherever those are kept.

mod checksum;
mod files;
mod layout;
mod spec;

pub use checksum::{Sha1Digest, expected_sha1, sha1_of};
pub use files::{LocalFiles, RepositoryFiles, sort_by_bytes, too_large};
pub use layout::Repository;
pub use spec::ArtifactSpec;
