//! A scan's use of Maven repositories: which jars it takes, what they are called, and what they depend on.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::environment::Environment;
use super::unit::Unit;
use super::{Scope, Selection};
use crate::archive::discover::{self, Found};
use crate::archive::{self, Archive, Extractor, Kind};
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library};
use crate::maven::{
    self, Cache, Coordinates, Dependency, Located, Missing, Pattern, PomProblem, ProblemKind, Resolver,
};
use crate::verify::{Finding, Severity};

const LIBRARY_CACHE_BYTES: usize = 256 << 20;
const BYTES_OF_A_LIBRARY: usize = 1024;
/// Its entry, its path and its summary, as if every class were consulted.
const BYTES_OF_A_CLASS: usize = 512;

/// What the files around an input say about it.
#[derive(Default)]
pub struct Artifact {
    pub located: Option<Located>,
    pub dependencies: Vec<Dependency>,
    /// About its POM.
    pub findings: Vec<Finding>,
    pub published_sha1: Option<[u8; 20]>,
}

impl Artifact {
    pub fn coordinates(&self) -> Option<&Coordinates> {
        self.located.as_ref().map(|located| &located.coordinates)
    }
}

pub struct Mirror {
    scope: Scope,
    include: Vec<Pattern>,
    exclude: Vec<Pattern>,
    latest: bool,
    inputs: HashSet<PathBuf>,
    resolver: Resolver,
    /// Each has an index of its own, so that an artifact's class path costs nothing to put together.
    libraries: Cache<Option<Arc<ClassPath>>>,
}

impl Mirror {
    pub fn new(inputs: &[PathBuf], scope: Scope, selection: &Selection, environment: &Environment) -> Result<Self> {
        let patterns = |texts: &[String]| -> Result<Vec<Pattern>> {
            texts.iter().map(|text| text.parse().map_err(|cause: String| anyhow!(cause))).collect()
        };
        Ok(Self {
            scope,
            include: patterns(&selection.include)?,
            exclude: patterns(&selection.exclude)?,
            latest: selection.latest,
            inputs: inputs.iter().cloned().collect(),
            resolver: Resolver::new(environment.platform.release.0),
            libraries: Cache::new(LIBRARY_CACHE_BYTES, |path| {
                path.iter().flat_map(|path| &path.libraries).map(|library| weight(&library.archive)).sum()
            }),
        })
    }

    /// `None` if the scan passes over it.
    pub fn describe(&self, found: &Found) -> Option<Artifact> {
        match found {
            Found::Archive(path) => catch_unwind(AssertUnwindSafe(|| self.describe_file(path))).unwrap_or_else(|_| {
                let message = "jarvet failed while reading its POM".to_owned();
                let findings = vec![Finding::remark(Code::Internal, Severity::Warning, message)];
                Some(Artifact { findings, ..Artifact::default() })
            }),
            Found::Classes { .. } => self.include.is_empty().then(Artifact::default),
            // It may hold anything.
            Found::UnreadableFolder(..) => Some(Artifact::default()),
        }
    }

    fn describe_file(&self, path: &Path) -> Option<Artifact> {
        let located = maven::locate(path);
        if !self.takes_file(path, located.as_ref()) {
            return None;
        }
        let mut artifact = Artifact { published_sha1: maven::expected_sha1(path), ..Artifact::default() };
        if self.scope == Scope::Maven && located.as_ref().is_none_or(|located| located.pom.is_none()) {
            let message = "no POM lies beside it, so its dependencies are unknown".to_owned();
            artifact.findings.push(Finding::remark(Code::PomMissing, Severity::Note, message));
        }
        if let (Scope::Auto | Scope::Maven, Some(located)) = (self.scope, &located) {
            let resolution = self.resolver.class_path(located);
            artifact.dependencies = resolution.dependencies;
            artifact.findings.extend(resolution.problems.iter().filter_map(finding));
        }
        Some(Artifact { located, ..artifact })
    }

    /// Whether [`Self::describe`] would, at less cost.
    pub fn takes(&self, found: &Found) -> bool {
        match found {
            Found::Archive(path) => self.takes_file(path, maven::locate(path).as_ref()),
            _ => self.describe(found).is_some(),
        }
    }

