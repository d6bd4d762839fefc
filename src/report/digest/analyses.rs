//! The totals of the analyses `checks` and `initializers`.

use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use crate::report::source::ScanTables;
use crate::tables::{CheckRow, InitializerRow, Table};

/// The sums of the two analyses' tables. Each is `None` if its table has no rows.
#[derive(Serialize)]
pub struct AnalysisTotals {
    /// The checks for null, array bounds, casts and array stores, in this order.
    pub checks: Option<[RunTimeCheckTotals; 4]>,
    pub initializers: Option<InitializerTotals>,
}

/// The instructions at which the JVM makes one kind of check.
#[derive(Serialize)]
pub struct RunTimeCheckTotals {
    pub check: &'static str,
    pub sites: u64,
    /// The sites at which the check can never fail.
    pub needless: u64,
}

/// The instructions at which the JVM tests whether a class is initialised, by what may follow.
#[derive(Default, Serialize)]
pub struct InitializerTotals {
    pub sites: u64,
    pub may_trigger: u64,
    pub already_initialized: u64,
    pub no_initializer: u64,
}

impl AnalysisTotals {
    pub fn read(source: &ScanTables) -> Result<Self> {
        Ok(Self { checks: read_checks(source)?, initializers: read_initializers(source)? })
    }
}

impl RunTimeCheckTotals {
    fn new(check: &'static str) -> Self {
        Self { check, sites: 0, needless: 0 }
    }

    fn add(&mut self, sites: u32, needless: u32) {
        self.sites += u64::from(sites);
        self.needless += u64::from(needless);
    }
}

fn read_checks(source: &ScanTables) -> Result<Option<[RunTimeCheckTotals; 4]>> {
    let mut totals = None;
    for part in existing_parts(source, Table::Checks) {
        CheckRow::read(&part, |row| {
            let [null, bounds, cast, store] = totals.get_or_insert_with(|| {
                ["null", "bounds", "cast", "store"].map(RunTimeCheckTotals::new)
            });
            null.add(row.null_checks, row.null_needless);
            bounds.add(row.bounds_checks, row.bounds_needless);
            cast.add(row.cast_checks, row.cast_needless);
            store.add(row.store_checks, row.store_needless);
            Ok(())
        })?;
    }
    Ok(totals)
}

fn read_initializers(source: &ScanTables) -> Result<Option<InitializerTotals>> {
    let mut totals: Option<InitializerTotals> = None;
    for part in existing_parts(source, Table::Initializers) {
        InitializerRow::read(&part, |row| {
            let totals = totals.get_or_insert_default();
            totals.sites += u64::from(row.sites);
            totals.may_trigger += u64::from(row.may_trigger);
            totals.already_initialized += u64::from(row.already_initialized);
            totals.no_initializer += u64::from(row.no_initializer);
            Ok(())
        })?;
    }
    Ok(totals)
}

/// Reports of earlier releases lack the analyses' tables.
fn existing_parts(source: &ScanTables, table: Table) -> impl Iterator<Item = PathBuf> {
    source.parts(table).filter(|part| part.exists())
}
