//! Telling coordinates from paths and URLs, and reaching the servers that they name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashSet;

use crate::archive::discover::{has_class_extension, is_archive_name};
use crate::error::{ErrorKind, Tag};
use crate::maven::ArtifactSpec;
use crate::remote::{self, CachePolicy, Remote, RemoteTargets, is_url};
use crate::scan::options::{Reuse, ScanOptions};

pub const NO_INPUT: &str = "there is no input to scan";

/// The inputs of the options, with coordinates told apart from paths and URLs.
#[derive(Default)]
pub struct ParsedInputs {
    pub named: Vec<PathBuf>,
    pub listed: Vec<PathBuf>,
    pub coordinates: Vec<ArtifactSpec>,
    /// The usual path of each of `coordinates`, by which a repetition is recognised.
    coordinate_paths: HashSet<PathBuf>,
    pub repository: Option<PathBuf>,
}

impl ParsedInputs {
    pub fn of(options: &ScanOptions) -> Result<Self> {
        let mut parsed = Self::default();
        parsed.named = parsed.take_coordinates(&options.inputs)?;
        let listed = options.listed.as_deref().unwrap_or_default();
        parsed.listed = parsed.take_coordinates(listed)?;

        if let Some(repository) = &options.repository {
            parsed.repository = Some(normalised(repository)?);
        } else if !parsed.coordinates.is_empty() {
            if !matches!(&parsed.named[..], [only] if is_url(only) || only.is_dir()) {
                bail!(
                    "coordinates need a repository: give its URL or folder as the one other input, \
                     or with --repository"
                );
            }
            parsed.repository = parsed.named.pop();
        }
        ensure!(!options.inputs.is_empty() || options.listed.is_some(), NO_INPUT);
        Ok(parsed)
    }

    /// Adds the coordinates among `inputs`, and returns the rest.
    fn take_coordinates(&mut self, inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let mut rest = Vec::new();
        for input in inputs {
            let Some(wanted) = parse_coordinates(input)? else {
                rest.push(normalised(input)?);
                continue;
            };
            if self.coordinate_paths.insert(wanted.usual_path(Path::new(""))) {
                self.coordinates.push(wanted);
            }
        }
        Ok(rest)
    }

    /// The repository, if anything is looked up in it.
    pub fn searched_repository(&self) -> Option<&PathBuf> {
        if self.coordinates.is_empty() { None } else { self.repository.as_ref() }
    }

    /// Opens the servers, if there are any.
    pub fn open_remote(&self, options: &ScanOptions) -> Result<Option<Arc<Remote>>> {
        let all = self.named.iter().chain(&self.listed).map(PathBuf::as_path);
        let urls: Vec<&Path> = all.filter(|input| is_url(input)).collect();
        let repository = self.repository.as_deref().filter(|root| is_url(root));
        if urls.is_empty() && (repository.is_none() || self.coordinates.is_empty()) {
            return Ok(None);
        }

        let (archives, folders) = urls.into_iter().partition(|url| is_archive_name(url));
        let mut targets = RemoteTargets { repository, folders, archives, ..Default::default() };
        if let Some(root) = repository {
            targets.artifact_folders.extend(self.coordinates.iter().map(|each| each.folder(root)));
        }
        let cache_policy = match options.reuse {
            Reuse::ByTime => CachePolicy::TrustVersions,
            Reuse::ByContent | Reuse::Never => CachePolicy::DownloadAll,
        };
        let remote = Remote::open(&targets, &options.remote, cache_policy, &options.stop);
        Ok(Some(Arc::new(remote.tag(options.stopped_or(ErrorKind::Server))?)))
    }
}

/// Spells a URL in one way, and leaves a path as it is.
fn normalised(input: &Path) -> Result<PathBuf> {
    if is_url(input) { remote::normalised(input) } else { Ok(input.to_owned()) }
}

/// Returns `None` if the input does not look like coordinates, or if a file has that name.
fn parse_coordinates(input: &Path) -> Result<Option<ArtifactSpec>> {
    let Some(text) = input.to_str() else { return Ok(None) };
    let has_the_shape = match text.matches(':').count() {
        0 => false,
        // A file that has gone, or a stray line in a list, may well have one colon.
        1 => {
            let is_file_name = is_archive_name(input) || has_class_extension(input);
            !is_file_name && !text.contains(' ') && ArtifactSpec::parse(text).is_some()
        }
        _ => true,
    };
    if !has_the_shape || text.contains('/') || input.exists() {
        return Ok(None);
    }
    let wanted = ArtifactSpec::parse(text).with_context(|| {
        format!("{text} is no file, and not group:artifact[:version[:classifier]][@extension]")
    })?;
    Ok(Some(wanted))
}
