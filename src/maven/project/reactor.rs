//! The modules that are built together with a POM, which Maven calls the reactor.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::file::{ProjectFile, pom_file_at};
use crate::limits::maven::{MAX_MODULES, MAX_PARENTS};
use crate::maven::pom::BuildEnvironment;

/// Reads the widest set of modules that includes the POM at `own`. It is empty if there is none.
///
/// Maven builds the modules of the POM that it is started on. That is taken to be the outermost one
/// that leads here, among the POMs of the folders above and the parents on disk.
pub fn modules_around(own: &Path, environment: &BuildEnvironment) -> Vec<ProjectFile> {
    let mut widest = Vec::new();
    for candidate in possible_tops(own, environment) {
        let is_known = widest.iter().any(|module: &ProjectFile| module.raw.path == candidate);
        if is_known {
            continue;
        }
        let modules = modules_below(candidate, environment);
        if modules.len() > widest.len() && modules.iter().any(|module| module.raw.path == own) {
            widest = modules;
        }
    }
    widest
}

/// Lists the POMs of the folders above `own`, outermost first, and then its parents on disk.
fn possible_tops(own: &Path, environment: &BuildEnvironment) -> Vec<PathBuf> {
    let folders = own.ancestors().skip(1);
    let mut tops: Vec<PathBuf> =
        folders.filter_map(|above| pom_file_at(above, "pom.xml")).collect();
    tops.reverse();

    let parent_of = |pom: &PathBuf| read_module(pom, environment)?.relative_parent;
    tops.extend(std::iter::successors(Some(own.to_owned()), parent_of).take(MAX_PARENTS));
    tops
}

/// Reads a POM and its modules at any depth. One that cannot be read is left to the repository.
fn modules_below(top: PathBuf, environment: &BuildEnvironment) -> Vec<ProjectFile> {
    let mut modules = Vec::new();
    let mut seen = HashSet::default();
    let mut pending = vec![top];
    while let Some(path) = pending.pop()
        && seen.len() < MAX_MODULES
    {
        if seen.insert(path.clone())
            && let Some(module) = read_module(&path, environment)
        {
            pending.extend(module.modules.iter().rev().cloned());
            modules.push(module);
        }
    }
    modules
}

fn read_module(path: &Path, environment: &BuildEnvironment) -> Option<ProjectFile> {
    ProjectFile::read(path, &environment.for_project(path.parent()?)).ok()
}
