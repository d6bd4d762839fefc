//! The names by which code scanning tells the runs of one log apart.

use std::path::{Path, PathBuf};

/// Returns an `automationDetails.id` for each folder's run, or none for a single folder.
///
/// GitHub refuses two runs of one category, which is the id up to its last slash. But an id also
/// overrules the category that a workflow gives, so a log with one run leaves it to the workflow.
pub fn run_ids(folders: &[PathBuf]) -> Vec<Option<String>> {
    if let [_] = folders {
        return vec![None];
    }
    let mut ids = Vec::new();
    for folder in folders {
        let name = plain_name(folder);
        let mut id = Some(format!("jarvet/{name}/"));
        let mut number = 1;
        while ids.contains(&id) {
            number += 1;
            id = Some(format!("jarvet/{name}/{number}/"));
        }
        ids.push(id);
    }
    ids
}

/// Spells a folder without empty parts, which a hierarchical string may not have (3.5.4).
fn plain_name(folder: &Path) -> String {
    let text = folder.to_string_lossy();
    let parts: Vec<&str> = text.split('/').filter(|&part| !matches!(part, "" | ".")).collect();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}
