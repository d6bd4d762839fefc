//! What the user named: files, folders, URLs and coordinates, as arguments or in lists. And a
//! shard's part of it.

use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::HashSet;

use crate::archive::discover::{self, FoundInput, FoundInputs, NamedInputs};
use crate::archive::label_of;
use crate::error::{ErrorKind, Tag};
use crate::inventory::{
    FileCensus, FolderSource, Inventory, InventorySource, Presence, Spool, absolute_path,
    look_up_on_disk,
};
use crate::maven::{ArtifactSpec, LocalFiles};
use crate::parallel::{self, for_each_in_parallel};
use crate::remote::{self, CachePolicy, OnFound, Remote, RemoteFiles, is_url};
use crate::scan::options::{Reuse, ScanOptions};
use crate::tables::{InputRoot, Shard};

const NO_INPUT: &str = "there is no input to scan";

/// A scan's inputs, checked and sorted by how they are reached.
pub struct Inputs {
    /// The arguments that are neither coordinates nor their repository.
    pub named: Vec<PathBuf>,
    /// The files and folders to go through.
    local: Vec<PathBuf>,
    /// The same, with the kind of each.
    local_kinds: NamedInputs,
    /// The URLs to go through.
    urls: Vec<PathBuf>,
    remote_artifacts: Vec<RemoteArtifact>,
    /// The servers, if any input is on one.
    pub remote: Option<Arc<Remote>>,
    /// The files under all the folders among the inputs.
    pub inventory: Arc<Inventory>,
    pub root: InputRoot,
    shard: Option<Shard>,
}

/// Coordinates that are to be looked up on a server.
struct RemoteArtifact {
    repository: PathBuf,
    wanted: ArtifactSpec,
}

impl RemoteArtifact {
    fn look_up(&self, remote: &Remote) -> FoundInput {
        let files = RemoteFiles::new(remote);
        let path = self.wanted.find(&self.repository, &files);
        match files.into_failure() {
            Some(failure) => FoundInput::Fetched(path, Err(failure)),
            None => FoundInput::Archive(path),
        }
    }
}

/// The inputs of the options, with coordinates told apart from paths and URLs.
#[derive(Default)]
struct ParsedInputs {
    named: Vec<PathBuf>,
    listed: Vec<PathBuf>,
    coordinates: Vec<ArtifactSpec>,
    /// The usual path of each of `coordinates`, by which a repetition is recognised.
    coordinate_paths: HashSet<PathBuf>,
    repository: Option<PathBuf>,
}

impl ParsedInputs {
    fn of(options: &ScanOptions) -> Result<Self> {
        let mut parsed = Self::default();
        parsed.named = parsed.take_coordinates(&options.inputs)?;
        let listed = options.listed.as_deref().unwrap_or_default();
        parsed.listed = match options.walked {
            // What a walk has found is decoded already, and must not be decoded twice.
            Some(_) => listed.to_vec(),
            None => parsed.take_coordinates(listed)?,
        };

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
    fn searched_repository(&self) -> Option<&PathBuf> {
        if self.coordinates.is_empty() { None } else { self.repository.as_ref() }
    }

    fn root(&self) -> InputRoot {
        let all = self.named.iter().chain(&self.listed).chain(self.searched_repository());
        root_of(&all.map(PathBuf::as_path).collect::<Vec<_>>())
    }

    /// Connects to the servers, if there are any.
    fn connect(&self, options: &ScanOptions) -> Result<Option<Arc<Remote>>> {
        let all = self.named.iter().chain(&self.listed).map(PathBuf::as_path);
        let urls: Vec<_> = all.filter(|input| is_url(input)).collect();
        if urls.is_empty() && !self.searched_repository().is_some_and(|root| is_url(root)) {
            return Ok(None);
        }

        let repository = self.repository.as_deref().filter(|root| is_url(root));
        let cache_policy = match options.reuse {
            Reuse::ByTime => CachePolicy::TrustVersions,
            Reuse::ByContent | Reuse::Never => CachePolicy::DownloadAll,
        };
        let remote = Remote::open(repository, &urls, &options.remote, cache_policy, &options.stop)
            .tag(options.stopped_or(ErrorKind::Server))?;
        for url in self.named.iter().filter(|input| is_url(input)) {
            remote.check_input(url).tag(options.stopped_or(ErrorKind::Input))?;
        }
        Ok(Some(Arc::new(remote)))
    }
}

impl Inputs {
    /// Fails if an argument cannot be read. A listed input that cannot be read becomes a row.
    pub fn resolve(options: &ScanOptions) -> Result<Self> {
        Self::resolve_with(options, None)
    }

