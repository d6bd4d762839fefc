//! What Maven is told about a build from outside its POMs.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::limits::maven::MAX_POM_BYTES;
use crate::maven::pom::BuildEnvironment;
use crate::maven::repository::{LocalFiles, RepositoryFiles};
use crate::maven::settings::SettingsFile;
use crate::maven::xml::{self, XmlElement};

const LOCAL_REPOSITORY_PROPERTY: &str = "maven.repo.local";

/// What the user says about how a project is resolved.
#[derive(Clone, Debug)]
pub struct ProjectOptions {
    /// It decides which `<jdk>` profiles are active.
    pub java_release: u16,
    /// It overrules `.mvn/maven.config` and the settings.
    pub local_repository: Option<PathBuf>,
    /// A file in place of `~/.m2/settings.xml`.
    pub settings: Option<PathBuf>,
}

impl ProjectOptions {
    /// Returns the local repository that Maven would use outside any project.
    pub fn local_repository(&self) -> Result<PathBuf> {
        Ok(BuildSetup::new(self, &ConfigFile::default())?.local_repository)
    }
}

/// The machine and the options of a build, from all their sources.
pub struct BuildSetup {
    pub environment: BuildEnvironment,
    pub local_repository: PathBuf,
}

impl BuildSetup {
    /// Reads the setup of a build that starts in `folder`.
    pub fn of_project(options: &ProjectOptions, folder: &Path) -> Result<Self> {
        Self::new(options, &ConfigFile::above(folder)?)
    }

    fn new(options: &ProjectOptions, config: &ConfigFile) -> Result<Self> {
        let mut environment = BuildEnvironment::of_this_machine(options.java_release);
        for definition in config.values_of("-D", "--define") {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "true"));
            environment.define(name, value);
        }
        for choice in config.values_of("-P", "--activate-profiles").join(",").split(',') {
            environment.choose_profile(choice);
        }

        let configured = config.values_of("-s", "--settings").pop();
        let configured = configured.map(|path| config.folder.join(path));
        let settings = SettingsFile::load(options.settings.as_deref().or(configured.as_deref()))?;
        apply_profiles(&settings.root, &mut environment);

        let local_repository = match &options.local_repository {
            Some(named) => {
                ensure!(named.is_dir(), "the local repository {} is no folder", named.display());
                named.clone()
            }
            None => configured_repository(config, &settings, &environment)?,
        };
        Ok(Self { environment, local_repository: std::path::absolute(local_repository)? })
    }
}

/// Activates the profiles that the settings name, and takes the properties of their own.
fn apply_profiles(settings: &XmlElement, environment: &mut BuildEnvironment) {
    for id in settings.items("activeProfiles", "activeProfile") {
        environment.choose_profile(id.text());
    }
    // Of two profiles the later has the last word, and the first to set a property keeps it.
    for profile in environment.active_settings_profiles(settings).into_iter().rev() {
        for property in profile.child("properties").map_or(&[][..], |list| &list.children) {
            environment.overrule_unless_defined(&property.name, property.text());
        }
    }
}

fn configured_repository(
    config: &ConfigFile,
    settings: &SettingsFile,
    environment: &BuildEnvironment,
) -> Result<PathBuf> {
    let defined = environment.system_property(LOCAL_REPOSITORY_PROPERTY);
    let in_settings = settings.root.child_text("localRepository").filter(|path| !path.is_empty());
    let written = defined.or(in_settings).unwrap_or("${user.home}/.m2/repository");
    let path = environment.expand(written);
    ensure!(!path.contains("${"), "the local repository {path} has a property without a value");
    // Maven starts a relative path where it is run, which is taken to be the top of the project.
    Ok(config.folder.join(path))
}

/// The arguments in `.mvn/maven.config`, which Maven adds to every command line.
#[derive(Default)]
struct ConfigFile {
    /// The folder that holds `.mvn`.
    folder: PathBuf,
    text: String,
}

impl ConfigFile {
    fn above(start: &Path) -> Result<Self> {
        let top = start.ancestors().find(|folder| folder.join(".mvn").is_dir());
        let folder = top.unwrap_or(start).to_owned();
        let path = folder.join(".mvn/maven.config");
        if !path.is_file() {
            return Ok(Self { folder, text: String::new() });
        }
        let bytes = LocalFiles.read(&path, MAX_POM_BYTES);
        let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { folder, text: xml::decode(&bytes).into_owned() })
    }

    /// Returns the values of an option, in any of the forms `-Dx`, `-D x`, `--define=x` and
    /// `--define x`.
    fn values_of(&self, short: &str, long: &str) -> Vec<&str> {
        let lines = self.text.lines().filter(|line| !line.trim_start().starts_with('#'));
        let mut words = lines.flat_map(str::split_whitespace);
        let mut values = Vec::new();
        while let Some(word) = words.next() {
            if word == short || word == long {
                values.extend(words.next());
            } else if let Some(after_long) = word.strip_prefix(long) {
                values.extend(after_long.strip_prefix('='));
            } else {
                values.extend(word.strip_prefix(short));
            }
        }
        values
    }
}
