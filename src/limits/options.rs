//! The limits that users can change.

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
}
