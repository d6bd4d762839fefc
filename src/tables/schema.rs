//! Each table's columns. Users' queries rest on these: add at the end, and never rename or remove.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use arrow_schema::{Field, Schema, SchemaRef};

use super::columns::{Cell, Column, Row, Timestamp};
use super::reader::{self, FromCells};
use super::{FORMAT_VERSION, FORMAT_VERSION_KEY};

macro_rules! tables {
    ($($table:ident $name:literal $row:ident { $($column:ident: $type:ty,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Table { $($table,)* }

        impl Table {
            pub const ALL: &[Table] = &[$(Table::$table,)*];

            pub fn name(self) -> &'static str {
                match self { $(Table::$table => $name,)* }
            }

            pub fn schema(self) -> SchemaRef {
                static SCHEMAS: LazyLock<Vec<SchemaRef>> = LazyLock::new(|| vec![$(versioned($row::fields()),)*]);
                SCHEMAS[self as usize].clone()
            }
        }

        $(
            #[derive(Clone, Copy)]
            pub struct $row<'a> { $(pub $column: $type,)* }

            impl<'a> $row<'a> {
                fn fields() -> Vec<Field> {
                    vec![$(Field::new(stringify!($column), <$type>::data_type(), <$type>::NULLABLE),)*]
                }

                #[allow(dead_code, reason = "not every table is read back")]
                pub fn read(part: &Path, mut visit: impl FnMut($row<'_>) -> Result<()>) -> Result<()> {
                    reader::read_batches(part, |batch| {
                        let columns = reader::cells(part, &batch, &Table::$table.schema())?;
                        (0..batch.num_rows()).try_for_each(|row| {
                            let mut columns = columns.iter();
                            visit($row { $(
                                $column: columns.next().and_then(|cells| FromCells::get(cells, row)).unwrap_or_default(),
                            )* })
                        })
                    })
                }
            }

            impl Row for $row<'_> {
                const TABLE: Table = Table::$table;

                #[inline]
                fn append(self, columns: &mut [Column]) {
                    let mut columns = columns.iter_mut();
                    $(Cell::append(Some(self.$column), columns.next().expect("a column for each field"));)*
                }
            }
        )*
    };
}

impl Table {
    /// The tables that a scan or a hunt writes.
    pub fn of_scans() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|&table| table != Self::Obligations)
    }

    /// The tables whose rows each belong to an `archive`. A segment has one part in each.
    pub fn of_segments() -> impl Iterator<Item = Self> {
        Self::of_scans().filter(|table| !matches!(table, Self::Runs | Self::EarlierRuns))
    }

    /// False for a table that the reports of earlier releases lack. It reads as empty there.
    pub fn is_original(self) -> bool {
        self <= Self::Timings
    }
}

fn versioned(fields: Vec<Field>) -> SchemaRef {
    Arc::new(
        Schema::new(fields)
            .with_metadata([(FORMAT_VERSION_KEY.to_owned(), FORMAT_VERSION.to_string())]),
    )
}

