//! Building jars entry by entry, and the classes whose verdicts show which copy was found.

use std::path::Path;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::support::{Sandbox, zip_with};

/// The entries of a jar, in order.
#[derive(Clone, Default)]
pub struct JarContents(Vec<JarEntry>);

#[derive(Clone)]
struct JarEntry {
    path: String,
    bytes: Vec<u8>,
}

impl JarContents {
    /// The classes of an assembly text, each under its name.
    pub fn of(source: &str) -> Self {
        Self::default().classes_in("", source)
    }

    /// Adds the classes of an assembly text below a folder, which ends in a slash.
    pub fn classes_in(mut self, folder: &str, source: &str) -> Self {
        for class in jarvet::assemble(source).unwrap() {
            self = self.file(&format!("{folder}{}.class", class.name), class.bytes);
        }
        self
    }

    pub fn manifest(self, text: &str) -> Self {
        self.file("META-INF/MANIFEST.MF", text)
    }

    pub fn jar(self, path: &str, nested: &Self) -> Self {
        self.file(path, nested.packed())
    }

    pub fn file(mut self, path: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.0.push(JarEntry { path: path.to_owned(), bytes: bytes.into() });
        self
    }

    /// The jar, with nothing compressed.
    pub fn packed(&self) -> Vec<u8> {
        self.packed_with(CompressionMethod::Stored)
    }

    pub fn packed_with(&self, method: CompressionMethod) -> Vec<u8> {
        let entries: Vec<_> = self.0.iter().map(|each| (&*each.path, &*each.bytes)).collect();
        zip_with(&entries, SimpleFileOptions::DEFAULT.compression_method(method))
    }

    pub fn write(&self, sandbox: &Sandbox, path: impl AsRef<Path>) {
        sandbox.write(path, self.packed());
    }

    pub fn unpack(&self, sandbox: &Sandbox, folder: &str) {
        for JarEntry { path, bytes } in &self.0 {
            sandbox.write(format!("{folder}/{path}"), bytes);
        }
    }
}

/// The class `App`, which is valid with [`OPEN_BASE`], invalid with [`FINAL_BASE`], and undecided
/// with neither.
pub const APP: &str = ".class public p/App\n.super p/Base\n";
pub const OPEN_BASE: &str = ".class public p/Base\n";
pub const FINAL_BASE: &str = ".class public final p/Base\n";

impl Sandbox {
    /// Scans into `out`, and gives the verdict of the one class `p/App`.
    #[track_caller]
    pub fn verdict_of_app(&self, arguments: &str) -> String {
        let output = self.jarvet(&format!("scan {arguments} --strategy jvm -o out"));
        assert_ne!(output.status, 2, "{}", output.stderr);
        let rows = self.select("out/classes", "class verdict");
        let verdicts: Vec<_> = rows.iter().filter_map(|row| row.strip_prefix("p/App ")).collect();
        assert_eq!(verdicts.len(), 1, "{rows:?}");
        verdicts[0].to_owned()
    }
}
