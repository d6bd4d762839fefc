//! The totals of `scan --check checks` and `--check initializers`.

use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use crate::report::source::Source;
use crate::tables::{CheckRow, InitializerRow, Table};

/// Each is null if its table has no rows.
#[derive(Default, Serialize)]
pub struct Checks {
    pub checks: Option<[RunTimeCheck; 4]>,
    pub initializers: Option<Initializers>,
}

#[derive(Serialize)]
pub struct RunTimeCheck {
    pub check: &'static str,
    pub sites: u64,
    pub needless: u64,
}

#[derive(Default, Serialize)]
pub struct Initializers {
    pub sites: u64,
    pub may_trigger: u64,
    pub already_initialized: u64,
    pub no_initializer: u64,
}

/// Reports of earlier releases lack these tables.
fn parts(source: &Source, table: Table) -> impl Iterator<Item = PathBuf> {
    source.parts(table).filter(|part| part.exists())
}

pub fn read(source: &Source) -> Result<Checks> {
    let mut all = Checks::default();
    let none = || {
        ["null", "bounds", "cast", "store"].map(|check| RunTimeCheck {
            check,
            sites: 0,
            needless: 0,
        })
    };
    for part in parts(source, Table::Checks) {
        CheckRow::read(&part, |row| {
            let counts = [
                (row.null_checks, row.null_needless),
                (row.bounds_checks, row.bounds_needless),
                (row.cast_checks, row.cast_needless),
                (row.store_checks, row.store_needless),
            ];
            for (total, (sites, needless)) in
                all.checks.get_or_insert_with(none).iter_mut().zip(counts)
            {
                total.sites += u64::from(sites);
                total.needless += u64::from(needless);
            }
            Ok(())
        })?;
    }
    for part in parts(source, Table::Initializers) {
        InitializerRow::read(&part, |row| {
            let total = all.initializers.get_or_insert_default();
            total.sites += u64::from(row.sites);
            total.may_trigger += u64::from(row.may_trigger);
            total.already_initialized += u64::from(row.already_initialized);
            total.no_initializer += u64::from(row.no_initializer);
            Ok(())
        })?;
    }
    Ok(all)
}