    /// Like [`Self::resolve`], but lists nothing if an inventory of the inputs has been taken.
    pub fn resolve_with(options: &ScanOptions, taken: Option<Inventory>) -> Result<Self> {
        let parsed = ParsedInputs::of(options).tag(ErrorKind::InvalidOptions)?;
        for input in parsed.named.iter().chain(&parsed.repository) {
            if !is_url(input) {
                check_readable(input)?;
            }
        }

        let mut inputs = Self {
            named: parsed.named.clone(),
            local: Vec::new(),
            local_kinds: NamedInputs::default(),
            inventory: Arc::new(Spool::default().finish()?),
            urls: Vec::new(),
            remote_artifacts: Vec::new(),
            root: options.walked.clone().unwrap_or_else(|| parsed.root()),
            remote: parsed.connect(options)?,
            shard: options.shard,
        };
        let mut to_walk = if options.walked.is_some() { Vec::new() } else { parsed.named };
        to_walk.extend(parsed.listed);
        inputs.add_paths(to_walk);
        if let Some(repository) = &parsed.repository {
            inputs.add_coordinates(repository, parsed.coordinates);
        }
        inputs.local_kinds = NamedInputs::classify(&inputs.local);
        let inventory = match taken {
            Some(taken) => taken,
            None => inputs.take_inventory(options).tag(options.stopped_or(ErrorKind::Input))?,
        };
        inputs.inventory = Arc::new(inventory);
        Ok(inputs)
    }

    fn take_inventory(&self, options: &ScanOptions) -> Result<Inventory> {
        let spool = Spool::default();
        let threads = options.jobs.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        for folder in self.local_kinds.folders() {
            let source = FolderSource { root: &absolute_path(folder), stop: &options.stop };
            let listed = pool.install(|| source.list_into(&spool));
            listed.with_context(|| format!("cannot read the input {}", folder.display()))?;
        }
        spool.finish()
    }

    /// Says whether there is a file at an absolute path or a URL, also outside the inventory.
    pub fn look_up(&self, file: &Path) -> Presence {
        match self.inventory.look_up(file) {
            Ok(Presence::Unknown) | Err(_) if is_url(file) => Presence::Unknown,
            Ok(Presence::Unknown) | Err(_) => look_up_on_disk(file),
            Ok(known) => known,
        }
    }

    /// Counts the files under an input by their kind.
    pub fn census(&self, input: &Path) -> FileCensus {
        let folder = if is_url(input) { input.to_owned() } else { absolute_path(input) };
        self.inventory.census(&folder).unwrap_or_default()
    }

    fn all_local(&self) -> FoundInputs {
        let inventory = self.inventory.clone();
        self.local_kinds.clone().expand(Box::new(move |folder| {
            Box::new(inventory.discover(&absolute_path(&folder), &folder))
        }))
    }

    fn add_paths(&mut self, paths: Vec<PathBuf>) {
        // Discovery drops repetitions among the local ones.
        let mut seen_urls = HashSet::default();
        for path in paths {
            if !is_url(&path) {
                self.local.push(path);
            } else if seen_urls.insert(path.clone()) {
                self.urls.push(path);
            }
        }
    }

    fn add_coordinates(&mut self, repository: &Path, coordinates: Vec<ArtifactSpec>) {
        for wanted in coordinates {
            if is_url(repository) {
                let repository = repository.to_owned();
                self.remote_artifacts.push(RemoteArtifact { repository, wanted });
            } else {
                self.local.push(wanted.find(repository, &LocalFiles));
            }
        }
    }

    /// Whether this scan's shard has the input.
    pub fn is_own(&self, found: &FoundInput) -> bool {
        is_in_shard(found, self.shard)
    }

    /// Fails once a server has been given up.
    pub fn check_servers(&self) -> Result<()> {
        match &self.remote {
            Some(remote) => remote.check_servers().tag(ErrorKind::Server),
            None => Ok(()),
        }
    }

    pub fn has_remote_coordinates(&self) -> bool {
        !self.remote_artifacts.is_empty()
    }

    /// Walks the shard's part of the local inputs.
    pub fn own_local(&self) -> impl Iterator<Item = FoundInput> + Send + use<> {
        let shard = self.shard;
        self.all_local().filter(move |found| is_in_shard(found, shard))
    }

    /// Walks the shard's part of the remote inputs, on the threads of the connections.
    pub fn walk_own_remote(&self, on_found: OnFound) {
        let Some(remote) = &self.remote else { return };
        // A listing that fails may hide archives of any shard, so each shard reports it.
        let on_own = |found| match found {
            FoundInput::Archive(_) if !self.is_own(&found) => ControlFlow::Continue(()),
            _ => on_found(found),
        };
        let walk_url = |index: usize| remote.walk(&self.urls[index], &on_own);
        let look_up_own = |index: usize| {
            let artifact = &self.remote_artifacts[index];
            // The real name of a snapshot would cost a request, so the usual one decides.
            let usual = FoundInput::Archive(artifact.wanted.usual_path(&artifact.repository));
            if self.is_own(&usual) {
                on_found(artifact.look_up(remote))
            } else {
                ControlFlow::Continue(())
            }
        };
        let _caller_knows_if_it_broke = remote.pool.install(|| {
            for_each_in_parallel(self.urls.len(), &walk_url)?;
            for_each_in_parallel(self.remote_artifacts.len(), &look_up_own)
        });
    }

