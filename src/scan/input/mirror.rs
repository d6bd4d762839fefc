//! A scan's use of Maven repositories: which jars it takes, what they are called, and what they depend on.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::unit::Unit;
use crate::archive::discover::{self, Found};
use crate::archive::{self, Archive, Extractor, Kind, ReadError, Source, label_of};
use crate::cache::Cache;
use crate::code::Code;
use crate::hierarchy::{ClassPath, Library};
use crate::maven::{
    self, Coordinates, Dependency, Disk, Files, Located, Missing, Pattern, PomProblem, ProblemKind,
    Resolver,
};
use crate::remote::{Remote, Visit, is_url};
use crate::scan::{Scope, Selection};
use crate::verifier::environment::Environment;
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

    /// Its rows then hold for this night alone.
    pub fn lacks_a_download(&self) -> bool {
        self.findings.iter().any(|finding| finding.code == Code::DownloadFailed.as_str())
    }

    /// The first failure stands for all.
    fn note_failed_download(&mut self, failure: ReadError) {
        if !self.lacks_a_download() {
            let message = format!("it was checked without all that it needs: {failure}");
            self.findings.push(Finding::remark(Code::DownloadFailed, Severity::Error, message));
        }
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
    libraries: Libraries,
    /// Its libraries keep their files on disk, so they are weighed against the cache of downloads.
    remote: Option<(Libraries, Arc<Remote>)>,
}

/// The error is that of a download. `None` is a file that does not open.
type Libraries = Cache<Result<Option<Arc<ClassPath>>, ReadError>>;

fn library_cache(bytes: usize) -> Libraries {
    Cache::new(bytes, |path| {
        path.iter()
            .flatten()
            .flat_map(|path| &path.libraries)
            .map(|library| weight(&library.archive))
            .sum()
    })
}

