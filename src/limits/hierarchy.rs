//! Bounds on what is kept about classes, and on what findings about the links between them show.

/// A class whose summary would need more bytes of names than this, for each byte of its file,
/// counts as malformed. A pool can name one long string 65,535 times, but no class that loads lists
/// a name twice.
pub const SUMMARY_NAME_BYTES_PER_FILE_BYTE: usize = 3;

/// A worker forgets all class names once it has this many, which keeps its tables small enough for
/// the processor's cache.
pub const CACHED_NAMES: usize = 8_000;

/// It also forgets them once their text is this long, since one name can take 64 KiB.
pub const CACHED_NAME_BYTES: usize = 8 << 20;

/// How many answers about subtyping a worker keeps. A new answer replaces the one in its slot.
pub const CACHED_SUBTYPE_ANSWERS: usize = 2048;

/// Between two classes, a worker drops what its analyses have cached about members if the estimate
/// is past this. Within a class, `--max-method-memory` bounds it.
pub const MEMBER_CACHE_BYTES: usize = 16 << 20;

/// For the whole process, the class files that were inflated as supertypes and are kept for their
/// own turn in the scan. Past this, a class is inflated a second time.
pub const READ_AHEAD_BYTES: usize = 24 << 20;

/// A finding about a class names at most this many hidden copies of it, so that it stays readable.
pub const SHOWN_HIDDEN_COPIES: usize = 3;

/// A finding about the methods that a class fails to implement names this many, and counts the
/// rest.
pub const SHOWN_UNIMPLEMENTED_METHODS: usize = 8;

/// The shown methods are the first by name among at most this many. Any number of methods can share
/// one long name, so spelling them all out could take gigabytes.
pub const SORTED_UNIMPLEMENTED_METHODS: usize = 256;
