//! The folders, URLs and lists among the inputs that yield no class, and why.

use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::HashMap;

use super::summary::{EmptyInput, STATUS_OK};
use crate::archive::discover::has_class_extension;
use crate::archive::label_of;
use crate::inventory::FileCensus;
use crate::remote::{is_url, normalised};
use crate::scan::input::inputs::Inputs;
use crate::scan::options::ScanOptions;
use crate::tables::ArchiveRow;

/// A folder, a URL or a list, and what the report has of it.
struct NamedSource<'o> {
    name: String,
    /// The folder or the URL itself, or the entries of the list.
    paths: &'o [PathBuf],
    files: u64,
    unreadable_files: u64,
    has_classes: bool,
}

impl<'o> NamedSource<'o> {
    fn new(name: String, paths: &'o [PathBuf]) -> Self {
        Self { name, paths, files: 0, unreadable_files: 0, has_classes: false }
    }

    fn add(&mut self, row: &ArchiveRow) {
        self.has_classes |= row.classes > 0;
        if row.archive == row.file {
            self.files += 1;
            self.unreadable_files += u64::from(row.status != STATUS_OK);
        }
    }

    fn explain(self, inputs: &Inputs) -> EmptyInput {
        let mut census = FileCensus::default();
        for path in self.paths {
            add_census(&mut census, inputs.census(path));
        }
        let cause = if self.paths.is_empty() {
            "it names no input"
        } else if self.files > 0 && self.unreadable_files == self.files {
            "none of it could be read"
        } else if self.files > 0 {
            "its archives hold no class files"
        } else if census.archives + census.class_files > 0 {
            "its files are sources or javadoc, or were not selected"
        } else {
            census.likely_cause()
        };
        let left_out = (census.archives + census.class_files).saturating_sub(self.files);
        let other_files = census.passed_over_text();
        EmptyInput { input: self.name, cause, left_out, other_files }
    }
}

/// Finds the inputs for which a whole report has no class. `archives` are its parts of that table.
pub fn find_in_report(
    options: &ScanOptions,
    inputs: &Inputs,
    archives: &[PathBuf],
    class_count: u64,
) -> Result<Vec<EmptyInput>> {
    let mut sources = named_sources(options, inputs);
    if class_count > 0 {
        // The classes of a lone list need no tracing, which spares an index of all its entries.
        if sources.len() == 1 && options.inputs.is_empty() {
            return Ok(Vec::new());
        }
        sources.retain(|source| source.paths.iter().all(|path| is_traceable(path)));
    }

    let mut sources_of_path: HashMap<&Path, Vec<usize>> = HashMap::default();
    for (position, source) in sources.iter().enumerate() {
        for path in source.paths {
            sources_of_path.entry(path).or_default().push(position);
        }
    }
    for part in archives {
        if sources.iter().all(|source| source.has_classes) {
            break;
        }
        ArchiveRow::read(part, |row| {
            let holders = Path::new(row.file).ancestors();
            for &position in holders.filter_map(|path| sources_of_path.get(path)).flatten() {
                sources[position].add(&row);
            }
            Ok(())
        })?;
    }

    sources.retain(|source| !source.has_classes);
    Ok(sources.into_iter().map(|source| source.explain(inputs)).collect())
}

/// Finds the inputs in which no shard finds anything. What the others verify, one cannot know.
pub fn find_for_shard(options: &ScanOptions, inputs: &Inputs) -> Vec<EmptyInput> {
    let mut sources = named_sources(options, inputs);
    sources.retain(|source| source.paths.iter().all(|path| inputs.is_empty(path)));
    sources.into_iter().map(|source| source.explain(inputs)).collect()
}

fn named_sources<'o>(options: &'o ScanOptions, inputs: &'o Inputs) -> Vec<NamedSource<'o>> {
    let mut sources = Vec::new();
    for input in inputs.named.iter().filter(|input| is_folder_or_url(input)) {
        sources.push(NamedSource::new(label_of(input), std::slice::from_ref(input)));
    }

    let Some(mut listed) = options.listed.as_deref() else { return sources };
    if options.lists.is_empty() {
        sources.push(NamedSource::new("the list".to_owned(), listed));
    }
    for list in &options.lists {
        let entries = listed.split_off(..list.length).unwrap_or_default();
        sources.push(NamedSource::new(format!("the list {}", label_of(&list.path)), entries));
    }
    sources
}

fn add_census(sum: &mut FileCensus, census: FileCensus) {
    sum.archives += census.archives;
    sum.class_files += census.class_files;
    for count in census.passed_over {
        match sum.passed_over.iter_mut().find(|known| known.kind == count.kind) {
            Some(known) => known.files += count.files,
            None => sum.passed_over.push(count),
        }
    }
}

fn is_folder_or_url(input: &Path) -> bool {
    is_url(input) || input.is_dir()
}

/// Whether the rows of an input have it at the start of their `file`. Those of coordinates do not,
/// nor those of a class file, and a URL in a list may be spelled otherwise.
fn is_traceable(input: &Path) -> bool {
    let Some(text) = input.to_str() else { return false };
    if is_url(input) {
        return normalised(input).is_ok_and(|url| url == input);
    }
    let may_be_coordinates = text.contains(':') && !input.exists();
    !may_be_coordinates && !has_class_extension(input)
}
