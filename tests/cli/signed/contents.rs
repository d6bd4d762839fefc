//! The entries of a jar, in a form that is easy to change.

use std::io::{Cursor, Read};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::support::{class, zip_with};

pub const MANIFEST: &str = "META-INF/MANIFEST.MF";
pub const SERVICE_FILE: &str = "META-INF/services/java.lang.Runnable";
pub const MAIN_SECTION: &str = "Manifest-Version: 1.0\r\nMulti-Release: true\r\n\r\n";

/// An entry in this folder is written to `META-INF`, even if that has one of its name.
pub const REPEATED: &str = "REPEATED/";

/// A name that does not fit on one line of a manifest.
const LONG_NAME: &str = "p/AClassWhoseNameIsSoVeryLongThatAManifestHasToWrapItOverTwoLinesCaf";

#[derive(Clone)]
pub struct JarEntry {
    pub path: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct JarContents {
    pub entries: Vec<JarEntry>,
    pub method: CompressionMethod,
}

impl JarContents {
    fn empty() -> Self {
        Self { entries: Vec::new(), method: CompressionMethod::Deflated }
    }

    /// A multi-release jar with two packages and some resources.
    pub fn unsigned() -> Self {
        let mut jar = Self::empty();
        jar.put(MANIFEST, MAIN_SECTION);
        for name in ["p/A", "p/B", LONG_NAME, "q/C"] {
            jar.put(&format!("{name}.class"), empty_class(name));
        }
        jar.put("META-INF/versions/11/p/B.class", empty_class("p/B"));
        jar.put("caf\u{e9}.txt", "text");
        jar.put("empty.txt", "");
        jar.put("META-INF/LICENSE", "text");
        jar.put(SERVICE_FILE, "");
        jar
    }

    pub fn read(bytes: &[u8]) -> Self {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        let mut jar = Self::empty();
        for index in 0..archive.len() {
            let mut file = archive.by_index(index).unwrap();
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes).unwrap();
            jar.put(str::from_utf8(file.name_raw()).unwrap(), bytes);
        }
        jar
    }

    pub fn write(&self) -> Vec<u8> {
        let entries: Vec<_> =
            self.entries.iter().map(|entry| (&*entry.path, &*entry.bytes)).collect();
        let mut bytes =
            zip_with(&entries, SimpleFileOptions::DEFAULT.compression_method(self.method));
        // The writer refuses two entries of one name.
        for at in memchr::memmem::find_iter(&bytes, REPEATED).collect::<Vec<_>>() {
            bytes[at..][..REPEATED.len()].copy_from_slice(b"META-INF/");
        }
        bytes
    }

    /// Replaces an entry, or adds it at the end.
    pub fn put(&mut self, path: &str, bytes: impl Into<Vec<u8>>) {
        let bytes = bytes.into();
        match self.entries.iter_mut().find(|entry| entry.path == path) {
            Some(entry) => entry.bytes = bytes,
            None => self.entries.push(JarEntry { path: path.to_owned(), bytes }),
        }
    }

    /// The bytes of the first entry whose path ends thus.
    pub fn bytes_mut(&mut self, ending: &str) -> &mut Vec<u8> {
        &mut self.entries.iter_mut().find(|entry| entry.path.ends_with(ending)).unwrap().bytes
    }

    /// Rewrites the text of the first entry whose path ends thus.
    pub fn edit(&mut self, ending: &str, change: impl FnOnce(&str) -> String) {
        let bytes = self.bytes_mut(ending);
        *bytes = change(str::from_utf8(bytes).unwrap()).into_bytes();
    }

    /// The first signature block.
    pub fn block_mut(&mut self) -> &mut Vec<u8> {
        &mut self.entries.iter_mut().find(|entry| entry.is_block()).unwrap().bytes
    }
}

impl JarEntry {
    pub fn is_block(&self) -> bool {
        [".RSA", ".DSA", ".EC"].iter().any(|ending| self.path.ends_with(ending))
    }

    pub fn is_of_signature(&self) -> bool {
        self.is_block() || self.path.ends_with(".SF")
    }
}

pub fn empty_class(name: &str) -> Vec<u8> {
    class(&format!(".class public {name}"))
}

/// A valid class that differs from [`empty_class`].
pub fn patched_class(name: &str) -> Vec<u8> {
    class(&format!(".class public final {name}"))
}

/// A section of a manifest or a signature file, which gives the digest of these bytes.
pub fn section(name: &str, bytes: &[u8]) -> String {
    let digest = BASE64_STANDARD.encode(Sha256::digest(bytes));
    format!("Name: {name}\r\nSHA-256-Digest: {digest}\r\n\r\n")
}
