//! Bounds on archives and their entries, and on the files and buffers that reading them holds.

/// Entries may overlap, so a small file can name its nested archives exponentially often. Each
/// therefore counts as at least this many bytes against `--max-nested-bytes`.
pub const LEAST_NESTED_BYTES: u64 = 256 << 10;

/// One file's nested archives are inflated into memory up to this size in all. The rest go to a
/// temporary file, since each worker may have such a file open.
pub const NESTED_BYTES_IN_MEMORY: u64 = 32 << 20;

/// A zip directory is read whole. This is room for about two million entries.
pub const DIRECTORY_BYTES: u64 = 256 << 20;

/// The JVM refuses a larger manifest. This is its own limit, `jdk.jar.maxSignatureFileSize`.
pub const MANIFEST_BYTES: u64 = 16_000_000;

/// How much of a file that is not a zip is read, to say what it is instead.
pub const DIAGNOSED_BYTES: u64 = 1024;

/// The most that a worker reads ahead in an archive. One larger entry is still read whole.
pub const READ_WINDOW_BYTES: u64 = 1 << 20;

/// Of a deflated entry, at most twice its inflated size and this much more is read. No honest
/// encoder doubles its input, so an absurd compressed size costs nothing.
pub const DEFLATE_OVERHEAD_BYTES: u64 = 1 << 20;

/// A worker's buffer that a rare large entry has grown past this size is given back afterwards.
pub const KEPT_BUFFER_BYTES: usize = 4 << 20;

/// A class path may have more jars than a process may open. At most this many stay open, and the
/// rest are opened for each read.
pub const FILES_KEPT_OPEN: usize = 512;

/// Archives leave this many of the process's file descriptors alone, and take only half of the
/// others, since tables, downloads and peers need some too.
pub const RESERVED_FILE_DESCRIPTORS: u64 = 32;
