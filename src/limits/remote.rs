//! Bounds on what a server or a bucket may cost a scan, and on what a scan may cost them.

use std::num::NonZeroUsize;
use std::time::Duration;

/// The default of `--connections`: enough to hide a server's latency, and few enough to be polite.
pub const DEFAULT_CONNECTIONS: NonZeroUsize = NonZeroUsize::new(8).unwrap();

/// The default of `--retries`. The waits then add up to about ten seconds.
pub const DEFAULT_RETRIES: u32 = 6;

/// The default of `--timeout`, after which a silent server is asked again.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// The default of `--cache-size`, so that a scan of a large mirror does not fill the disk.
pub const DEFAULT_DOWNLOAD_CACHE_BYTES: u64 = 10 << 30;

/// The stack of a thread that makes requests. While it waits for the rest of one parallel loop, it
/// may take up another on the same stack.
pub const CONNECTION_STACK_BYTES: usize = 16 << 20;

/// The wait before the first retry, which doubles with each further one.
pub const FIRST_RETRY_WAIT: Duration = Duration::from_millis(200);

/// The wait stops doubling here, so that a server which is back is noticed.
pub const MAX_RETRY_WAIT: Duration = Duration::from_secs(30);

/// A server whose `Retry-After` asks for more is given up, since the scan would seem to hang.
pub const MAX_RETRY_AFTER: Duration = Duration::from_secs(15 * 60);

/// Being told to slow down this many times uses up one retry. Such a server is well.
pub const THROTTLINGS_PER_RETRY: u32 = 3;

/// After this many requests have failed with no success between them, the server counts as gone.
pub const MAX_FAILURES_IN_A_ROW: u32 = 24;

/// The redirects followed for one request, since they may lead in a circle.
pub const MAX_REDIRECTS: usize = 8;

/// The least average speed of a body. One that trickles in would never meet the time-out.
pub const MIN_BYTES_PER_SECOND: u64 = 1024;

/// How many time-outs a body may take before [`MIN_BYTES_PER_SECOND`] applies, so that a slow start
/// is forgiven.
pub const SLOW_START_TIMEOUTS: u32 = 2;

/// How many time-outs a bucket that holds a report may be silent for. It says nothing for as long
/// as an upload takes.
pub const REPORT_BUCKET_TIMEOUTS: u32 = 4;

/// The part of a file that is held in memory for an upload. A larger file goes in several parts.
pub const UPLOAD_PART_BYTES: u64 = 8 << 20;

/// The size of one download, since a server may send without end. A larger cache raises it.
pub const MAX_DOWNLOAD_BYTES: u64 = 4 << 30;

/// How many equal copies in a row show that a jar really differs from its `.sha1`.
pub const COPIES_TO_ACCEPT_WRONG_CHECKSUM: usize = 2;

/// How many equal copies in a row show that a jar really is no zip file. It takes more, because a
/// busy server sends the same error page each time.
pub const COPIES_TO_ACCEPT_NO_ARCHIVE: usize = 4;

/// How much of a body is searched to tell an HTML page from the file that was asked for.
pub const HTML_SEARCH_BYTES: u64 = 1024;

/// The size of a directory listing or of one page of an API, which is held in memory whole.
pub const MAX_LISTING_BYTES: u64 = 64 << 20;

/// The size of Artifactory's list of a whole tree, which is about five million files. It is read as
/// it arrives, but may have no end. A larger tree is listed in parts.
pub const MAX_FILE_LIST_BYTES: u64 = 1 << 30;

/// The size of one item in an API's reply. Real ones have under a kilobyte.
pub const MAX_JSON_ITEM_BYTES: u64 = 1 << 20;

/// How often a list may name one file. A group of repositories names it once for each member.
pub const MAX_EQUAL_FILES: usize = 1000;

/// The files of a long reply that are handed to the inventory at one time.
pub const FILES_PER_BATCH: usize = 1024;

/// The files on a full page, which in old releases of Nexus is as few as this.
pub const LEAST_FILES_PER_PAGE: usize = 10;

/// How many more pages a listing may have than its files would fill. S3 sends empty ones where many
/// keys were deleted, but a broken server sends them without end.
pub const MAX_SPARE_PAGES: usize = 2000;

/// The folders that are listed in parallel before their subfolders get a turn. It is small, so that
/// a walk soon gets to the depth at which it gives up folders without end.
pub const LISTINGS_PER_ROUND: usize = 256;

/// How many names a proxy's base path for Reposilite may have. Each costs a request to find out.
pub const MAX_BASE_PATH_NAMES: usize = 1;

/// How much of the body of S3's error is read for its code.
pub const MAX_ERROR_BODY_BYTES: u64 = 64 << 10;

/// The length of the code of S3's error, which is shown.
pub const MAX_ERROR_CODE_BYTES: usize = 64;

/// A link in a listing must be shorter than this. No file has such a name.
pub const MAX_LINK_BYTES: usize = 4096;

/// How deep a walk goes into folders, since a server may make them up without end.
pub const MAX_FOLDER_DEPTH: usize = 40;

/// A folder is taken for a circle of links once this many folders above it hold the same names as
/// it does. Fewer prove nothing, since `a/a/a/1` is a proper path.
pub const MAX_EQUAL_LISTINGS: usize = 4;

/// The estimated bytes kept in memory of each kind of answer: versions, small files and listings.
pub const ANSWER_CACHE_BYTES: usize = 32 << 20;

/// How much of a network error is shown, since it may quote the server.
pub const MAX_SHOWN_ERROR_CHARS: usize = 300;

/// How much of the scheme of a refused redirect is shown, since the server chooses it.
pub const MAX_SHOWN_SCHEME_CHARS: usize = 20;
