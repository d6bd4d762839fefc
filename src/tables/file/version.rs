//! The format version that every file of a report carries.

use anyhow::{Context, Result, ensure};
use parquet::file::metadata::{FileMetaData, KeyValue};

/// It changes only together with a migration for the reports of earlier versions.
pub const FORMAT_VERSION: i32 = 1;

const VERSION_KEY: &str = "jarvet.format_version";

/// The entry for the footer of a new file.
pub fn version_entry() -> KeyValue {
    KeyValue::new(VERSION_KEY.to_owned(), FORMAT_VERSION.to_string())
}

/// Refuses a file that has no version, or a newer one.
pub fn check_version(footer: &FileMetaData) -> Result<()> {
    let version = stored_version(footer).context("jarvet did not write it")?;
    ensure!(
        version <= FORMAT_VERSION,
        "its format {version} is newer than this jarvet's, which is {FORMAT_VERSION}"
    );
    Ok(())
}

fn stored_version(footer: &FileMetaData) -> Option<i32> {
    let entry = footer.key_value_metadata()?.iter().find(|entry| entry.key == VERSION_KEY)?;
    entry.value.as_ref()?.parse().ok()
}
