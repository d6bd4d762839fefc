//! Bounds on following the calls of an application, and on what is shown of it.

/// The uses of constants that the outline of one class may have. A class of 64 MiB can have eleven
/// million instructions, and each call site can have thousands of arguments.
pub const MAX_USES_OF_A_CLASS: usize = 4 << 20;

/// Following a handler to its end takes a pass over its method. Where handlers times instructions
/// are more than this, a handler that branches is taken to recover.
pub const MAX_WORK_ON_HANDLERS: usize = 4 << 20;

/// How far straight code is followed to see whether it only throws. It mostly builds a message.
pub const MAX_STRAIGHT_INSTRUCTIONS: usize = 100;

/// A longer `try` block does more than to try a method out, so its handler is no mere fallback.
pub const MAX_FALLBACK_INSTRUCTIONS: u32 = 12;

/// The edges of one call graph, which take about 1 GB at this number.
pub const MAX_GRAPH_EDGES: u64 = 50_000_000;

/// The methods that one walk may select for receivers, and the uses that it may search. At this
/// number it has taken about a minute.
pub const MAX_WALK_WORK: u64 = 1_000_000_000;

/// How many of a call's latest edges are searched for one that a new edge would repeat.
pub const RECENT_EDGES: usize = 16;

/// How many neighbouring classes a thread takes at once.
pub const CLASSES_OF_A_BATCH: usize = 64;

/// The class names in one call graph. A verification type has room for twice as many.
pub const MAX_CLASS_NAMES: usize = 500_000;

/// A thread that counts unreached references starts afresh once it knows this many names.
pub const NAMES_OF_A_COUNTING_THREAD: usize = 200_000;

/// How many later uses are searched for the call that takes a constant or a new object.
pub const USES_BEFORE_A_CONSUMER: usize = 6;

/// Through how many calls a handler is seen to meet a failure that is sure to come.
pub const MAX_DEPTH_OF_A_PROBE: usize = 8;

/// Through how many fields and methods the result of a test is followed.
pub const MAX_ROUNDS_OF_TESTS: usize = 8;

/// How deep helper methods are evaluated with their callers' constants.
pub const MAX_DEPTH_OF_HELPERS: usize = 4;

/// How often one method is evaluated, as each run finds tests that depend on those of the last.
pub const MAX_RUNS_OF_A_METHOD: usize = 4;

/// The class files that are kept after they were read again, for evaluation or for a message.
pub const KEPT_CLASS_FILE_BYTES: usize = 32 << 20;

/// An estimate of what the outline of a class takes, for the cache that artifacts share.
pub const BYTES_OF_AN_OUTLINE: usize = 3 << 10;

/// Only this many failures get near misses, since a search for one may read the whole class path.
pub const FAILURES_WITH_NEAR_MISSES: usize = 200;

/// The finding about classes that are too new names this many of their archives.
pub const SHOWN_ARCHIVES: usize = 3;

/// A failure names this many near misses of each sort.
pub const SHOWN_NEAR_MISSES: usize = 3;

/// A longer path keeps its start and its end.
pub const MAX_PATH_STEPS: usize = 40;

/// The summary describes this many errors in full, so that it fits on a screen.
pub const SHOWN_IN_FULL: usize = 3;

/// It gives a line to this many further errors, and to as many warnings.
pub const SHOWN_LINES: usize = 10;

/// It shows this many steps of a path.
pub const SHOWN_PATH_STEPS: usize = 6;
