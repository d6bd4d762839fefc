//! From coordinates to the files of a repository, wherever those are kept.

mod checksum;
mod files;
mod layout;
mod recorded;
mod snapshot;
mod spec;
mod split;

pub use checksum::{Sha1Digest, expected_sha1, sha1_of};
pub use files::{LocalFiles, RepositoryFiles, sort_by_bytes, too_large};
pub use layout::{Repository, is_plain_name};
pub use recorded::{ConsultedPath, QuestionRecord, RecordedFiles};
pub use spec::ArtifactSpec;
pub use split::{HALVES, base_above};
