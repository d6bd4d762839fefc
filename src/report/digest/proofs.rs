//! The obligations of `jarvet prove`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::findings::clipped_lines;
use crate::report::bounded::{Cut, Least, clipped};
use crate::tables::{ObligationRow, Table, part_names, part_path};

/// The worst first.
pub const OUTCOMES: [&str; 4] = ["refuted", "unknown", "unsupported", "proved"];

#[derive(Serialize)]
pub struct Proofs {
    pub folder: String,
    pub command: &'static str,
    /// Obligations by outcome.
    pub outcomes: Outcomes,
    pub kinds: BTreeMap<String, Outcomes>,
    pub unproved: Cut<Obligation>,
}

pub type Outcomes = BTreeMap<&'static str, u64>;

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Obligation {
    pub archive: String,
    pub entry: String,
    pub method: Option<String>,
    pub offset: Option<u32>,
    pub kind: String,
    pub outcome: &'static str,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub message: Option<String>,
    pub counterexample: Option<String>,
}

/// Whether `prove` wrote the folder, and no scan did.
pub fn are_in(folder: &Path) -> bool {
    let has_parts = |table| part_names(folder, table).is_ok_and(|names| !names.is_empty());
    has_parts(Table::Obligations) && !has_parts(Table::Runs)
}

pub fn read(folder: &Path, limit: usize) -> Result<Proofs> {
    let none = || Outcomes::from(OUTCOMES.map(|outcome| (outcome, 0)));
    let (mut outcomes, mut kinds, mut unproved) = (none(), BTreeMap::new(), Least::new(limit));
    for name in part_names(folder, Table::Obligations)? {
        ObligationRow::read(&part_path(folder, Table::Obligations, &name), |row| {
            let rank = OUTCOMES.iter().position(|&outcome| outcome == row.outcome).unwrap_or(1);
            let outcome = OUTCOMES[rank];
            for counts in [&mut outcomes, kinds.entry(clipped(row.kind)).or_insert_with(none)] {
                *counts.entry(outcome).or_default() += 1;
            }
            if outcome != "proved" {
                let obligation = Obligation {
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
                };
                unproved.offer((rank, obligation));
            }
            Ok(())
        })?;
    }
    let (folder, unproved) =
        (folder.to_string_lossy().into_owned(), unproved.finish().map(|(_, each)| each));
    Ok(Proofs { folder, command: "prove", outcomes, kinds, unproved })
}
