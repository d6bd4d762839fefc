//! What each release of Java does differently with signatures.
//!
//! The algorithms are those of `jdk.jar.disabledAlgorithms` as the JDK ships it. The rules follow
//! the same updates as those for opening a zip.

use super::digest::DigestAlgorithm;
use crate::classfile::version::Release;

/// Shorter RSA and DSA keys are disabled in every release.
pub const LEAST_KEY_BITS: u64 = 1024;

/// Where SHA-1 is disabled, it still counts under a timestamp from before this day.
const END_OF_SHA1: &str = "20190101";

/// The rules of one release.
#[derive(Clone, Copy)]
pub struct SigningRules {
    pub release: Release,
}

impl SigningRules {
    /// Whether signature files count in the subfolders of `META-INF` too.
    pub fn reads_subfolders(self) -> bool {
        self.release.0 < 21
    }

    /// Whether a block may be signed with RSASSA-PSS or EdDSA, or over a SHA-3 digest.
    pub fn knows_newer_schemes(self) -> bool {
        self.release.0 >= 16
    }

    /// Whether a block may be signed with HSS/LMS or ML-DSA.
    pub fn knows_post_quantum_schemes(self) -> bool {
        self.release.0 >= 24
    }

    /// The digests that count for a signer. A timestamp has the form `YYYYMMDDhhmmss`.
    pub fn digests_at(self, timestamp: Option<&str>) -> PermittedDigests {
        let disables_sha1 = matches!(self.release.0, 8 | 17..);
        if !disables_sha1 || timestamp.is_some_and(|time| time < END_OF_SHA1) {
            PermittedDigests::FromSha1
        } else {
            PermittedDigests::FromSha2
        }
    }
}

/// Which digests are not disabled. The greater value is the stricter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PermittedDigests {
    FromSha1,
    FromSha2,
}

impl PermittedDigests {
    pub fn permits(self, algorithm: DigestAlgorithm) -> bool {
        match algorithm {
            DigestAlgorithm::Md5 => false,
            DigestAlgorithm::Sha1 => self == Self::FromSha1,
            _ => true,
        }
    }
}
