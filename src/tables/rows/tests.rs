//! Rows on their way into a file and back.

use std::fs::File;
use std::path::Path;

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use tempfile::NamedTempFile;

use super::buffer::RowBuffer;
use super::schema::{ClassRow, MissingClassRow, Table};
use crate::limits::scan::ROW_GROUP_BYTES;
use crate::tables::file::column::{ColumnSpec, ColumnType};
use crate::tables::file::reader::PartReader;
use crate::tables::file::writer::ParquetWriter;
use crate::tables::store::names::{part_names, part_path};

fn write(table: Table, rows: &mut RowBuffer) -> NamedTempFile {
    let part = NamedTempFile::new().unwrap();
    let file = part.reopen().unwrap();
    let mut writer = ParquetWriter::new(file, table.columns(), table.unique_columns()).unwrap();
    for batch in rows.take_all() {
        writer.write(&batch.records).unwrap();
    }
    writer.finish().unwrap();
    part
}

fn footer(part: &Path) -> ParquetMetaData {
    ParquetMetaDataReader::new().parse_and_finish(&File::open(part).unwrap()).unwrap()
}

/// A row in which nulls, empty strings and repetitions each come at their own intervals.
fn class_row(number: u32, entry: &str) -> ClassRow<'_> {
    ClassRow {
        archive: ["a.jar", "", "ü.jar"][number as usize / 1000 % 3],
        entry,
        class: number.is_multiple_of(3).then_some(entry),
        major: number.is_multiple_of(2).then_some(number),
        minor: None,
        verdict: ["valid", "invalid"][number as usize % 2],
        error: None,
        size: number.is_multiple_of(7).then_some(u64::MAX),
        methods: u32::MAX - number,
        instructions: number.into(),
        decode_nanos: 0,
        reached: None,
    }
}

const CLASS_ROWS: u32 = 5000;

fn write_classes() -> NamedTempFile {
    let mut rows = RowBuffer::default();
    for number in 0..CLASS_ROWS {
        rows.push(class_row(number, &format!("C{number}")));
    }
    write(Table::Classes, &mut rows)
}

/// With `archive`, every row must have that in place of its own.
fn assert_has_classes(part: &Path, archive: Option<&str>) {
    let mut number = 0;
    ClassRow::read(part, |row| {
        let entry = format!("C{number}");
        let expected = class_row(number, &entry);
        assert_eq!(row.archive, archive.unwrap_or(expected.archive));
        assert_eq!(row.entry, expected.entry);
        assert_eq!(row.class, expected.class);
        assert_eq!(row.major, expected.major);
        assert_eq!(row.minor, expected.minor);
        assert_eq!(row.verdict, expected.verdict);
        assert_eq!(row.error, expected.error);
        assert_eq!(row.size, expected.size);
        assert_eq!(row.methods, expected.methods);
        number += 1;
        Ok(())
    })
    .unwrap();
    assert_eq!(number, CLASS_ROWS);
}

#[test]
fn rows_come_back_as_they_were_written() {
    assert_has_classes(write_classes().path(), None);
}

#[test]
fn copied_rows_differ_only_in_their_archive() {
    let mut rows = RowBuffer::default();
    let reader = PartReader::open(write_classes().path()).unwrap();
    let copied = reader.read_all(Table::Classes.columns(), &mut |batch| {
        for row in 0..batch.rows {
            rows.push_copy(Table::Classes, batch, row, "moved.jar");
        }
        Ok(())
    });
    copied.unwrap();
    assert_has_classes(write(Table::Classes, &mut rows).path(), Some("moved.jar"));
}

#[test]
fn a_lacking_column_is_null_and_a_mistyped_one_an_error() {
    let reader = PartReader::open(write_classes().path()).unwrap();
    let columns = [Table::Classes.column("class"), Table::Timings.column("nanos")];

    let batch = reader.read_row(0, 4500, &columns).unwrap();
    assert_eq!(batch.columns[0].text(0), Some("C4500"));
    assert_eq!(batch.columns[1].number(0), None);
    assert!(reader.read_row(0, CLASS_ROWS as usize, &columns).is_err());

    let mistyped = ColumnSpec { column_type: ColumnType::Int64, ..columns[0] };
    let error = reader.read_row(0, 0, &[mistyped]).err().unwrap();
    assert_eq!(error.root_cause().to_string(), "the column class is not of type Int64");
}

