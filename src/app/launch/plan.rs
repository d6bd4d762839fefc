//! What is known of a launch while its parts are being opened.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::jar::{JarOrigin, LaunchedJar};
use super::problem::PackagingProblem;
use crate::archive::manifest::Manifest;
use crate::archive::{Distribution, ReadError};
use crate::code::Code;
use crate::maven::RuntimeClassPath;
use crate::verify::Severity;

/// How an application is shipped.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LaunchForm {
    #[default]
    ClassPath,
    ExecutableJar,
    Library,
    JarFolder,
    Distribution,
    SpringBoot,
    War,
    MavenArtifact,
    MavenProject,
    ModulePath,
}

impl LaunchForm {
    /// Its name in a sentence, with an article.
    pub fn describe(self) -> &'static str {
        match self {
            Self::ClassPath => "a class path",
            Self::ExecutableJar => "an executable jar",
            Self::Library => "a library",
            Self::JarFolder => "a folder of jars",
            Self::Distribution => "a distribution",
            Self::SpringBoot => "a Spring Boot application",
            Self::War => "a web application",
            Self::MavenArtifact => "a Maven artifact",
            Self::MavenProject => "a Maven project",
            Self::ModulePath => "a module path",
        }
    }
}

/// A jar or a folder that would be given to `java -cp`.
pub(super) struct GivenPath {
    pub path: PathBuf,
    pub origin: JarOrigin,
    pub is_own: bool,
}

/// A main class that has yet to be looked up.
pub(super) struct NamedMain {
    /// Its name, with slashes.
    pub class: String,
    /// The label of the archive that findings about it go to.
    pub archive: String,
    pub caller: MainCaller,
}

/// What calls the main method. Each has its own idea of what one is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MainCaller {
    Java,
    SpringBoot,
}

/// An application in the making.
#[derive(Default)]
pub(super) struct LaunchPlan {
    pub form: LaunchForm,
    pub given: Vec<GivenPath>,
    /// Whether the first given path is the application itself, and not one jar among equals.
    pub launches_first_path: bool,
    pub distributions: Vec<Distribution>,
    pub maven_path: Option<RuntimeClassPath>,

    pub jars: Vec<LaunchedJar>,
    pub main: Option<NamedMain>,
    /// The manifest that `java -jar` would read. It is empty for any other launch.
    pub launched_manifest: Manifest,
    pub problems: Vec<PackagingProblem>,
    /// Whether a problem keeps the JVM from reaching any main class.
    pub cannot_start: bool,
    /// Why the application may have classes that are in none of the jars.
    pub gap: Option<String>,
    /// The archives and web applications in the folders and distributions, whether given or not.
    pub found_archives: BTreeSet<PathBuf>,
    /// A limit that was passed, after which nothing can be judged.
    pub passed_limit: Option<String>,
}

impl LaunchPlan {
    pub fn add_problem(&mut self, archive: &str, code: Code, severity: Severity, message: String) {
        self.problems.push(PackagingProblem::new(archive, code, severity, message));
    }

    /// Adds an error with which the launch ends before any main class is loaded.
    pub fn refuse_start(&mut self, archive: &str, code: Code, message: String) {
        self.add_problem(archive, code, Severity::Error, message);
        self.cannot_start = true;
    }

    /// Warns that jarvet lacks classes which the JVM may have.
    pub fn warn_of_gap(&mut self, archive: &str, code: Code, message: String) {
        self.gap.get_or_insert_with(|| format!("{archive}: {message}"));
        self.add_problem(archive, code, Severity::Warning, message);
    }

    /// Notes a jar that does not open. The JVM goes on without it, so that is no error by itself.
    pub fn pass_over(&mut self, archive: &str, error: ReadError) {
        let message = format!("it was left off the class path: {error}");
        match error.code {
            Code::NestingLimit => self.passed_limit = Some(format!("{archive}: {error}")),
            Code::ClassPathLimit => self.warn_of_gap(archive, error.code, message),
            code => self.add_problem(archive, code, Severity::Warning, message),
        }
    }
}
