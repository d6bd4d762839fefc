//! A scratch folder in which to build inputs, run jarvet and read its tables.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use parquet::file::reader::SerializedFileReader;
use parquet::record::Field;
use zip::write::{SimpleFileOptions, ZipWriter};

pub const JARVET: &str = env!("CARGO_BIN_EXE_jarvet");

/// Null is `NULL`.
pub type Row = BTreeMap<String, String>;

pub struct Sandbox(tempfile::TempDir);

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Self {
        let output =
            command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// The arguments are separated by spaces.
    pub fn jarvet(&self, arguments: &str) -> Output {
        Output::of(self.command(JARVET).args(arguments.split(' ')))
    }

    /// `table` is a path such as `out/classes`.
    pub fn rows(&self, table: &str) -> Vec<Row> {
        let mut rows = Vec::new();
        for entry in fs::read_dir(self.path(table)).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "parquet") {
                rows.extend(read_part(&path));
            }
        }
        rows
    }

    /// The named columns of each row, separated by spaces, sorted.
    pub fn select(&self, table: &str, columns: &str) -> Vec<String> {
        let line = |row: &Row| {
            columns.split(' ').map(|column| row[column].as_str()).collect::<Vec<_>>().join(" ")
        };
        let mut lines: Vec<_> = self.rows(table).iter().map(line).collect();
        lines.sort();
        lines
    }
}

/// Reads through Parquet's own record reader, which shares no code with jarvet's.
fn read_part(path: &Path) -> Vec<Row> {
    let reader = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
    let mut rows = Vec::new();
    for record in reader {
        let cells = record.unwrap().into_columns().into_iter();
        rows.push(cells.map(|(name, field)| (name, cell_text(field))).collect());
    }
    rows
}

fn cell_text(field: Field) -> String {
    match field {
        Field::Null => "NULL".to_owned(),
        Field::Str(text) => text,
        Field::Int(number) => number.to_string(),
        Field::Long(number) | Field::TimestampMicros(number) => number.to_string(),
        Field::Bool(flag) => flag.to_string(),
        other => panic!("no table has a cell like {other:?}"),
    }
}

pub fn class(source: &str) -> Vec<u8> {
    jarvet::assemble(source).unwrap().remove(0).bytes
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(entries, SimpleFileOptions::DEFAULT)
}

pub fn zip_with(entries: &[(&str, &[u8])], options: SimpleFileOptions) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in entries {
        writer.start_file(*path, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// Every class of an assembly text, each under its name.
pub fn jar(source: &str) -> Vec<u8> {
    let classes: Vec<_> = jarvet::assemble(source)
        .unwrap()
        .into_iter()
        .map(|class| (class.name + ".class", class.bytes))
        .collect();
    zip(&classes.iter().map(|(path, bytes)| (path.as_str(), bytes.as_slice())).collect::<Vec<_>>())
}

/// Class `name`, whose one method is valid exactly if `from` is assignable to `to`.
pub fn converter(name: &str, from: &str, to: &str) -> String {
    format!(
        ".class public {name}\n.method static m(L{from};)L{to};\n\
         aload_0\nareturn\n.end method\n.end class\n"
    )
}

/// The home of the `java` on PATH.
pub fn java_home() -> PathBuf {
    let settings =
        Output::of(Command::new("java").args(["-XshowSettings:properties", "-version"])).stderr;
    settings.lines().find_map(|line| line.trim().strip_prefix("java.home = ")).unwrap().into()
}
