//! Bounds on the list of a scan's files.

use std::time::Duration;

/// The files that an inventory may have, since a server may list new ones without end. A mirror of
/// twenty million artifacts with ten files each is within it.
pub const MAX_FILES: u64 = 250_000_000;

/// The folders that may fail to be listed. Each is kept in memory with its reason.
pub const MAX_GAPS: usize = 500_000;

/// The bytes of paths that are sorted in memory. More go through temporary files.
pub const SPOOL_BYTES: usize = 64 << 20;

/// The size of a block of files in a large inventory. A question about one path reads a whole
/// block, and each block has one path in memory.
pub const DISK_BLOCK_BYTES: usize = 2048;

/// The same in an inventory that fits in memory, where more blocks make for quicker answers.
pub const MEMORY_BLOCK_BYTES: usize = 512;

/// The folders that are listed in parallel before their subfolders get a turn. More would keep more
/// of those in memory, and fewer would leave threads idle more often.
pub const FOLDERS_PER_ROUND: usize = 1024;

/// The tick of a file system that keeps whole seconds. That of FAT is two.
pub const COARSE_CLOCK_TICK: Duration = Duration::from_secs(2);

/// More than the tick of the kernel's clock, from which other file systems take their times.
pub const FINE_CLOCK_TICK: Duration = Duration::from_millis(25);

/// A file's time that is less far in the future may be the present, by the clock of a file server.
/// One that is further was set on purpose, and a change to the file would replace it.
pub const MAX_CLOCK_LEAD: Duration = Duration::from_secs(10 * 60);

/// The extensions that are counted apart, since each file may have one of its own.
pub const MAX_COUNTED_KINDS: usize = 256;

/// The extensions that a summary names.
pub const MAX_SHOWN_KINDS: usize = 5;

/// What follows the last dot of a name is no extension if it is longer than this.
pub const MAX_EXTENSION_BYTES: usize = 16;
