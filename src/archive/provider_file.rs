//! The files in `META-INF/services`, each of which lists the providers of one service.

use crate::classfile::{is_identifier_part, is_identifier_start};

pub const SERVICES_FOLDER: &str = "META-INF/services/";

/// The names in a file, with dots. A `#` starts a comment.
pub fn provider_names(file: &[u8]) -> Vec<String> {
    let mut names = Vec::new();
    for line in String::from_utf8_lossy(file).split(['\n', '\r']) {
        let name = line.split_once('#').map_or(line, |(name, _comment)| name);
        // This is what `String.trim` removes.
        let name = name.trim_matches(|character| character <= ' ');
        if !name.is_empty() {
            names.push(name.to_owned());
        }
    }
    names
}

/// Whether `ServiceLoader` takes a line for the name of a class.
pub fn is_provider_name(name: &str) -> bool {
    let is_part = |character| character == '.' || is_identifier_part(character);
    name.starts_with(is_identifier_start) && name.chars().all(is_part)
}
