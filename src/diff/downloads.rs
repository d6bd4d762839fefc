//! What a scan could not see, because a server failed it.

use anyhow::Result;
use foldhash::HashSet;

use crate::code::Code;
use crate::tables::{FindingRow, StoredReport, Table};

/// The archives and folders that a scan could not download.
pub struct FailedDownloads {
    names: HashSet<String>,
}

impl FailedDownloads {
    pub fn read(report: &StoredReport) -> Result<Self> {
        let mut names = HashSet::default();
        for part in report.parts(Table::Findings)? {
            FindingRow::read(&part, |row| {
                if row.code == Code::DownloadFailed.as_str() {
                    names.insert(row.archive.to_owned());
                }
                Ok(())
            })?;
        }
        Ok(Self { names })
    }

    /// Whether the archive itself failed, or a folder or archive that holds it.
    pub fn covers(&self, archive: &str) -> bool {
        let mut containers = archive.match_indices(['/', '!']).map(|(end, _)| &archive[..end]);
        self.names.contains(archive) || containers.any(|name| self.names.contains(name))
    }
}
