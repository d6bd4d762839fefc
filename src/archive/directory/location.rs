//! Where an entry's bytes are.

use super::format::{IN_ZIP64, is_negative};

/// Where an entry's bytes are, and how they are stored.
#[derive(Clone, Copy, Default)]
pub struct EntryLocation {
    /// Where its local header starts in the file. The data follow that header.
    pub offset: u64,
    pub compressed_size: u64,
    pub size: u64,
    pub is_deflated: bool,
    /// Whether its comment is not UTF-8.
    pub has_malformed_comment: bool,
}

impl EntryLocation {
    /// How many bytes a class loader reads, or `None` if it reads until the data end. It takes the
    /// size for an `int`, in which -1 stands for an unknown size (`Resource.getBytes`).
    #[inline]
    pub fn loaded_size(self) -> Option<u64> {
        let size = u64::from(self.size as u32);
        (size != IN_ZIP64).then_some(size)
    }

    /// Why a JVM that has opened the zip cannot read this entry, whatever its data are.
    #[inline]
    pub fn defect(self) -> Option<&'static str> {
        if self.has_malformed_comment {
            Some("the entry's comment is not UTF-8, so looking it up throws an exception")
        } else if is_negative(self.compressed_size) {
            Some("the entry's compressed size is negative")
        } else {
            None
        }
    }
}