    fn takes_file(&self, path: &Path, located: Option<&Located>) -> bool {
        let is_documentation = maven::is_sources_or_javadoc(path) && (located.is_some() || self.scope == Scope::Maven);
        if is_documentation && !self.inputs.contains(path) {
            return false;
        }
        let Some(located) = located else { return self.include.is_empty() };
        let matches = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.matches(&located.coordinates));
        (self.include.is_empty() || matches(&self.include))
            && !matches(&self.exclude)
            && (!self.latest || self.resolver.is_latest(located))
    }

    /// Opens an input with its dependencies. One whose jar cannot be opened becomes a missing one.
    pub fn open(
        &self,
        found: Found,
        artifact: &mut Artifact,
        environment: &Environment,
        extractor: &mut Extractor,
    ) -> Unit {
        let mut unit = Unit::open(found, environment, extractor);
        for dependency in &mut artifact.dependencies {
            let Ok(jar) = &dependency.jar else { continue };
            let open = || catch_unwind(AssertUnwindSafe(|| open_library(jar, environment, extractor))).ok()?;
            match self.libraries.get_or_compute(jar.as_os_str().as_encoded_bytes(), open) {
                Some(library) => unit.dependencies.push(library),
                None => dependency.jar = Err(Missing::UnreadableJar),
            }
        }
        unit
    }

    /// The inputs as a scan sees them, for commands that need no tables.
    pub fn units<'m>(
        &'m self,
        inputs: &[PathBuf],
        environment: &'m Environment,
    ) -> Box<dyn Iterator<Item = Unit> + 'm> {
        if self.scope == Scope::Classpath {
            let mut found = discover::in_class_path_order(inputs);
            found.retain(|found| self.takes(found));
            return Box::new(Unit::open_as_class_path(found, environment).into_iter());
        }
        let mut extractor = Extractor::default();
        Box::new(discover::discover(inputs).filter_map(move |found| {
            let mut artifact = self.describe(&found)?;
            Some(self.open(found, &mut artifact, environment, &mut extractor))
        }))
    }
}

fn open_library(path: &Path, environment: &Environment, extractor: &mut Extractor) -> Option<Arc<ClassPath>> {
    if Kind::of(&path.to_string_lossy()) != Some(Kind::Aar) {
        return Some(ClassPath::new(vec![Library::new(Archive::open_for_each_read(path, extractor).ok()?)]));
    }
    let opened = archive::open_with_nested(path, &environment.settings.limits, extractor);
    let members = opened.into_iter().filter(|opened| opened.application == 0);
    Some(ClassPath::new(members.map(|opened| opened.archive.ok().map(Library::new)).collect::<Option<_>>()?))
}

fn weight(archive: &Archive) -> usize {
    let inflated = archive.source().filter(|source| source.file().is_none()).map_or(0, |source| source.len());
    BYTES_OF_A_LIBRARY + archive.classes.len() * BYTES_OF_A_CLASS + inflated as usize
}

/// Another POM's problem is reported where that POM's jar is scanned. A parent or a BOM has no jar, though.
fn finding(problem: &PomProblem) -> Option<Finding> {
    let file = problem.path.file_name().unwrap_or_default().display();
    let (code, severity) = match problem.kind {
        ProblemKind::Unreadable if !problem.own => {
            let message = format!("it needs {file}, which cannot be read: {}", problem.message);
            return Some(Finding::remark(Code::PomIncomplete, Severity::Note, message));
        }
        _ if !problem.own => return None,
        ProblemKind::Unreadable => (Code::PomUnreadable, Severity::Warning),
        ProblemKind::Invalid => (Code::PomInvalid, Severity::Warning),
        ProblemKind::Conflict => (Code::PomConflict, Severity::Warning),
        ProblemKind::Limit => (Code::PomLimit, Severity::Warning),
        ProblemKind::Incomplete => (Code::PomIncomplete, Severity::Note),
    };
    Some(Finding::remark(code, severity, format!("{file}: {}", problem.message)))
}
