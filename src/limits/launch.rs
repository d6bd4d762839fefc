//! Bounds on the class paths that manifests make, and on the applications that are launched.

/// The manifests of one class path are followed to this many URLs in all. Real ones have at most a
/// few thousand, while one manifest has room for millions.
pub const CLASS_PATH_URLS: usize = 50_000;

/// A class loader asks a folder for one file at a time, but jarvet has to list it. One that the
/// user did not name is passed over if it has more files than this, since it may be `/`.
pub const FOLDER_ENTRIES: usize = 200_000;

/// Later elements of a `Bundle-ClassPath` are ignored, since each entry is compared with all.
pub const BUNDLE_CLASS_PATH_ELEMENTS: usize = 1024;

/// The most that is read of a `classpath.idx` or of a list of service providers. Real ones have a
/// few kilobytes.
pub const TEXT_RESOURCE_BYTES: u64 = 4 << 20;

/// The extended header of a tar member is read into memory. It holds little more than two paths.
pub const TAR_EXTENSION_BYTES: u64 = 1 << 20;

/// A chain of links in a distribution is followed this far, which ends cycles. Linux has the same
/// limit.
pub const LINKS_FOLLOWED: usize = 40;

/// Each module may read every other, so resolving them costs the square of this.
pub const MODULES: usize = 8192;

/// A finding about many packages, jars or URLs names this many of them.
pub const NAMES_LISTED: usize = 3;
