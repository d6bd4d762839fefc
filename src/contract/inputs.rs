//! The classes that `annotate` and `prove` work on.

use std::path::PathBuf;
use std::sync::Arc;

use super::class::ClassInfo;
use super::visible::{ClassesByName, VisibleClasses};
use crate::hierarchy::View;

/// An archive, or a folder's loose classes.
pub struct InputArchive {
    /// Its name in messages and tables.
    pub label: String,
    pub path: PathBuf,
    /// Whether it lies inside the archive at `path`.
    pub is_nested: bool,
    pub entries: Vec<InputClass>,
}

/// One class file of an input.
pub struct InputClass {
    /// The path inside the archive. It is empty if the archive itself cannot be read.
    pub path: String,
    /// The class, or why it cannot be read.
    pub class: Result<Arc<ClassInfo>, String>,
    /// The classes that the verifier sees from this one.
    pub view: Arc<View>,
    /// Whether `class` has been replaced by a copy with the contracts of its source.
    pub is_annotated: bool,
}

impl InputClass {
    /// Returns the binary name of the class, unless the class cannot be read.
    pub fn class_name(&self) -> Option<&str> {
        Some(&self.class.as_ref().ok()?.name)
    }

    /// Returns the name of the class's source file, if the class records it.
    pub fn source_file(&self) -> Option<&str> {
        self.class.as_ref().ok()?.source_file.as_deref()
    }
}

impl InputArchive {
    /// Lists the classes that can be read.
    pub fn classes(&self) -> impl Iterator<Item = &Arc<ClassInfo>> {
        self.entries.iter().filter_map(|entry| entry.class.as_ref().ok())
    }
}

/// Says for each input which classes its contracts see. `outside` has the platform and the class
/// path.
pub fn visible_classes(inputs: &[InputArchive], outside: &Arc<View>) -> Vec<VisibleClasses> {
    let all = Arc::new(by_name(inputs));
    let mut visible = Vec::new();
    for input in inputs {
        let own = by_name(std::slice::from_ref(input));
        visible.push(VisibleClasses::new(own, all.clone(), outside.clone()));
    }
    visible
}

/// Indexes the classes. Of several with one name the first counts, as on a class path.
fn by_name(inputs: &[InputArchive]) -> ClassesByName {
    let mut classes = ClassesByName::new();
    for class in inputs.iter().flat_map(InputArchive::classes) {
        classes.entry(class.name.clone()).or_insert_with(|| class.clone());
    }
    classes
}
