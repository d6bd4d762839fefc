//! The machine and the options with which a POM is read.
//!
//! A scan's results must not depend on the machine. So it imagines a build on Linux for x86-64,
//! with the given Java release, no `-D` option, no environment variables and no files. A project is
//! read on the real machine, since that is where its classes and its dependencies came from.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

/// The last release that calls itself `1.N`.
const LAST_RELEASE_WITH_OLD_NUMBERS: u16 = 8;

/// What profiles and properties can ask about.
#[derive(Clone, Default)]
pub struct BuildEnvironment {
    /// The properties that hold where no POM declares them.
    system_properties: HashMap<String, String>,
    /// The properties that hold whatever a POM declares.
    overruling_properties: HashMap<String, String>,
    /// The names that the `<family>` of a profile's `<os>` may have.
    os_families: &'static [&'static str],
    /// Whether each profile that was named by its id is on or off.
    chosen_profiles: HashMap<String, bool>,
    /// The folder of the module being built. Without one, no file exists.
    project_folder: Option<PathBuf>,
}

impl BuildEnvironment {
    /// Makes the imagined machine.
    pub fn new(java_release: u16) -> Self {
        // The JDK is an updated one, as nearly all are: above `[…,17]`, and within `(17,…)`.
        let (version, specification_version) = if java_release <= LAST_RELEASE_WITH_OLD_NUMBERS {
            (format!("1.{java_release}.0_1"), format!("1.{java_release}"))
        } else {
            (format!("{java_release}.0.1"), java_release.to_string())
        };
        let mut environment = Self { os_families: &["unix", "linux"], ..Self::default() };
        environment.set("java.version", &version);
        environment.set("java.specification.version", &specification_version);
        environment
    }

    /// Describes this machine, but for its JDK.
    pub fn of_this_machine(java_release: u16) -> Self {
        let mut environment = Self::new(java_release);
        let is_mac = cfg!(target_os = "macos");
        if is_mac {
            environment.os_families = &["unix", "mac"];
            environment.set("os.name", "Mac OS X");
        }
        match std::env::consts::ARCH {
            "x86_64" if !is_mac => {}
            architecture => environment.set("os.arch", architecture),
        }
        if let Some(home) = std::env::home_dir() {
            environment.set("user.home", &home.to_string_lossy());
        }
        for (name, value) in std::env::vars_os() {
            environment.set(&format!("env.{}", name.display()), &value.to_string_lossy());
        }
        environment
    }

    /// Returns the environment of the module in `folder`.
    pub fn for_project(&self, folder: &Path) -> Self {
        let mut environment = Self { project_folder: Some(folder.to_owned()), ..self.clone() };
        for name in ["basedir", "project.basedir", "pom.basedir"] {
            environment.define(name, &folder.to_string_lossy());
        }
        environment
    }

    /// Returns the environment of a project's dependencies. Options reach their POMs only as system
    /// properties.
    pub fn for_repository(&self) -> Self {
        let system_properties = self.system_properties.clone();
        Self { system_properties, os_families: self.os_families, ..Self::default() }
    }

    fn set(&mut self, name: &str, value: &str) {
        self.system_properties.insert(name.to_owned(), value.to_owned());
    }

    /// Does what `-Dname=value` does.
    pub fn define(&mut self, name: &str, value: &str) {
        self.set(name, value);
        self.overruling_properties.insert(name.to_owned(), value.to_owned());
    }

    /// Adds a property of the settings, which overrules the POMs but activates no profile.
    pub fn overrule_unless_defined(&mut self, name: &str, value: &str) {
        self.overruling_properties.entry(name.to_owned()).or_insert_with(|| value.to_owned());
    }

    /// Does what `-Pchoice` does. A profile that is turned off stays off.
    pub fn choose_profile(&mut self, choice: &str) {
        match choice.strip_prefix(['!', '-']) {
            Some(id) => {
                self.chosen_profiles.insert(id.to_owned(), false);
            }
            None => {
                let id = choice.trim_start_matches(['+', '?']);
                self.chosen_profiles.entry(id.to_owned()).or_insert(true);
            }
        }
    }

    /// Says whether a profile was turned on or off by its id, if either.
    pub fn profile_choice(&self, id: &str) -> Option<bool> {
        self.chosen_profiles.get(id).copied()
    }

    pub fn system_property(&self, name: &str) -> Option<&str> {
        if let Some(value) = self.system_properties.get(name) {
            return Some(value);
        }
        match name {
            "os.name" => Some("Linux"),
            "os.arch" => Some("amd64"),
            "file.separator" => Some("/"),
            // These only serve to tell that a path is absolute.
            "java.home" | "user.home" | "user.dir" => Some("/nonexistent"),
            _ => None,
        }
    }

    pub fn overruling_property(&self, name: &str) -> Option<&str> {
        self.overruling_properties.get(name).map(String::as_str)
    }

    pub fn os_families(&self) -> &[&str] {
        self.os_families
    }

    pub fn project_folder(&self) -> Option<&Path> {
        self.project_folder.as_deref()
    }

    /// Fills the system properties into a text that belongs to no POM.
    pub fn expand(&self, text: &str) -> String {
        let mut pieces = text.split("${");
        let mut expanded = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            if let Some((name, rest)) = piece.split_once('}')
                && let Some(value) = self.system_property(name)
            {
                expanded.extend([value, rest]);
            } else {
                expanded.extend(["${", piece]);
            }
        }
        expanded
    }
}