tables! {
    Runs "runs" RunRow {
        run_id: &'a str,
        tool_version: &'a str,
        format_version: u32,
        arguments: &'a str,
        platform: &'a str,
        release: u32,
        scope: &'a str,
        strategies: &'a str,
        detail: &'a str,
        machine: &'a str,
        jobs: u32,
        start: Timestamp,
        complete: bool,
        archives: u64,
        classes: u64,
        wall_nanos: u64,
        peak_memory_bytes: Option<u64>,
        open_nanos: u64,
        hash_nanos: u64,
        inflate_nanos: u64,
        decode_nanos: u64,
        verify_nanos: u64,
        write_nanos: u64,
        build: &'a str,
        root: &'a str,
        baseline: Option<&'a str>,
        reused_archives: u64,
        peers: Option<&'a str>,
        repeats: u32,
        clock_nanos: u64,
        shard: Option<u32>,
        shards: Option<u32>,
        batch: Option<&'a str>,
    }
    EarlierRuns "earlier_runs" EarlierRunRow {
        run_id: &'a str,
        arguments: &'a str,
        root: &'a str,
        machine: &'a str,
        jobs: u32,
        start: Timestamp,
        complete: bool,
    }
    Archives "archives" ArchiveRow {
        archive: &'a str,
        status: &'a str,
        message: Option<&'a str>,
        kind: &'a str,
        size: Option<u64>,
        content_hash: Option<&'a str>,
        group_id: Option<&'a str>,
        artifact_id: Option<&'a str>,
        version: Option<&'a str>,
        classifier: Option<&'a str>,
        classes: u64,
        methods: u64,
        valid: u64,
        invalid: u64,
        undecided: u64,
        unchecked: u64,
        run_id: &'a str,
        file: &'a str,
        reused: bool,
        reuse_key: Option<&'a str>,
    }
    Dependencies "dependencies" DependencyRow {
        archive: &'a str,
        position: u32,
        group_id: &'a str,
        artifact_id: &'a str,
        version: &'a str,
        classifier: Option<&'a str>,
        scope: &'a str,
        optional: bool,
        depth: u32,
        via: Option<&'a str>,
        path: Option<&'a str>,
        missing: Option<&'a str>,
    }
    Totals "totals" TotalRow {
        archive: &'a str,
        strategy: &'a str,
        valid: u64,
        invalid: u64,
        undecided: u64,
        unchecked: u64,
        nanos: u64,
        min_nanos: Option<u64>,
        max_nanos: Option<u64>,
    }
    MissingClasses "missing_classes" MissingClassRow {
        archive: &'a str,
        missing_class: &'a str,
        classes: u64,
    }
    Classes "classes" ClassRow {
        archive: &'a str,
        entry: &'a str,
        class: Option<&'a str>,
        major: Option<u32>,
        minor: Option<u32>,
        verdict: &'a str,
        error: Option<&'a str>,
        size: Option<u64>,
        methods: u32,
        instructions: u64,
        decode_nanos: u64,
    }
    Findings "findings" FindingRow {
        archive: &'a str,
        entry: Option<&'a str>,
        class: Option<&'a str>,
        method: Option<&'a str>,
        strategy: Option<&'a str>,
        code: &'a str,
        severity: &'a str,
        offset: Option<u32>,
        source_file: Option<&'a str>,
        line: Option<u32>,
        expected: Option<&'a str>,
        actual: Option<&'a str>,
        message: &'a str,
        known: bool,
        suppression: Option<&'a str>,
        listing: Option<&'a str>,
    }
    Assumptions "assumptions" AssumptionRow {
        archive: &'a str,
        entry: &'a str,
        strategy: &'a str,
        relation: &'a str,
        missing_class: &'a str,
    }
    Disagreements "disagreements" DisagreementRow {
        archive: &'a str,
        entry: &'a str,
        class: Option<&'a str>,
        method: Option<&'a str>,
        jvm: Option<&'a str>,
        kildall: Option<&'a str>,
        freund_mitchell: Option<&'a str>,
        qian: Option<&'a str>,
        valid_for: &'a str,
        invalid_for: &'a str,
        kind: &'a str,
        witness: &'a str,
        rule: &'a str,
        witness_error: Option<&'a str>,
        witness_path: Option<&'a str>,
        listing: Option<&'a str>,
    }
    Timings "timings" TimingRow {
        archive: &'a str,
        entry: &'a str,
        method: Option<&'a str>,
        strategy: &'a str,
        verdict: &'a str,
        nanos: u64,
        instructions: u64,
        transfer_steps: u64,
        merges: u64,
        subroutines: bool,
        frame_check_nanos: Option<u64>,
        translation_nanos: Option<u64>,
        structure_nanos: Option<u64>,
        dataflow_nanos: Option<u64>,
        min_nanos: Option<u64>,
        max_nanos: Option<u64>,
    }
    Checks "checks" CheckRow {
        archive: &'a str,
        entry: &'a str,
        class: &'a str,
        null_checks: u32,
        null_needless: u32,
        bounds_checks: u32,
        bounds_needless: u32,
        cast_checks: u32,
        cast_needless: u32,
        store_checks: u32,
        store_needless: u32,
    }
    Initializers "initializers" InitializerRow {
        archive: &'a str,
        entry: &'a str,
        class: &'a str,
        method: Option<&'a str>,
        sites: u32,
        may_trigger: u32,
        already_initialized: u32,
        no_initializer: u32,
        trigger_offsets: Option<&'a str>,
    }
    Obligations "obligations" ObligationRow {
        archive: &'a str,
        entry: &'a str,
        class: Option<&'a str>,
        method: Option<&'a str>,
        kind: &'a str,
        offset: Option<u32>,
        source_file: Option<&'a str>,
        line: Option<u32>,
        outcome: &'a str,
        message: Option<&'a str>,
        counterexample: Option<&'a str>,
        nanos: u64,
    }
}

#[cfg(test)]
mod tests {
    use super::Table;

    #[test]
    fn the_manual_describes_every_column() {
        let manual = include_str!("../../docs/tables.md");
        for table in Table::ALL {
            let section = manual
                .split("\n## ")
                .find(|section| section.starts_with(&format!("`{}`", table.name())))
                .unwrap();
            for field in table.schema().fields() {
                assert!(
                    section.contains(&format!("`{}`", field.name())),
                    "{}.{}",
                    table.name(),
                    field.name()
                );
            }
        }
    }
}
