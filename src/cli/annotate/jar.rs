//! Copying a jar with its annotated classes in the place of the old ones.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{Cursor, Write};

use anyhow::{Result, ensure};
use zip::ZipArchive;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::cli::output::print_warning;
use crate::contract::inputs::InputArchive;

/// The endings of a signature file and of its signature blocks.
const SIGNATURE_EXTENSIONS: [&str; 4] = [".SF", ".RSA", ".DSA", ".EC"];

/// Returns the bytes of the copy. All other entries keep their order and their bytes.
pub fn copy_with_annotated_classes(input: &InputArchive) -> Result<Vec<u8>> {
    let mut annotated = HashMap::new();
    for entry in input.entries.iter().filter(|entry| entry.is_annotated) {
        if let Ok(class) = &entry.class {
            annotated.insert(&*entry.path, &*class.bytes);
        }
    }

    let mut original = ZipArchive::new(File::open(&input.path)?)?;
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    let mut replaced = HashSet::new();
    for index in 0..original.len() {
        let entry = original.by_index_raw(index)?;
        let name = entry.name()?.to_string();
        if let Some(bytes) = annotated.get(&*name) {
            copy.start_file(&name, SimpleFileOptions::DEFAULT)?;
            copy.write_all(bytes)?;
            replaced.insert(name);
        } else if is_signature(&name) && !annotated.is_empty() {
            // With the old signature, the JVM would refuse the new classes.
            print_warning(&format!(
                "{name} is left out, since the classes have changed; sign the jar again"
            ));
        } else {
            copy.raw_copy_file(entry)?;
        }
    }

    // The classes were found by another reader, which may see other entries in a damaged jar.
    ensure!(replaced.len() == annotated.len(), "its directory is damaged");
    Ok(copy.finish()?.into_inner())
}

fn is_signature(path: &str) -> bool {
    let path = path.to_ascii_uppercase();
    let Some(file) = path.strip_prefix("META-INF/") else { return false };
    !file.contains('/') && SIGNATURE_EXTENSIONS.iter().any(|extension| file.ends_with(extension))
}
