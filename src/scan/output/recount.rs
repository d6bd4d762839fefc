//! The summary of rows that are already written.

use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::HashSet;

use super::summary::{ArchiveOrder, StrategyTotals, Summary};
use crate::tables::{ArchiveRow, FindingRow, MissingClassRow, RunRow, Table, TotalRow, count_rows};
use crate::verify::Severity;

/// Counts a summary from the parts that `parts_of` gives for each table. It lacks what no row says:
/// the warnings, the time, and the inputs that were passed over.
pub fn recount(
    parts_of: &dyn Fn(Table) -> Result<Vec<PathBuf>>,
    fail_on: Option<Severity>,
) -> Result<Summary> {
    let mut summary = Summary::default();
    for part in parts_of(Table::Runs)? {
        RunRow::read(&part, |run| {
            summary.platform = run.platform.to_owned();
            summary.strategies = run.strategies.split(',').map(StrategyTotals::named).collect();
            Ok(())
        })?;
    }
    add_findings(&mut summary, &parts_of(Table::Findings)?, fail_on)?;

    for part in parts_of(Table::Archives)? {
        ArchiveRow::read(&part, |row| {
            summary.add_archive(&row);
            Ok(())
        })?;
    }
    for part in parts_of(Table::Totals)? {
        TotalRow::read(&part, |row| {
            summary.add_total(&row);
            Ok(())
        })?;
    }
    for part in parts_of(Table::MissingClasses)? {
        MissingClassRow::read(&part, |row| {
            summary.missing.add(row.missing_class, row.classes);
            Ok(())
        })?;
    }

    for part in parts_of(Table::Disagreements)? {
        summary.disagreements += count_rows(&part)?;
    }
    for part in parts_of(Table::Dependencies)? {
        summary.dependencies += count_rows(&part)?;
    }
    Ok(summary)
}

fn add_findings(summary: &mut Summary, parts: &[PathBuf], fail_on: Option<Severity>) -> Result<()> {
    // The order of the inputs is not recorded, so that of the archives' names stands in.
    let archives = archives_with_new_findings(parts)?;
    for part in parts {
        FindingRow::read(part, |row| {
            let rank = archives.partition_point(|archive| archive.as_str() < row.archive);
            let file = row.archive.split_once("!/").map_or(row.archive, |(outer, _)| outer);
            let order = ArchiveOrder { input: rank, archive: 0 };
            summary.add_finding(&row, fail_on, order, Path::new(file));
            Ok(())
        })?;
    }
    Ok(())
}

/// Returns their names in byte order.
fn archives_with_new_findings(parts: &[PathBuf]) -> Result<Vec<String>> {
    let mut archives = HashSet::default();
    for part in parts {
        FindingRow::read(part, |row| {
            if !row.known && !archives.contains(row.archive) {
                archives.insert(row.archive.to_owned());
            }
            Ok(())
        })?;
    }
    let mut archives = Vec::from_iter(archives);
    archives.sort_unstable();
    Ok(archives)
}
