//! Finds and parses Maven's `settings.xml`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use super::repository::{LocalFiles, RepositoryFiles};
use super::xml::{self, XmlElement};
use crate::limits::maven::MAX_POM_BYTES;

/// A settings file, with nothing in it expanded.
pub struct SettingsFile {
    pub path: PathBuf,
    pub root: XmlElement,
}

impl SettingsFile {
    /// Reads the named file, or else `~/.m2/settings.xml`. With neither, the settings are empty.
    pub fn load(named: Option<&Path>) -> Result<Self> {
        let Some(path) = named.map(Path::to_owned).or_else(usual_path) else {
            return Ok(Self { path: "settings.xml".into(), root: XmlElement::default() });
        };
        let root = read_root(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { path, root })
    }
}

fn usual_path() -> Option<PathBuf> {
    let path = std::env::home_dir()?.join(".m2/settings.xml");
    if path.is_file() { Some(path) } else { None }
}

fn read_root(path: &Path) -> Result<XmlElement> {
    let bytes = LocalFiles.read(path, MAX_POM_BYTES)?;
    let root = xml::parse(&bytes, |_| true).map_err(|message| {
        // What follows the line number may quote the file, and so a password.
        let place = message.split(':').next().unwrap_or_default();
        anyhow!("it is not well-formed XML: {place}")
    })?;
    ensure!(root.name == "settings", "its root element is not <settings>");
    Ok(root)
}
