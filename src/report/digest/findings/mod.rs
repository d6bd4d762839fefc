//! Findings by archive and cause.
//!
//! The table is read twice. First `count` counts every row, and chooses the archives that the
//! lists show. Then `fetch` shares out the room for findings among their causes, and reads those
//! findings. So memory follows the lists, and not the table.

mod count;
mod fetch;
mod lists;

use anyhow::Result;

use crate::limits::reports::ListLimits;
use crate::report::source::ScanTables;
pub use lists::{
    ArchiveFindings, ArchiveList, CauseFindings, CauseTotal, FindingCategory, FindingDigest,
    FindingStatus, ListedFinding, SeverityCounts,
};

impl FindingDigest {
    pub fn read(source: &ScanTables, limits: ListLimits) -> Result<Self> {
        let mut digest = count::count_findings(source, limits.archives)?;
        fetch::fetch_findings(source, &mut digest, limits.findings)?;
        Ok(digest)
    }
}