#[test]
fn a_required_column_must_have_all_its_values() {
    let reader = PartReader::open(write_classes().path()).unwrap();
    let check = |columns: &[ColumnSpec]| {
        reader.read_all(columns, &mut |batch| batch.check_required(columns))
    };
    check(Table::Classes.columns()).unwrap();

    let absent = Table::Timings.column("nanos");
    assert_eq!(check(&[absent]).unwrap_err().to_string(), "the column nanos lacks some values");
    let with_nulls = ColumnSpec { nullable: false, ..Table::Classes.column("class") };
    assert!(check(&[with_nulls]).is_err());
}

#[test]
fn a_damaged_byte_is_at_worst_an_error() {
    let mut rows = RowBuffer::default();
    rows.push(MissingClassRow { archive: "a.jar", missing_class: "B", classes: 1 });
    let part = write(Table::MissingClasses, &mut rows);
    let whole = std::fs::read(&part).unwrap();

    // The lowest bit is the sign of a number in the footer or in a page's header.
    for mask in [1, 2, 4] {
        for position in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[position] ^= mask;
            std::fs::write(&part, damaged).unwrap();
            if let Err(error) = MissingClassRow::read(part.path(), |_| Ok(())) {
                assert!(error.to_string().starts_with("cannot read"), "{error}");
            }
        }
    }
}

#[test]
fn a_column_may_have_more_strings_than_one_dictionary_holds() {
    const ROWS: u64 = 70_001;
    let mut rows = RowBuffer::default();
    for classes in 0..ROWS {
        let missing_class = &classes.to_string();
        rows.push(MissingClassRow { archive: "a.jar", missing_class, classes });
    }
    let part = write(Table::MissingClasses, &mut rows);

    let mut count = 0;
    MissingClassRow::read(part.path(), |row| {
        assert_eq!(row.missing_class, row.classes.to_string());
        count += 1;
        Ok(())
    })
    .unwrap();
    assert_eq!(count, ROWS);
    assert_eq!(footer(part.path()).num_row_groups(), 2);
}

#[test]
fn row_groups_stay_near_their_limit() {
    let mut random = fastrand::Rng::with_seed(1);
    let letters: String = (0..1 << 20).map(|_| random.alphanumeric()).collect();
    let mut rows = RowBuffer::default();
    for (number, name) in letters.as_bytes().chunks(1024).cycle().take(20_000).enumerate() {
        let missing_class = &format!("{}{number}", str::from_utf8(name).unwrap());
        rows.push(MissingClassRow { archive: "a.jar", missing_class, classes: 1 });
    }

    let footer = footer(write(Table::MissingClasses, &mut rows).path());
    assert!(footer.num_row_groups() > 1);
    for group in footer.row_groups() {
        assert!((group.compressed_size() as usize) < ROW_GROUP_BYTES * 5 / 4);
    }
}

#[test]
fn files_have_the_schema_of_the_first_release() {
    let report = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/format-1");
    for table in Table::of_scans().filter(|table| table.is_in_first_release()) {
        let name = &part_names(&report, table).unwrap()[0];
        let released = footer(&part_path(&report, table, name));
        let current = footer(write(table, &mut RowBuffer::default()).path());

        let released = released.file_metadata().schema();
        let current = current.file_metadata().schema();
        assert_eq!(current.name(), released.name());
        assert!(current.get_fields().starts_with(released.get_fields()), "{}", table.name());
    }
}

#[test]
fn the_tables_of_a_segment_have_their_archive_in_one_place() {
    for table in Table::of_segments() {
        assert_eq!(table.columns()[Table::ARCHIVE_COLUMN].name, "archive");
    }
}

#[test]
fn the_manual_describes_every_column() {
    let manual = include_str!("../../../docs/tables.md");
    for table in Table::ALL {
        let heading = format!("`{}`", table.name());
        let section = manual.split("\n## ").find(|section| section.starts_with(&heading)).unwrap();
        for column in table.columns() {
            assert!(section.contains(&format!("`{}`", column.name)), "{heading}: {}", column.name);
        }
    }
}
