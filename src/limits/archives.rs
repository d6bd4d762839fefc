//! Bounds on archives and their entries.

/// Entries may overlap, so a small file can name its nested archives exponentially often.
/// Each therefore counts as at least this many bytes.
pub const LEAST_NESTED_BYTES: u64 = 256 << 10;

/// A zip directory is read whole. This is room for about two million entries.
pub const DIRECTORY_BYTES: u64 = 256 << 20;

/// The JDK's own limit, `jdk.jar.maxSignatureFileSize`.
pub const MANIFEST_BYTES: u64 = 16_000_000;
