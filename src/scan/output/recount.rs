//! The summary of rows that are already written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::scan::{StrategyTotals, Summary};
use crate::tables::{self, ArchiveRow, FindingRow, MissingClassRow, RunRow, Table, TotalRow};
use crate::verify::Severity;

pub fn recount(
    parts: impl Fn(Table) -> Result<Vec<PathBuf>>,
    fail_on: Option<Severity>,
) -> Result<Summary> {
    let mut summary = Summary::default();
    let each_part = |table, read: &mut dyn FnMut(&Path) -> Result<()>| {
        parts(table)?.iter().try_for_each(|at| read(at))
    };
    each_part(Table::Runs, &mut |part| {
        RunRow::read(part, |run| {
            let totals =
                |name: &str| StrategyTotals { name: name.to_owned(), ..StrategyTotals::default() };
            (summary.platform, summary.strategies) =
                (run.platform.into(), run.strategies.split(',').map(totals).collect());
            Ok(())
        })
    })?;
    // The order of the inputs is not recorded, so that of the names stands in.
    let mut with_faults = BTreeSet::new();
    each_part(Table::Findings, &mut |part| {
        FindingRow::read(part, |row| {
            if !row.known && !with_faults.contains(row.archive) {
                with_faults.insert(row.archive.to_owned());
            }
            Ok(())
        })
    })?;
    let with_faults = Vec::from_iter(with_faults);
    each_part(Table::Findings, &mut |part| {
        FindingRow::read(part, |row| {
            let order = (with_faults.partition_point(|archive| archive.as_str() < row.archive), 0);
            summary.add_finding(
                &row,
                fail_on,
                order,
                row.archive.split("!/").next().unwrap_or_default().as_ref(),
            );
            Ok(())
        })
    })?;
    each_part(Table::Archives, &mut |part| {
        ArchiveRow::read(part, |row| {
            summary.add_archive(&row);
            Ok(())
        })
    })?;
    each_part(Table::Totals, &mut |part| {
        TotalRow::read(part, |row| {
            summary.add_total(&row);
            Ok(())
        })
    })?;
    each_part(Table::MissingClasses, &mut |part| {
        MissingClassRow::read(part, |row| {
            summary.missing.add(row.missing_class, row.classes);
            Ok(())
        })
    })?;
    let count =
        |table| parts(table)?.iter().map(|part| tables::count_rows(part)).sum::<Result<u64>>();
    (summary.disagreements, summary.dependencies) =
        (count(Table::Disagreements)?, count(Table::Dependencies)?);
    Ok(summary)
}
