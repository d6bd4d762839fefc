//! A class under test, and the classes around it.

use std::sync::Arc;

use super::shorthand::assemble_lines;
use crate::archive::Archive;
use crate::asm::AssembledClass;
use crate::hierarchy::{ClassPath, Library, Platform, View};

/// A class under test.
#[derive(Clone)]
pub struct Specimen {
    /// Says in a failure which one it was.
    pub label: String,
    pub class: AssembledClass,
    pub neighbours: Arc<Neighbours>,
}

impl Specimen {
    /// Assembles one line of shorthand, which is also the label.
    pub fn assemble(source: &str, neighbours: Arc<Neighbours>) -> Self {
        let class = assemble_lines(&[source]).unwrap().remove(0);
        Self { label: source.to_owned(), class, neighbours }
    }
}

/// The classes that a class under test sees besides the platform's.
#[derive(Default)]
pub struct Neighbours {
    pub classes: Vec<AssembledClass>,
    paths: Vec<Arc<ClassPath>>,
    /// Holds their files, which are read only when they are looked up.
    _folder: Option<tempfile::TempDir>,
}

impl Neighbours {
    pub fn none() -> Arc<Self> {
        Arc::default()
    }

    pub fn new(classes: Vec<AssembledClass>) -> Arc<Self> {
        if classes.is_empty() {
            return Self::none();
        }
        let folder = tempfile::tempdir().unwrap();
        let mut files = Vec::new();
        for class in &classes {
            let file = folder.path().join(format!("{}.class", class.name));
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(&file, &class.bytes).unwrap();
            files.push(file);
        }

        let library = Library::new(Archive::folder(folder.path(), files));
        let paths = vec![ClassPath::new(vec![library])];
        Arc::new(Self { classes, paths, _folder: Some(folder) })
    }

    /// A few classes in which `Left` and `Right` have two least common supertypes, `Base` and `J`.
    pub fn small_hierarchy() -> Arc<Self> {
        let classes = assemble_lines(&[
            ".interface public I",
            ".interface public J",
            ".interface public K | .implements I",
            ".class public Base | .implements I",
            ".class public Left | .super Base | .implements J",
            ".class public Right | .super Base | .implements J | .implements K",
            ".class public Leaf | .super Left",
            ".class public Other | .implements K | .implements java/io/Serializable",
        ]);
        Self::new(classes.unwrap())
    }

    pub fn view(&self, platform: &Arc<Platform>) -> Arc<View> {
        Arc::new(View {
            before_platform: None,
            platform: platform.clone(),
            paths: self.paths.clone(),
            release: platform.release.0,
            exports: Vec::new(),
        })
    }
}
