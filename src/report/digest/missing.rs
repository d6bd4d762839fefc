//! The absent classes that leave most classes undecided.

use std::cmp::Reverse;

use anyhow::Result;
use serde::Serialize;

use super::ByName;
use crate::report::bounded::{Cut, Least};
use crate::report::source::Source;
use crate::tables::{MissingClassRow, Table};

/// Past this many names, the rarer half is forgotten.
const COUNTED_NAMES: usize = 200_000;

#[derive(Serialize)]
pub struct MissingClasses {
    #[serde(flatten)]
    pub list: Cut<Missing>,
    /// False if names were forgotten on the way, so that every count is a lower bound.
    pub exact: bool,
}

#[derive(Serialize)]
pub struct Missing {
    pub class: String,
    pub undecided_classes: u64,
    pub archives: u64,
}

pub fn read(source: &Source, limit: usize) -> Result<MissingClasses> {
    let (mut counts, mut exact) = (ByName::<(u64, u64)>::default(), true);
    for part in source.parts(Table::MissingClasses) {
        MissingClassRow::read(&part, |row| {
            let (classes, archives) = counts.entry_ref(row.missing_class).or_default();
            *classes += row.classes;
            *archives += 1;
            if counts.len() > COUNTED_NAMES {
                counts = commonest(std::mem::take(&mut counts), COUNTED_NAMES / 2)
                    .items
                    .into_iter()
                    .collect();
                exact = false;
            }
            Ok(())
        })?;
    }
    let missing =
        |(class, (undecided_classes, archives))| Missing { class, undecided_classes, archives };
    Ok(MissingClasses { list: commonest(counts, limit).map(missing), exact })
}

fn commonest(counts: ByName<(u64, u64)>, limit: usize) -> Cut<(String, (u64, u64))> {
    let mut most = Least::new(limit);
    counts.into_iter().for_each(|(name, counts)| most.offer((Reverse(counts), name)));
    most.finish().map(|(Reverse(counts), name)| (name, counts))
}
