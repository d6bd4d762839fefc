//! Putting what a server lists into an inventory.

use std::path::{Path, PathBuf};

use anyhow::Result;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::archive::discover::is_archive_name;
use crate::inventory::{FileBatch, FileFacts, GapCause, Spool};
use crate::remote::address::{child_key, is_safe_name};
use crate::remote::retry::RetryPolicy;

const ODD_KEY: &str = "has a part that is empty, `.` or `..`, or a character that no URL \
                       can carry safely; store it under another name";

/// What is escaped to make one name of a whole path.
const NOT_IN_A_NAME: &AsciiSet = &CONTROLS.add(b'/').add(b'\\').add(b';');

/// A file that a server lists.
pub struct ListedKey {
    /// Its path below the folder that was listed. It has not been checked.
    pub key: String,
    pub facts: FileFacts,
}

/// Takes the keys that one server lists. Nothing that it is given can lead out of its folder.
pub struct KeySink<'a> {
    pub origin: &'a str,
    pub spool: &'a Spool,
    pub retry_policy: &'a RetryPolicy,
}

impl KeySink<'_> {
    pub fn add_root(&self, key: &str, lister_name: &str) {
        self.spool.add_root(&self.url_of(key), lister_name);
    }

    pub fn add_gap(&self, key: &str, reason: &str) -> Result<()> {
        self.spool.add_gap(&self.url_of(key), GapCause::Failed(reason.to_owned()))
    }

    /// Adds files below a folder. An archive that cannot be asked for becomes a gap of its own.
    pub fn add_files(&self, folder_key: &str, files: &[ListedKey]) -> Result<()> {
        let folder = self.url_of(folder_key);
        let mut batch = FileBatch::default();
        for ListedKey { key, facts } in files {
            if key.split('/').all(is_safe_name) {
                batch.push(&folder, key.as_bytes(), *facts);
            } else if !key.ends_with('/') && is_archive_name(Path::new(key)) {
                let reason = format!("the key {:?} {ODD_KEY}", child_key(folder_key, key));
                self.add_gap(&child_key(folder_key, &escape_odd_part(key)), &reason)?;
            }
        }
        self.spool.add_files(&batch)
    }

    fn url_of(&self, key: &str) -> PathBuf {
        if key.is_empty() { self.origin.into() } else { Path::new(self.origin).join(key) }
    }
}

/// Makes one name of all that follows the safe folders at the start of a key.
fn escape_odd_part(key: &str) -> String {
    let safe_names = key.split('/').take_while(|name| is_safe_name(name));
    let (safe, odd) = key.split_at(safe_names.map(|name| name.len() + 1).sum());
    format!("{safe}{}", utf8_percent_encode(odd, NOT_IN_A_NAME))
}
