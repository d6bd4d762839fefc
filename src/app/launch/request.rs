//! What the user says about how an application is launched.

use std::path::PathBuf;

use super::names::internal_name;
use crate::archive::label_of;

/// The arguments that make up a launch.
#[derive(Default)]
pub struct LaunchRequest {
    /// The first decides the form of the application. All are on its class path.
    pub inputs: Vec<PathBuf>,
    /// The main class. With a module path it may also be `module/class`, or a module alone.
    pub main: Option<String>,
    /// Further jars and folders, which come last. `dir/*` means the jars in a folder.
    pub classpath: Vec<PathBuf>,
    pub module_path: Vec<PathBuf>,
    /// Modules that are resolved although the main module does not require them.
    pub add_modules: Vec<String>,
    /// The Maven repository in which a project's dependencies are, if it is not the usual one.
    pub local_repository: Option<PathBuf>,
    pub maven_settings: Option<PathBuf>,
}

impl LaunchRequest {
    /// The label of the first path that the user gave.
    pub(super) fn subject(&self) -> String {
        let mut paths = self.inputs.iter().chain(&self.module_path).chain(&self.classpath);
        paths.next().map_or_else(|| "the class path".to_owned(), |path| label_of(path))
    }

    /// The main class with slashes, which the launcher takes as well as dots.
    pub(super) fn main_class(&self) -> Option<String> {
        self.main.as_deref().map(internal_name)
    }
}
