//! Each table's columns. Users' queries rest on these: add at the end, and never rename or remove.
//!
//! A new column needs a line here and one in `docs/tables.md`. In the reports of earlier releases
//! it reads as null, or as its type's default value.

use std::path::Path;

use anyhow::Result;

use super::cell::{Cell, ColumnBuilder};
use crate::tables::file::column::{ColumnSpec, Timestamp};
use crate::tables::file::reader::PartReader;

/// A row of one of the tables.
pub trait TableRow {
    const TABLE: Table;

    /// Appends each field to its column.
    fn append_to(self, columns: &mut [ColumnBuilder]);
}

/// Declares the enum `Table`, and for each table a row type with a field for each column.
macro_rules! tables {
    ($(
        $(#[$doc:meta])*
        $table:ident $name:literal $row:ident { $($column:ident: $type:ty,)* }
    )*) => {
        /// A table of a report, which is a folder of part files.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Table { $($table,)* }

        impl Table {
            pub const ALL: &[Table] = &[$(Table::$table,)*];

            /// The name of the table's folder.
            pub fn name(self) -> &'static str {
                match self { $(Table::$table => $name,)* }
            }

            pub fn columns(self) -> &'static [ColumnSpec] {
                match self { $(Table::$table => $row::COLUMNS,)* }
            }
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Copy)]
            pub struct $row<'a> { $(pub $column: $type,)* }

            #[allow(dead_code, reason = "not every table is read back")]
            impl<'a> $row<'a> {
                const COLUMNS: &'static [ColumnSpec] = &[$(ColumnSpec {
                    name: stringify!($column),
                    column_type: <$type as Cell<'a>>::TYPE,
                    nullable: <$type as Cell<'a>>::NULLABLE,
                },)*];

                /// Visits the rows of a part file.
                pub fn read(
                    part: &Path,
                    mut visit: impl FnMut($row<'_>) -> Result<()>,
                ) -> Result<()> {
                    Self::read_dyn(part, &mut visit)
                }

                /// The body of `read`, which is compiled once and not for each visitor.
                fn read_dyn(
                    part: &Path,
                    visit: &mut dyn FnMut($row<'_>) -> Result<()>,
                ) -> Result<()> {
                    PartReader::open(part)?.read_all(Self::COLUMNS, &mut |batch| {
                        let [$($column,)*] = &batch.columns[..] else {
                            unreachable!("a batch has the columns that were asked for")
                        };
                        for row in 0..batch.rows {
                            visit($row {
                                $($column: Cell::read($column, row).unwrap_or_default(),)*
                            })?;
                        }
                        Ok(())
                    })
                }
            }

            impl TableRow for $row<'_> {
                const TABLE: Table = Table::$table;

                #[inline]
                fn append_to(self, columns: &mut [ColumnBuilder]) {
                    let [$($column,)*] = columns else {
                        unreachable!("a table has a builder for each column")
                    };
                    $(Cell::append(Some(self.$column), $column);)*
                }
            }
        )*
    };
}

impl Table {
    /// The position of `archive` in each of the tables of a segment.
    pub const ARCHIVE_COLUMN: usize = 0;

    /// The tables that a scan or a hunt writes.
    pub fn of_scans() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|&table| table != Self::Obligations)
    }

    /// The tables whose rows each belong to an `archive`. A segment has one part in each.
    pub fn of_segments() -> impl Iterator<Item = Self> {
        Self::of_scans().filter(|table| !matches!(table, Self::Runs | Self::EarlierRuns))
    }

    /// The tables of a segment, with `archives` last, since that part says that the rest are there.
    pub fn in_commit_order() -> impl Iterator<Item = Self> {
        Self::of_segments().filter(|&table| table != Self::Archives).chain([Self::Archives])
    }

    /// Whether every release has written the table. In a report that lacks a later one, that one
    /// reads as empty.
    pub fn is_in_first_release(self) -> bool {
        self as usize <= Self::Timings as usize
    }

    /// Looks up a column, which the table must have.
    pub fn column(self, name: &str) -> ColumnSpec {
        let column = self.columns().iter().find(|column| column.name == name);
        *column.expect("the code names only columns that exist")
    }

    /// The text columns that have another value in nearly every row.
    pub fn unique_columns(self) -> &'static [&'static str] {
        match self {
            Self::Classes => &["entry", "class"],
            _ => &[],
        }
    }
}

tables! {
    /// One run, which is a whole scan or one shard of it.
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
        settings: Option<&'a str>,
    }

    /// A run whose rows a later one has taken over.
    EarlierRuns "earlier_runs" EarlierRunRow {
        run_id: &'a str,
        arguments: &'a str,
        root: &'a str,
        machine: &'a str,
        jobs: u32,
        start: Timestamp,
        complete: bool,
    }

    /// An input file, an archive inside one, or a folder of classes.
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

    /// An entry of the class path that an artifact's POM resolves to.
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

    /// One strategy's verdicts and time, summed over an archive.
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

    /// A missing class that leaves some of an archive's classes undecided.
    MissingClasses "missing_classes" MissingClassRow {
        archive: &'a str,
        missing_class: &'a str,
        classes: u64,
    }

    /// A class file, with its verdict.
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
        reached: Option<bool>,
    }

    /// An error, a warning or a note.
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

    /// A relation between types that a strategy could not prove, since a class is missing.
    Assumptions "assumptions" AssumptionRow {
        archive: &'a str,
        entry: &'a str,
        strategy: &'a str,
        relation: &'a str,
        missing_class: &'a str,
    }

    /// A method that one strategy calls valid and another invalid.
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

    /// What one strategy spent on a class or a method.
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

    /// A class's run-time checks, and how many of them can never fail.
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

    /// The instructions of a class or a method that could start a static initialiser.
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

    /// Something that `prove` had to show, and whether it did.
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
