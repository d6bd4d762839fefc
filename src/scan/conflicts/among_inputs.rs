//! The classes that one input lacks and another has, which suggests that the scope is too narrow.
//!
//! This is worked out from the finished tables. So it costs a scan nothing for each class, and
//! covers the inputs whose rows were reused.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use foldhash::HashMap;

use crate::code::Code;
use crate::limits::scan::{COUNTED_MISSING_CLASSES, MISSING_CLASS_NAME_BYTES};
use crate::tables::{PartReader, StoredReport, Table};

/// How many of the missing classes lie in other inputs, with the first of them by name.
pub struct MissingAmongInputs {
    pub count: u64,
    pub class: String,
    /// The first archive by name that lacks the class.
    pub needed_by: String,
    /// The first other archive that has it.
    pub found_in: String,
}

impl MissingAmongInputs {
    /// Searches the report in a folder. Returns `None` if no input has a class that another lacks.
    pub fn find(folder: &Path) -> Result<Option<Self>> {
        let report = StoredReport::open(folder)?;
        let needs = read_needs(&report)?;
        if needs.is_empty() {
            return Ok(None);
        }

        let mut holders: BTreeMap<String, String> = BTreeMap::new();
        read_pairs(&report, Table::Classes, "entry", None, &mut |archive, entry| {
            // A class loader finds a class by the path of its entry, whatever it calls itself.
            if let Some(class) = entry.strip_suffix(".class")
                && needs.get(class).is_some_and(|needed_by| needed_by != archive)
            {
                keep_first(&mut holders, class, archive);
            }
        })?;

        let count = holders.len() as u64;
        let Some((class, found_in)) = holders.pop_first() else { return Ok(None) };
        Ok(Some(Self { count, needed_by: needs[&class].clone(), class, found_in }))
    }
}

/// Returns the missing classes, each with the first archive that needs it. Past the limit the first
/// names are kept, so that the order of the rows does not matter.
fn read_needs(report: &StoredReport) -> Result<HashMap<String, String>> {
    let mut needs = BTreeMap::new();
    let mut add = |archive: &str, class: &str| {
        if class.len() < MISSING_CLASS_NAME_BYTES {
            keep_first(&mut needs, class, archive);
        }
        if needs.len() > COUNTED_MISSING_CLASSES {
            needs.pop_last();
        }
    };

    read_pairs(report, Table::MissingClasses, "missing_class", None, &mut add)?;
    read_pairs(report, Table::Findings, "expected", Some(Code::LinkAbsentClass), &mut add)?;
    Ok(needs.into_iter().collect())
}

/// Notes an archive for a class, unless one with an earlier name is noted.
fn keep_first(archives: &mut BTreeMap<String, String>, class: &str, archive: &str) {
    if archives.get(class).is_none_or(|first| archive < first.as_str()) {
        archives.insert(class.to_owned(), archive.to_owned());
    }
}

/// Visits the archive and one more text of each row, or only of the findings that have `code`.
fn read_pairs(
    report: &StoredReport,
    table: Table,
    column: &str,
    code: Option<Code>,
    visit: &mut dyn FnMut(&str, &str),
) -> Result<()> {
    let mut columns = vec![table.column("archive"), table.column(column)];
    columns.extend(code.map(|_| table.column("code")));
    for part in report.parts(table)? {
        PartReader::open(&part)?.read_all(&columns, &mut |batch| {
            for row in 0..batch.rows {
                let text = |column: usize| batch.columns[column].text(row).unwrap_or_default();
                if code.is_none_or(|code| text(2) == code.as_str()) {
                    visit(text(0), text(1));
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}
