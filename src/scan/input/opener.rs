//! A scan's use of Maven repositories: which jars it takes, what they are called, and what they
//! depend on.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use foldhash::HashSet;

use super::artifact::{Artifact, ArtifactConflict};
use super::open::OpenInput;
use crate::analysis::Check;
use crate::archive::discover::{self, FoundInput};
use crate::archive::{self, Archive, ArchiveKind, ByteSource, Extractor, ReadError, label_of};
use crate::cache::Cache;
use crate::code::Code;
use crate::error::{ErrorKind, Tag};
use crate::hierarchy::{ClassPath, Library};
use crate::limits::scan::LIBRARY_CACHE_BYTES;
use crate::maven::{
    self, ArtifactLocation, ArtifactPattern, ConsultedPath, Coordinates, DependencyResolver,
    LocalFiles, MissingReason, RecordedFiles, RepositoryFiles,
};
use crate::remote::{Remote, RemoteFiles, is_url};
use crate::scan::options::{Scope, Selection};
use crate::verifier::environment::Environment;
use crate::verify::{Finding, Severity};

/// About what an open library costs, besides its classes.
const BYTES_PER_LIBRARY: usize = 1024;

/// About what a class's entry, path and summary cost, as if every class were consulted.
const BYTES_PER_CLASS: usize = 512;

/// The jar of a dependency, as a class path of its own. That way each has its own index, and an
/// artifact's class path costs nothing to put together.
///
/// The error is that of a download. `None` stands for a file that does not open.
type OpenDependency = Result<Option<Arc<ClassPath>>, ReadError>;

/// What an input has turned out to be.
pub struct Description {
    /// It is absent if the scan passes over the input.
    pub artifact: Option<Artifact>,
    /// The paths on which this rests. It is absent if the same files may give another answer.
    pub consulted: Option<Vec<ConsultedPath>>,
}

/// Chooses among the files that discovery finds, and opens them with their dependencies.
pub struct InputOpener {
    scope: Scope,
    include: Vec<ArtifactPattern>,
    exclude: Vec<ArtifactPattern>,
    latest_only: bool,
    /// The inputs that the user named. They are scanned even if they are sources or javadoc.
    named_inputs: HashSet<PathBuf>,
    resolver: DependencyResolver,
    local_dependencies: Cache<OpenDependency>,
    remote: Option<RemoteRepositories>,
}

/// The servers, and the dependencies that have been opened from them.
struct RemoteRepositories {
    servers: Arc<Remote>,
    dependencies: Cache<OpenDependency>,
}

impl InputOpener {
    pub fn new(
        named_inputs: &[PathBuf],
        scope: Scope,
        selection: &Selection,
        environment: &Environment,
    ) -> Result<Self> {
        Ok(Self {
            scope,
            include: parse_patterns(&selection.include)?,
            exclude: parse_patterns(&selection.exclude)?,
            latest_only: selection.latest,
            named_inputs: named_inputs.iter().cloned().collect(),
            resolver: DependencyResolver::new(environment.platform.release.0),
            local_dependencies: Cache::new(LIBRARY_CACHE_BYTES, dependency_weight),
            remote: None,
        })
    }

    /// Lets it open URLs. `download_bytes` is what the cache of downloads may take up.
    pub fn with_remote(mut self, servers: Option<Arc<Remote>>, download_bytes: u64) -> Self {
        // An open dependency keeps its download on disk, so together they get half of that room.
        let capacity = LIBRARY_CACHE_BYTES.min((download_bytes / 2) as usize);
        self.remote = servers.map(|servers| RemoteRepositories {
            servers,
            dependencies: Cache::new(capacity, dependency_weight),
        });
        self
    }

    /// Lets it list the overruled requests of each artifact, if one of the checks needs them.
    pub fn for_checks(mut self, checks: &[Check]) -> Result<Self> {
        if !checks.contains(&Check::Conflicts) {
            return Ok(self);
        }
        let asks_for_all = Check::ALL.iter().all(|check| checks.contains(check));
        ensure!(
            asks_for_all || matches!(self.scope, Scope::Auto | Scope::Maven),
            "--check conflicts needs the scope auto or maven; for one class path, use jarvet app"
        );
        self.resolver = self.resolver.listing_conflicts();
        Ok(self)
    }

    fn remote_for(&self, path: &Path) -> Option<&RemoteRepositories> {
        if is_url(path) { self.remote.as_ref() } else { None }
    }

    /// Finds out which artifact an input is. Returns `None` if the scan passes over it.
    pub fn describe(&self, found: &FoundInput) -> Option<Artifact> {
        self.describe_with(found, &LocalFiles).artifact
    }