impl Mirror {
    pub fn new(
        inputs: &[PathBuf],
        scope: Scope,
        selection: &Selection,
        environment: &Environment,
    ) -> Result<Self> {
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
            libraries: library_cache(LIBRARY_CACHE_BYTES),
            remote: None,
        })
    }

    pub fn with_remote(self, remote: Option<Arc<Remote>>) -> Self {
        let cache = |remote: &Remote| {
            library_cache(LIBRARY_CACHE_BYTES.min((remote.access.cache_bytes / 2) as usize))
        };
        Self { remote: remote.map(|remote| (cache(&remote), remote)), ..self }
    }

    fn remote_of(&self, path: &Path) -> Option<&(Libraries, Arc<Remote>)> {
        self.remote.as_ref().filter(|_| is_url(path))
    }

    /// `None` if the scan passes over it.
    pub fn describe(&self, found: &Found) -> Option<Artifact> {
        match found {
            Found::Archive(path) => catch_unwind(AssertUnwindSafe(|| self.describe_file(path)))
                .unwrap_or_else(|_| {
                    let message = "jarvet failed while reading its POM".to_owned();
                    let findings =
                        vec![Finding::remark(Code::Internal, Severity::Warning, message)];
                    Some(Artifact { findings, ..Artifact::default() })
                }),
            Found::Classes { .. } => self.include.is_empty().then(Artifact::default),
            // It may hold anything.
            Found::Fetched(..) | Found::UnreadableFolder(..) => Some(Artifact::default()),
        }
    }

    fn describe_file(&self, path: &Path) -> Option<Artifact> {
        let Some((_, remote)) = self.remote_of(path) else {
            return self.describe_with(path, &Disk);
        };
        let visit = Visit::new(remote);
        let mut artifact = self.describe_with(path, &visit)?;
        if let Some(failure) = visit.into_failure() {
            // Nothing may be called absent that the server did not call so.
            artifact.findings.clear();
            for dependency in &mut artifact.dependencies {
                if dependency.jar.as_ref().is_err_and(|missing| *missing != Missing::SystemPath) {
                    dependency.jar = Err(Missing::DownloadFailed);
                }
            }
            artifact.note_failed_download(failure);
        }
        Some(artifact)
    }

    fn describe_with(&self, path: &Path, files: &dyn Files) -> Option<Artifact> {
        let located = maven::locate(path, files);
        if !self.takes_file(path, located.as_ref(), files) {
            return None;
        }
        let mut artifact =
            Artifact { published_sha1: maven::expected_sha1(path, files), ..Artifact::default() };
        if self.scope == Scope::Maven
            && located.as_ref().is_none_or(|located| located.pom.is_none())
        {
            let message = "no POM lies beside it, so its dependencies are unknown".to_owned();
            artifact.findings.push(Finding::remark(Code::PomMissing, Severity::Note, message));
        }
        if let (Scope::Auto | Scope::Maven, Some(located)) = (self.scope, &located) {
            let resolution = self.resolver.class_path(located, files);
            artifact.dependencies = resolution.dependencies;
            artifact.findings.extend(resolution.problems.iter().filter_map(finding));
        }
        Some(Artifact { located, ..artifact })
    }

    /// Whether [`Self::describe`] would, at less cost.
    pub fn takes(&self, found: &Found) -> bool {
        match found {
            Found::Archive(path) => {
                self.takes_file(path, maven::locate(path, &Disk).as_ref(), &Disk)
            }
            _ => self.describe(found).is_some(),
        }
    }

    fn takes_file(&self, path: &Path, located: Option<&Located>, files: &dyn Files) -> bool {
        let is_documentation =
            maven::is_sources_or_javadoc(path) && (located.is_some() || self.scope == Scope::Maven);
        if is_documentation && !self.inputs.contains(path) {
            return false;
        }
        // Where a download has failed, the artifact may be one that is wanted.
        let Some(located) = located else { return self.include.is_empty() || files.failures() > 0 };
        let matches = |patterns: &[Pattern]| {
            patterns.iter().any(|pattern| pattern.matches(&located.coordinates))
        };
        (self.include.is_empty() || matches(&self.include))
            && !matches(&self.exclude)
            && (!self.latest || self.resolver.is_latest(located, files) || files.failures() > 0)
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
        let mut first_failure = None;
        for dependency in &mut artifact.dependencies {
            let Ok(jar) = &dependency.jar else { continue };
            match self.library(jar, environment, extractor) {
                Ok(Some(library)) => unit.dependencies.push(library),
                Ok(None) => dependency.jar = Err(Missing::UnreadableJar),
                Err(failure) => {
                    dependency.jar = Err(Missing::DownloadFailed);
                    first_failure.get_or_insert(failure);
                }
            }
        }
        first_failure.into_iter().for_each(|failure| artifact.note_failed_download(failure));
        unit
    }

    fn library(
        &self,
        jar: &Path,
        environment: &Environment,
        extractor: &mut Extractor,
    ) -> Result<Option<Arc<ClassPath>>, ReadError> {
        let remote = self.remote_of(jar);
        let open = || {
            let source = match remote {
                Some((_, remote)) => Some(remote.download(jar)?.source),
                None => Source::open_for_each_read(jar).ok(),
            };
            let open = || open_library(label_of(jar), source?, environment, extractor);
            Ok(catch_unwind(AssertUnwindSafe(open)).ok().flatten())
        };
        remote
            .map_or(&self.libraries, |(libraries, _)| libraries)
            .get_or_compute(jar.as_os_str().as_encoded_bytes(), open)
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

fn open_library(
    label: String,
    source: Source,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Option<Arc<ClassPath>> {
    if Kind::of(&label) != Some(Kind::Aar) {
        return Some(ClassPath::new(vec![Library::new(
            Archive::of_source(label, source, extractor).ok()?,
        )]));
    }
    let opened =
        archive::open_with_nested(label, Ok(source), &environment.settings.limits, extractor);
    let members = opened.into_iter().filter(|opened| opened.application == 0);
    Some(ClassPath::new(
        members.map(|opened| opened.archive.ok().map(Library::new)).collect::<Option<_>>()?,
    ))
}

fn weight(archive: &Archive) -> usize {
    // Inflated into memory, or downloaded.
    let held =
        archive.source().filter(|source| source.file().is_none()).map_or(0, |source| source.len());
    BYTES_OF_A_LIBRARY + archive.classes.len() * BYTES_OF_A_CLASS + held as usize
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
