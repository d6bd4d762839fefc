//! What the user says about how an application is launched.

use std::path::PathBuf;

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
    /// The main class with slashes, which the launcher takes as well as dots.
    pub(super) fn main_class(&self) -> Option<String> {
        self.main.as_deref().map(internal_name)
    }
}

/// The name of a class as class files spell it.
pub(super) fn internal_name(name: &str) -> String {
    name.replace('.', "/")
}