    /// Lists everything, whatever the shard: local inputs, then URLs, then coordinates.
    pub fn in_class_path_order(&self) -> Vec<FoundInput> {
        let mut all = discover::put_in_class_path_order(self.all_local(), &self.local);
        if let Some(remote) = &self.remote {
            remote.pool.install(|| {
                let listings = parallel::map(&self.urls, |url| list_in_byte_order(remote, url));
                all.extend(listings.into_iter().flatten());
                all.extend(parallel::map(&self.remote_artifacts, |each| each.look_up(remote)));
            });
        }
        all
    }

    /// Whether nothing is found under an input, by any shard.
    pub fn is_empty(&self, input: &Path) -> bool {
        match &self.remote {
            Some(remote) if is_url(input) => {
                let stop_at_first = |_| ControlFlow::Break(());
                remote.pool.install(|| remote.walk(input, &stop_at_first)).is_continue()
            }
            _ => {
                let folder = absolute_path(input);
                self.inventory.covers(&folder)
                    && input.is_dir()
                    && self.inventory.discover(&folder, input).next().is_none()
            }
        }
    }

    pub fn are_all_empty(&self) -> bool {
        self.remote_artifacts.is_empty()
            && self.local.iter().chain(&self.urls).all(|input| self.is_empty(input))
    }
}

fn list_in_byte_order(remote: &Remote, url: &Path) -> Vec<FoundInput> {
    let all = Mutex::new(Vec::new());
    let _never_breaks = remote.walk(url, &|found| {
        parallel::lock(&all).push(found);
        ControlFlow::Continue(())
    });
    let mut all = parallel::into_inner(all);
    all.sort_by(|one, other| one.path().as_os_str().cmp(other.path().as_os_str()));
    all
}

/// Fails unless there are inputs, and all are files or folders that can be read.
pub fn check_inputs(inputs: &[PathBuf]) -> Result<()> {
    if inputs.is_empty() {
        return Err(anyhow!(NO_INPUT)).tag(ErrorKind::InvalidOptions);
    }
    inputs.iter().try_for_each(|input| check_readable(input))
}

fn check_readable(input: &Path) -> Result<()> {
    let failure = if input.is_dir() { input.read_dir().err() } else { input.metadata().err() };
    let Some(failure) = failure else { return Ok(()) };
    Err(failure).context(format!("cannot read the input {}", input.display())).tag(ErrorKind::Input)
}

/// An archive's shard follows from its file name alone, so that it stays where it is when the
/// mirror moves or the inputs are named otherwise. Folders all go to one shard.
pub fn shard_of(found: &FoundInput, count: u32) -> Shard {
    let name = match found {
        FoundInput::Archive(path) | FoundInput::Fetched(path, _) => {
            path.file_stem().unwrap_or_default()
        }
        FoundInput::Classes { .. } | FoundInput::UnreadableFolder(..) => OsStr::new(""),
    };
    Shard::of_key(name.as_encoded_bytes(), count)
}

fn is_in_shard(found: &FoundInput, shard: Option<Shard>) -> bool {
    shard.is_none_or(|shard| shard_of(found, shard.count) == shard)
}

/// The deepest folder that is, or holds, every input.
pub fn root_of(inputs: &[&Path]) -> InputRoot {
    let folders = inputs.iter().map(|input| folder_of(input));
    let common = folders.reduce(common_ancestor).unwrap_or(Path::new(""));
    // Rebuilding a path drops doubled and final slashes, which would spoil a URL.
    let tidied: PathBuf =
        if is_url(common) { common.to_owned() } else { common.components().collect() };
    InputRoot::from(label_of(&tidied).as_str())
}

/// The input itself if it is a folder, and otherwise the folder that holds it.
fn folder_of(input: &Path) -> &Path {
    let is_folder = if is_url(input) { !discover::is_archive_name(input) } else { input.is_dir() };
    if is_folder { input } else { input.parent().unwrap_or(Path::new("")) }
}

fn common_ancestor<'p>(one: &'p Path, other: &'p Path) -> &'p Path {
    one.ancestors().find(|above| other.starts_with(above)).unwrap_or(Path::new(""))
}

/// Spells a URL in one way, and leaves a path as it is.
fn normalised(input: &Path) -> Result<PathBuf> {
    if is_url(input) { remote::normalised(input) } else { Ok(input.to_owned()) }
}

/// Returns `None` if the input does not look like coordinates, or if a file has that name.
fn parse_coordinates(input: &Path) -> Result<Option<ArtifactSpec>> {
    let Some(text) = input.to_str() else { return Ok(None) };
    let has_three_parts = text.split(':').count() >= 3;
    if !has_three_parts || text.contains('/') || input.exists() {
        return Ok(None);
    }
    let wanted = ArtifactSpec::parse(text).with_context(|| {
        format!("{text} is no file, and not group:artifact:version[:classifier][@extension]")
    })?;
    Ok(Some(wanted))
}
