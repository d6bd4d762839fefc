//! A module of a project on disk, which stands in for the artifact that it would build.

use std::path::PathBuf;
use std::sync::Arc;

use super::artifact::Coordinates;
use super::effective::EffectivePom;
use super::repository::is_plain_name;

/// What the shade plugin does to a module's jar, which its folder of classes does not show.
#[derive(Clone, Copy, PartialEq)]
pub enum Shading {
    AddsClasses,
    RenamesClasses,
}

/// What resolution needs to know about one `pom.xml` of a project.
pub struct ProjectModule {
    pub coordinates: Coordinates,
    pub pom: Arc<EffectivePom>,
    /// The folder of its compiled classes, usually `target/classes`.
    pub classes: PathBuf,
    pub test_classes: PathBuf,
    /// The folder of its packaged files, usually `target`.
    pub build_folder: PathBuf,
    /// The name of its packaged file, without the classifier and the extension.
    pub final_name: String,
    pub main_class: Option<String>,
    pub shading: Option<Shading>,
}

impl ProjectModule {
    /// Whether it builds some version of the artifact.
    pub fn builds_artifact(&self, wanted: &Coordinates) -> bool {
        self.coordinates.artifact == wanted.artifact && self.coordinates.group == wanted.group
    }

    /// Finds what the last build has left for one of its files: the classes, or else the jar. Those
    /// who use a shaded module were compiled with its jar.
    pub fn built_file(&self, wanted: &Coordinates) -> Option<PathBuf> {
        let folder = |classes: &PathBuf| classes.is_dir().then(|| classes.clone());
        let packaged = self.packaged_file(wanted);
        match (&*wanted.extension, &*wanted.classifier, self.shading) {
            ("jar", "", None) => folder(&self.classes).or(packaged),
            ("jar", "", Some(Shading::AddsClasses)) => packaged.or_else(|| folder(&self.classes)),
            ("jar", "tests", _) => folder(&self.test_classes).or(packaged),
            _ => packaged,
        }
    }

    fn packaged_file(&self, wanted: &Coordinates) -> Option<PathBuf> {
        let dash = if wanted.classifier.is_empty() { "" } else { "-" };
        let name = format!("{}{dash}{}.{}", self.final_name, wanted.classifier, wanted.extension);
        let packaged = self.build_folder.join(&name);
        if is_plain_name(&name) && packaged.is_file() { Some(packaged) } else { None }
    }
}
