//! Which archive of the old report is which of the new.

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::changes::ArchiveChanges;
use crate::tables::{ArchiveRow, StoredReport, Table};

/// One of the two reports, with those of its archives whose rows may differ from the other's.
pub struct ComparedReport<'r> {
    pub report: &'r StoredReport,
    /// For each such archive, the name under which its changes are listed. That is its name in the
    /// new report, if it is there.
    pub archives: HashMap<String, String>,
}

impl<'r> ComparedReport<'r> {
    fn new(report: &'r StoredReport) -> Self {
        Self { report, archives: HashMap::default() }
    }

    fn include(&mut self, own_name: &str, listed_name: &str) {
        self.archives.insert(own_name.to_owned(), listed_name.to_owned());
    }
}

/// What a comparison of the two `archives` tables shows.
pub struct ArchivePairing<'r> {
    pub old: ComparedReport<'r>,
    pub new: ComparedReport<'r>,
    pub changes: ArchiveChanges,
    /// The changed archives whose content the new scan could not read.
    pub unread: HashSet<String>,
}

/// The hashes by which an archive is known to be unchanged.
struct ArchiveHashes {
    content_hash: Option<Box<str>>,
    reuse_key: Option<Box<str>>,
}

type HashesByArchive = BTreeMap<String, ArchiveHashes>;

impl<'r> ArchivePairing<'r> {
    pub fn read(old: &'r StoredReport, new: &'r StoredReport) -> Result<Self> {
        let old_archives = read_hashes(old)?;
        let new_archives = read_hashes(new)?;
        let mut pairing = Self {
            old: ComparedReport::new(old),
            new: ComparedReport::new(new),
            changes: ArchiveChanges::default(),
            unread: HashSet::default(),
        };

        let mut paired = HashSet::default();
        for (old_name, old_hashes) in &old_archives {
            let partner = new_archives.get_key_value(old_name).or_else(|| {
                // The two scans may have seen one mirror at different places.
                let moved = old.root.relocate(old_name, &new.root)?;
                if old_archives.contains_key(&moved) {
                    return None;
                }
                new_archives.get_key_value(&moved)
            });
            let Some((new_name, new_hashes)) = partner else {
                pairing.changes.removed.push(old_name.clone());
                pairing.old.include(old_name, old_name);
                continue;
            };
            paired.insert(new_name);

            if old_hashes.content_hash != new_hashes.content_hash {
                pairing.changes.changed.push(new_name.clone());
                if new_hashes.content_hash.is_none() {
                    pairing.unread.insert(new_name.clone());
                }
            }
            if !old_hashes.imply_same_rows(new_hashes) {
                pairing.old.include(old_name, new_name);
                pairing.new.include(new_name, new_name);
            }
        }

        for name in new_archives.keys().filter(|name| !paired.contains(name)) {
            pairing.changes.added.push(name.clone());
            pairing.new.include(name, name);
        }
        Ok(pairing)
    }
}

impl ArchiveHashes {
    /// A reuse key covers all that an archive's rows depend on.
    fn imply_same_rows(&self, other: &Self) -> bool {
        self.reuse_key.is_some() && self.reuse_key == other.reuse_key
    }
}

fn read_hashes(report: &StoredReport) -> Result<HashesByArchive> {
    let mut archives = BTreeMap::new();
    for part in report.parts(Table::Archives)? {
        ArchiveRow::read(&part, |row| {
            let hashes = ArchiveHashes {
                content_hash: row.content_hash.map(Box::from),
                reuse_key: row.reuse_key.map(Box::from),
            };
            archives.insert(row.archive.to_owned(), hashes);
            Ok(())
        })?;
    }
    Ok(archives)
}