    /// Like [`Self::describe`], but reads the disk through `disk`, and says what it has consulted.
    pub fn describe_with(&self, found: &FoundInput, disk: &dyn RepositoryFiles) -> Description {
        let artifact = match found {
            FoundInput::Archive(path) => {
                match catch_unwind(AssertUnwindSafe(|| self.describe_file(path, disk))) {
                    Ok(description) => return description,
                    Err(_) => Some(artifact_after_panic()),
                }
            }
            // Loose classes have no coordinates, so no pattern includes them.
            FoundInput::Classes { .. } => self.include.is_empty().then(Artifact::default),
            // What could not be read may hold anything.
            FoundInput::Fetched(..) | FoundInput::UnreadableFolder(..) => Some(Artifact::default()),
        };
        Description { artifact, consulted: None }
    }

    fn describe_file(&self, path: &Path, disk: &dyn RepositoryFiles) -> Description {
        let Some(remote) = self.remote_for(path) else { return self.describe_in(path, disk) };
        let files = RemoteFiles::new(&remote.servers);
        let mut description = self.describe_in(path, &files);
        if let Some((artifact, failure)) = description.artifact.as_mut().zip(files.into_failure()) {
            artifact.blame_failed_request(&failure);
        }
        description
    }

    fn describe_in(&self, path: &Path, files: &dyn RepositoryFiles) -> Description {
        let files = RecordedFiles::new(files);
        let artifact = self.find_artifact(path, &files);
        Description { artifact, consulted: files.is_repeatable().then(|| files.consulted_paths()) }
    }

    fn find_artifact(&self, path: &Path, files: &RecordedFiles) -> Option<Artifact> {
        let located = maven::locate(path, files);
        if !self.takes_file(path, located.as_ref(), files) {
            return None;
        }

        let published_sha1 = maven::expected_sha1(path, files)
            .or_else(|| located.as_ref()?.sha1_of_original(path, files));
        let mut artifact = Artifact { published_sha1, ..Artifact::default() };
        let has_pom = located.as_ref().is_some_and(|located| located.pom.is_some());
        if self.scope == Scope::Maven && !has_pom {
            let message = "no POM lies beside it, so its dependencies are unknown".to_owned();
            artifact.findings.push(Finding::remark(Code::PomMissing, Severity::Note, message));
        }
        if matches!(self.scope, Scope::Auto | Scope::Maven)
            && let Some(located) = &located
        {
            let resolution = self.resolver.class_path(located, files);
            for problem in resolution.problems.iter() {
                artifact.note_pom_problem(problem);
            }
            artifact.dependencies = resolution.dependencies;
            artifact.conflicts =
                resolution.conflicts.into_iter().map(ArtifactConflict::unopened).collect();
        }
        artifact.located = located;
        Some(artifact)
    }

    /// Whether the scan takes a local input. This costs less than [`Self::describe`].
    pub fn takes(&self, found: &FoundInput) -> bool {
        match found {
            FoundInput::Archive(path) => {
                let files = &RecordedFiles::new(&LocalFiles);
                self.takes_file(path, maven::locate(path, files).as_ref(), files)
            }
            _ => self.describe(found).is_some(),
        }
    }

    fn takes_file(
        &self,
        path: &Path,
        located: Option<&ArtifactLocation>,
        files: &RecordedFiles,
    ) -> bool {
        let is_in_repository = located.is_some() || self.scope == Scope::Maven;
        if is_in_repository
            && maven::is_sources_or_javadoc(path)
            && !self.named_inputs.contains(path)
        {
            return false;
        }

        // Where a download has failed, the artifact may be one that is wanted.
        let is_uncertain = || files.failure_count() > 0;
        let Some(located) = located else { return self.include.is_empty() || is_uncertain() };

        if !self.selects(&located.coordinates) || self.takes_a_copy_of(path, located, files) {
            return false;
        }
        !self.latest_only || self.resolver.is_latest(located, files) || is_uncertain()
    }

    fn selects(&self, coordinates: &Coordinates) -> bool {
        let matches = |pattern: &ArtifactPattern| pattern.matches(coordinates);
        let is_included = self.include.is_empty() || self.include.iter().any(matches);
        is_included && !self.exclude.iter().any(matches)
    }

    /// Whether the file is a snapshot's build that the scan meets under its other name as well.
    fn takes_a_copy_of(
        &self,
        path: &Path,
        located: &ArtifactLocation,
        files: &RecordedFiles,
    ) -> bool {
        let is_named = |path: &Path| self.named_inputs.contains(path);
        !self.latest_only
            && located.snapshot_copy(path, files).is_some_and(|copy| self.selects(&copy))
            && !is_named(path)
            && path.ancestors().any(is_named)
    }

