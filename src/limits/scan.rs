//! Bounds on what a scan holds in memory and writes.

use std::time::Duration;

// Rows on their way to the tables.

/// A worker hands over its rows of a table once it has this many.
pub const BATCH_ROWS: usize = 2048;

/// It also does so once their text passes this size. Names can be 64 KiB each, so rows alone do
/// not bound a batch.
pub const BATCH_TEXT_BYTES: usize = 1 << 20;

/// Batches between the workers and the writer. A full channel stops the workers, which bounds
/// memory when the disk is slow.
pub const BATCHES_IN_FLIGHT: usize = 16;

/// The encoded size of a row group, which each open part file holds in memory.
pub const ROW_GROUP_BYTES: usize = 8 << 20;

/// Rows that compress well would otherwise make a row group too long for a reader to take at once.
/// A group also ends before a text column has more different values than 16 bits can number.
pub const ROW_GROUP_ROWS: usize = 1 << 20;

/// The size of a page before compression. It is small, since the last pages are compressed when
/// the workers have nothing left to do.
pub const PAGE_BYTES: usize = 128 << 10;

/// A page of nulls or flags has few bytes, and ends at this many rows.
pub const PAGE_ROWS: usize = 1 << 16;

/// Rows that are decoded at one time when a part file is read.
pub const READ_BATCH_ROWS: usize = 1024;

// Tasks and segments.

/// Classes in one task: so few that the cores finish together, and so many that the queue is quiet.
pub const TASK_CLASSES: usize = 64;

/// A task also ends once its classes have this many stored bytes.
pub const TASK_STORED_BYTES: u64 = 192 << 10;

/// Larger classes go to a peer one at a time, which bounds the memory of a batch.
pub const PEER_BATCH_CLASS_BYTES: usize = 256 << 10;

/// The first segment is short, so that a scan that is killed early loses little.
pub const FIRST_SEGMENT_TIME: Duration = Duration::from_secs(2);

/// Segments grow to this, so that a long scan has few files. A killed scan loses about as much.
pub const MAX_SEGMENT_TIME: Duration = Duration::from_secs(120);

/// A segment also ends with this many inputs. A night rewrites each segment in which any input has
/// changed, so this bounds what one change costs.
pub const SEGMENT_INPUTS: usize = 1024;

/// Each night with changes adds a segment. One that finds this many small ones joins them.
pub const MAX_SMALL_SEGMENTS: usize = 8;

/// A segment is small if its parts together stay below this size.
pub const SMALL_SEGMENT_BYTES: u64 = 1 << 20;

/// It must also have fewer inputs than this, or the full segments of tiny jars would be small.
pub const SMALL_SEGMENT_INPUTS: usize = SEGMENT_INPUTS / 4;

/// A part up to this size is held against its checksum whatever its time, since that costs little.
pub const ALWAYS_HASHED_PART_BYTES: u64 = 256 << 10;

// Caches.

/// Open dependencies. Most artifacts of a mirror share theirs with their neighbours.
pub const LIBRARY_CACHE_BYTES: usize = 256 << 20;

/// Each of the two caches of digests, which spare a file from being hashed twice in one scan.
pub const DIGEST_CACHE_BYTES: usize = 32 << 20;

/// The stamps of paths. Those of popular dependencies are asked for by every journal of notes.
pub const STAMP_CACHE_BYTES: usize = 32 << 20;

// Notes on what each input's result rested on.

/// A journal names each path once, so a longer one saves space, and takes longer to write again.
pub const NOTES_PER_JOURNAL: usize = 4096;

/// Paths that one thread stamps in one go.
pub const STAMPS_PER_TASK: usize = 256;

/// How far below a consulted path files are looked for outside the inventory. Gradle's cache has
/// them three levels below an artifact's folder, and links could lead on without end.
pub const MAX_STAMPED_DEPTH: usize = 4;

/// Digests that no note needs are passed on unseen until there are this many for each file that the
/// notes are about. Then they are dropped, and those that are still wanted are taken again.
pub const MAX_DIGESTS_PER_NOTED_FILE: usize = 2;

// What is counted and shown.

/// Missing classes that are counted. To count all those of a mirror would take unbounded memory.
pub const COUNTED_MISSING_CLASSES: usize = 20_000;

/// A missing class is counted only if its name is shorter than this, for the same reason.
pub const MISSING_CLASS_NAME_BYTES: usize = 512;

/// Findings that a summary quotes. The tables have the rest.
pub const FIRST_FAULTS: usize = 5;

/// Listings for one class. Each costs a pass over its methods, and one over a method's code.
pub const EXCERPTS_PER_CLASS: usize = 100;

/// Instructions that a listing shows before the one at fault, to tell where a value is from.
pub const EXCERPT_LINES_BEFORE: usize = 5;

/// Instructions that a listing shows after the one at fault.
pub const EXCERPT_LINES_AFTER: usize = 2;

/// The length of an instruction in a listing. Its constant may be 64 KiB long.
pub const EXCERPT_LINE_LENGTH: usize = 200;

/// A scan that ends sooner than this prints no line of progress.
pub const FIRST_PROGRESS_LINE_SECONDS: u64 = 5;

/// Lines of progress come at doubling intervals up to this, so that a night's log stays short.
pub const MAX_SECONDS_BETWEEN_PROGRESS_LINES: u64 = 300;

// Options.

/// The longest time-out that a caller may set. Deadlines are multiples of it, and must not overflow
/// the clock.
pub const MAX_REMOTE_TIMEOUT: Duration = Duration::from_secs(1_000_000_000);

// Shards and Spark.

/// The count of shards is read from file names, and the reader makes a list of that length.
pub const MAX_SHARDS: u32 = 100_000;

/// Each shard has files in every table, so more than this would make a report slow to query.
pub const MAX_SHARDS_BY_DEFAULT: u32 = 4096;

/// Missing shards that a message names.
pub const SHOWN_MISSING_SHARDS: usize = 20;

/// How long the driver tries to read the report. An attempt that Spark has killed may hold its lock
/// for a moment longer.
pub const SPARK_REPORT_WAIT: Duration = Duration::from_secs(10);

/// The last lines of a failed `spark-submit` that a message quotes.
pub const SPARK_LOG_LINES: usize = 20;

/// The length of each of those lines. Spark logs whole class paths.
pub const SPARK_LOG_LINE_LENGTH: usize = 300;
