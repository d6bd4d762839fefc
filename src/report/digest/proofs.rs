//! The obligations of `jarvet prove`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use crate::report::bounded::{CutList, Smallest, clipped, clipped_lines};
use crate::tables::{ObligationRow, Table, part_names, part_path};

/// Everything that a report shows of one run of `jarvet prove`.
#[derive(Serialize)]
pub struct ProofDigest {
    pub folder: String,
    pub command: &'static str,
    pub outcomes: OutcomeCounts,
    /// The outcomes of each kind of obligation.
    pub kinds: BTreeMap<String, OutcomeCounts>,
    /// The obligations that are not proved, with the worst first.
    pub unproved: CutList<UnprovedObligation>,
}

/// A value of the column `outcome`. The worst is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StoredOutcome {
    Refuted,
    Unknown,
    Unsupported,
    Proved,
}

impl StoredOutcome {
    /// Any word that this release does not know counts as `unknown`.
    fn from_name(name: &str) -> Self {
        let all = [Self::Refuted, Self::Unknown, Self::Unsupported, Self::Proved];
        all.into_iter().find(|outcome| outcome.as_str() == name).unwrap_or(Self::Unknown)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
            Self::Proved => "proved",
        }
    }
}

/// Obligations by outcome.
#[derive(Clone, Copy, Default, Serialize)]
pub struct OutcomeCounts {
    pub proved: u64,
    pub refuted: u64,
    pub unknown: u64,
    pub unsupported: u64,
}

impl OutcomeCounts {
    fn add(&mut self, outcome: StoredOutcome) {
        match outcome {
            StoredOutcome::Refuted => self.refuted += 1,
            StoredOutcome::Unknown => self.unknown += 1,
            StoredOutcome::Unsupported => self.unsupported += 1,
            StoredOutcome::Proved => self.proved += 1,
        }
    }

    pub fn total(self) -> u64 {
        self.proved + self.refuted + self.unknown + self.unsupported
    }
}

/// A row of `obligations`. The order is by place.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct UnprovedObligation {
    pub archive: String,
    pub entry: String,
    pub method: Option<String>,
    pub offset: Option<u32>,
    pub kind: String,
    pub outcome: StoredOutcome,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub message: Option<String>,
    pub counterexample: Option<String>,
}

impl UnprovedObligation {
    fn from_row(row: &ObligationRow, outcome: StoredOutcome) -> Self {
        Self {
            archive: clipped(row.archive),
            entry: clipped(row.entry),
            method: row.method.map(clipped),
            offset: row.offset,
            kind: clipped(row.kind),
            outcome,
            source_file: row.source_file.map(clipped),
            line: row.line,
            message: row.message.map(clipped),
            counterexample: row.counterexample.map(clipped_lines),
        }
    }
}

/// Whether `jarvet prove` wrote the folder, and no scan did.
pub fn is_proof_folder(folder: &Path) -> bool {
    let has_parts = |table| part_names(folder, table).is_ok_and(|names| !names.is_empty());
    has_parts(Table::Obligations) && !has_parts(Table::Runs)
}

impl ProofDigest {
    pub fn read(folder: &Path, limit: usize) -> Result<Self> {
        let mut outcomes = OutcomeCounts::default();
        let mut kinds = BTreeMap::<String, OutcomeCounts>::new();
        let mut unproved = Smallest::new(limit);
        for name in part_names(folder, Table::Obligations)? {
            ObligationRow::read(&part_path(folder, Table::Obligations, &name), |row| {
                let outcome = StoredOutcome::from_name(row.outcome);
                outcomes.add(outcome);
                kinds.entry(clipped(row.kind)).or_default().add(outcome);
                if outcome != StoredOutcome::Proved {
                    unproved.offer((outcome, UnprovedObligation::from_row(&row, outcome)));
                }
                Ok(())
            })?;
        }

        Ok(Self {
            folder: folder.to_string_lossy().into_owned(),
            command: "prove",
            outcomes,
            kinds,
            unproved: unproved.finish().map(|(_, obligation)| obligation),
        })
    }
}
