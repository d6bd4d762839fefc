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
        read_texts(&report, Table::Classes, &["archive", "entry"], &mut |[archive, entry, _]| {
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
    let mut add = |class: &str, archive: &str| {
        if class.len() < MISSING_CLASS_NAME_BYTES {
            keep_first(&mut needs, class, archive);
        }
        if needs.len() > COUNTED_MISSING_CLASSES {
            needs.pop_last();
        }
    };

    let columns = ["archive", "missing_class"];
    read_texts(report, Table::MissingClasses, &columns, &mut |[archive, class, _]| {
        add(class, archive)
    })?;
    let columns = ["archive", "expected", "code"];
    read_texts(report, Table::Findings, &columns, &mut |[archive, class, code]| {
        if code == Code::LinkAbsentClass.as_str() {
            add(class, archive);
        }
    })?;
    Ok(needs.into_iter().collect())
}

/// Notes an archive for a class, unless one with an earlier name is noted.
fn keep_first(archives: &mut BTreeMap<String, String>, class: &str, archive: &str) {
    if archives.get(class).is_none_or(|first| archive < first.as_str()) {
        archives.insert(class.to_owned(), archive.to_owned());
    }
}

/// Visits up to three columns of text in each row. A null, or a column not asked for, is empty.
fn read_texts(
    report: &StoredReport,
    table: Table,
    names: &[&str],
    visit: &mut dyn FnMut([&str; 3]),
) -> Result<()> {
    let columns: Vec<_> = names.iter().map(|name| table.column(name)).collect();
    for part in report.parts(table)? {
        PartReader::open(&part)?.read_all(&columns, &mut |batch| {
            for row in 0..batch.rows {
                let text = |column: usize| batch.columns.get(column)?.text(row);
                visit(std::array::from_fn(|column| text(column).unwrap_or_default()));
            }
            Ok(())
        })?;
    }
    Ok(())
}
