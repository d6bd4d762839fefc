//! The findings that an earlier check of the application had.
//!
//! A scan knows a finding by its place. Here a finding stands for a cause, and lies wherever the
//! shortest path happens to end. Jars also change their names with their versions. So a finding is
//! known by what it is about.

use std::path::Path;

use anyhow::{Context, Result};
use foldhash::HashSet;

use crate::tables::{FindingRow, StoredReport, Table};

/// What makes two findings the same.
#[derive(PartialEq, Eq, Hash)]
struct CauseIdentity {
    code: String,
    severity: String,
    subject: String,
}

impl CauseIdentity {
    fn of(row: &FindingRow) -> Self {
        let subject = match (row.strategy, row.expected) {
            // For a fault of verification, `expected` is only a type.
            (Some(_), _) => [row.class, row.method].map(Option::unwrap_or_default).join("."),
            (None, Some(target)) => target.to_owned(),
            // The sentences after the first have the path.
            (None, None) => row.message.split(". ").next().unwrap_or_default().to_owned(),
        };
        Self { code: row.code.to_owned(), severity: row.severity.to_owned(), subject }
    }
}

#[derive(Default)]
pub struct KnownFindings(HashSet<CauseIdentity>);

impl KnownFindings {
    /// Reads a report. One that is about to be written may not exist yet, and then has none.
    pub fn read(baseline: &Path, output: Option<&Path>) -> Result<Self> {
        let mut known = Self::default();
        let absolute = |path| std::path::absolute(path).ok();
        if output.and_then(absolute) == absolute(baseline) && !baseline.exists() {
            return Ok(known);
        }
        let report = StoredReport::open(baseline).context("--baseline")?;
        for part in report.parts(Table::Findings)? {
            FindingRow::read(&part, |row| {
                if row.suppression.is_none() {
                    known.0.insert(CauseIdentity::of(&row));
                }
                Ok(())
            })?;
        }
        Ok(known)
    }

    pub fn contains(&self, row: &FindingRow) -> bool {
        self.0.contains(&CauseIdentity::of(row))
    }
}
