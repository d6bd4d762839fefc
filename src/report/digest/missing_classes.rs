//! The absent classes that leave most classes undecided.

use std::cmp::Reverse;

use anyhow::Result;
use serde::Serialize;

use super::by_name::ByName;
use crate::limits::reports::COUNTED_MISSING_CLASSES;
use crate::report::bounded::{CutList, Smallest};
use crate::report::source::ScanTables;
use crate::tables::{MissingClassRow, Table};

/// The missing classes, with the most needed first.
#[derive(Serialize)]
pub struct MissingClassDigest {
    #[serde(flatten)]
    pub list: CutList<NeededClass>,
    /// This is false if names were forgotten on the way, so that every count is a lower bound.
    pub exact: bool,
}

/// A class that is missing, and what depends on it.
#[derive(Serialize)]
pub struct NeededClass {
    pub class: String,
    #[serde(flatten)]
    pub dependants: Dependants,
}

/// How much of the scan needs one missing class. The order is by classes, then by archives.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Dependants {
    pub undecided_classes: u64,
    pub archives: u64,
}

impl MissingClassDigest {
    pub fn read(source: &ScanTables, limit: usize) -> Result<Self> {
        let mut counts = ByName::<Dependants>::default();
        let mut exact = true;
        for part in source.parts(Table::MissingClasses) {
            MissingClassRow::read(&part, |row| {
                // The table has one row for each archive and missing class.
                let dependants = counts.entry_ref(row.missing_class).or_default();
                dependants.undecided_classes += row.classes;
                dependants.archives += 1;

                if counts.len() > COUNTED_MISSING_CLASSES {
                    forget_rarer_half(&mut counts);
                    exact = false;
                }
                Ok(())
            })?;
        }
        Ok(Self { list: most_needed(counts, limit), exact })
    }
}

fn forget_rarer_half(counts: &mut ByName<Dependants>) {
    let all = std::mem::take(counts);
    for needed in most_needed(all, COUNTED_MISSING_CLASSES / 2).items {
        counts.insert(needed.class, needed.dependants);
    }
}

fn most_needed(counts: ByName<Dependants>, limit: usize) -> CutList<NeededClass> {
    let mut first = Smallest::new(limit);
    for (class, dependants) in counts {
        first.offer((Reverse(dependants), class));
    }
    first.finish().map(|(Reverse(dependants), class)| NeededClass { class, dependants })
}
