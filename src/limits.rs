//! Every bound on what one input may cost. `docs/limits.md` says how far real jars are from each.

/// Past a limit a class is `unchecked`, or an archive `unreadable`, with a `limit.*` finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Inflated bytes of one class file.
    pub class_bytes: u64,
    /// Archives inside archives: 1 allows a war's libraries, 2 those of a war in an ear.
    pub nesting_depth: u32,
    /// Inflated bytes of all the archives nested in one file.
    pub nested_bytes: u64,
    /// Work of one strategy on one method: roughly, frame slots copied or compared.
    pub method_work: u64,
    /// Bytes of frames that one strategy keeps for one method.
    pub method_memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            class_bytes: 64 << 20,
            nesting_depth: 8,
            nested_bytes: 4 << 30,
            method_work: 1_000_000_000,
            method_memory: 128 << 20,
        }
    }
}

impl Limits {
    /// A class may hold 65,535 methods that each stay just below their limit.
    pub(crate) fn class_work(&self) -> u64 {
        self.method_work.saturating_mul(2)
    }

    /// Entries may overlap, so a small file can name its nested archives exponentially often.
    /// Each therefore counts as at least this many bytes.
    pub(crate) const LEAST_NESTED_BYTES: u64 = 256 << 10;

    /// Of the search for a method's witness, and for all of a class's: roughly, bytes of states kept.
    pub(crate) const WITNESS_WORK: u64 = 32 << 20;
    pub(crate) const WITNESS_WORK_OF_CLASS: u64 = 256 << 20;

    /// A zip directory is read whole. This is room for about two million entries.
    pub(crate) const DIRECTORY_BYTES: u64 = 256 << 20;

    /// The JDK's own limit, `jdk.jar.maxSignatureFileSize`.
    pub(crate) const MANIFEST_BYTES: u64 = 16_000_000;
}