    /// Opens an input with its dependencies. One whose jar does not open is marked as missing in
    /// `artifact`.
    pub fn open(
        &self,
        found: FoundInput,
        artifact: &mut Artifact,
        environment: &Environment,
        extractor: &mut Extractor,
    ) -> OpenInput {
        let mut input = OpenInput::open(found, environment, extractor);
        let mut first_failure = None;
        for dependency in &mut artifact.dependencies {
            let Ok(jar) = &dependency.jar else { continue };
            match self.open_dependency(jar, environment, extractor) {
                Ok(Some(class_path)) => input.dependencies.push(class_path),
                Ok(None) => dependency.jar = Err(MissingReason::UnreadableJar),
                Err(failure) => {
                    dependency.jar = Err(MissingReason::DownloadFailed);
                    first_failure.get_or_insert(failure);
                }
            }
        }
        for conflict in &mut artifact.conflicts {
            conflict.open_with(&mut |jar| {
                self.open_dependency(jar, environment, extractor).unwrap_or_else(|failure| {
                    first_failure.get_or_insert(failure);
                    None
                })
            });
        }
        if let Some(failure) = &first_failure {
            artifact.note_failed_download(failure);
        }
        input
    }

    fn open_dependency(
        &self,
        jar: &Path,
        environment: &Environment,
        extractor: &mut Extractor,
    ) -> OpenDependency {
        let remote = self.remote_for(jar);
        let cache = remote.map_or(&self.local_dependencies, |remote| &remote.dependencies);
        cache.get_or_compute(jar.as_os_str().as_encoded_bytes(), || {
            let source = match remote {
                Some(remote) => Some(remote.servers.download(jar)?.source),
                // The cache holds more jars than a process may keep open.
                None => ByteSource::open_for_each_read(jar).ok(),
            };
            let open = || open_class_path(label_of(jar), source?, environment, extractor);
            Ok(catch_unwind(AssertUnwindSafe(open)).ok().flatten())
        })
    }

    /// Opens local inputs as a scan would, for commands that need no tables.
    pub fn open_all<'o>(
        &'o self,
        inputs: &[PathBuf],
        environment: &'o Environment,
    ) -> Box<dyn Iterator<Item = OpenInput> + 'o> {
        if self.scope == Scope::Classpath {
            let mut found = discover::in_class_path_order(inputs);
            found.retain(|found| self.takes(found));
            return Box::new(OpenInput::open_as_class_path(found, environment).into_iter());
        }
        let mut extractor = Extractor::default();
        Box::new(discover::discover(inputs).filter_map(move |found| {
            let mut artifact = self.describe(&found)?;
            Some(self.open(found, &mut artifact, environment, &mut extractor))
        }))
    }
}

fn parse_patterns(texts: &[String]) -> Result<Vec<ArtifactPattern>> {
    let patterns: Result<_, String> = texts.iter().map(|text| text.parse()).collect();
    patterns.map_err(anyhow::Error::msg).tag(ErrorKind::InvalidOptions)
}

/// A bug in reading a POM must not keep the jar's classes from being checked.
fn artifact_after_panic() -> Artifact {
    let message = "jarvet failed while reading its POM".to_owned();
    let findings = vec![Finding::remark(Code::Internal, Severity::Warning, message)];
    Artifact { findings, ..Artifact::default() }
}

/// Opens the file of a dependency.
fn open_class_path(
    label: String,
    source: ByteSource,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Option<Arc<ClassPath>> {
    let release = environment.platform.release;
    if ArchiveKind::of(&label) != Some(ArchiveKind::Aar) {
        let archive = Archive::of_source(label, source, release, extractor).ok()?;
        return Some(ClassPath::new(vec![Library::consulted(archive)]));
    }

    // An Android library has its classes in the jars inside it.
    let limits = &environment.settings.limits;
    let mut libraries = Vec::new();
    for opened in archive::open_with_nested(label, Ok(source), limits, release, extractor) {
        if opened.application == 0 {
            libraries.push(Library::consulted(opened.archive.ok()?));
        }
    }
    Some(ClassPath::new(libraries))
}

/// What a dependency counts for in its cache.
fn dependency_weight(dependency: &OpenDependency) -> usize {
    let Ok(Some(class_path)) = dependency else { return 0 };
    class_path.libraries.iter().map(|library| archive_weight(&library.archive)).sum()
}

fn archive_weight(archive: &Archive) -> usize {
    let held_bytes = match archive.source() {
        // It was inflated into memory, or downloaded.
        Some(source) if source.file().is_none() => source.len() as usize,
        _ => 0,
    };
    BYTES_PER_LIBRARY + archive.classes.len() * BYTES_PER_CLASS + held_bytes
}
