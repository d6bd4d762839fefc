//! Recognising the folders in which Nexus keeps its files.
//!
//! There each file is `ID.bytes`, and `ID.properties` beside it says what it is. The store also has
//! files that were deleted or replaced, and only Nexus's database knows which are current. So it
//! cannot be scanned as a repository, and must not pass for an empty folder.

use std::path::Path;

use crate::limits::maven::MAX_POM_BYTES;
use crate::maven::{LocalFiles, RepositoryFiles};

pub const BLOB_STORE: &str = "it is a blob store of Nexus, whose files are not laid out as a Maven \
                              repository; scan the repository's URL instead";

pub const BLOB_ENDING: &str = ".bytes";

/// What the properties of every blob have.
const NAME_PROPERTY: &[u8] = b"BlobStore.blob-name";

/// The folder of a store that all its blobs are below.
const CONTENT_FOLDER: &str = "content";

/// Returns the store that a `.bytes` file belongs to, if any. It is no higher than `root`.
pub fn store_of<'b>(blob: &'b Path, root: &Path) -> Option<&'b Path> {
    let properties = LocalFiles.read(&blob.with_extension("properties"), MAX_POM_BYTES).ok()?;
    memchr::memmem::find(&properties, NAME_PROPERTY)?;

    let mut folders = blob.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
    folders.find(|folder| folder.ends_with(CONTENT_FOLDER) || *folder == root)
}
