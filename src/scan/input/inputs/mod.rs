//! What the user named: files, folders, URLs and coordinates, as arguments or in lists. And a
//! shard's part of it.
//!
//! `parsed` tells the kinds apart, and `listing` takes the inventory of the folders. Nothing is
//! walked after that: whatever goes through the inputs reads the inventory, or asks a server for
//! `coordinates`.

mod coordinates;
mod listing;
mod parsed;

use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, anyhow};
use foldhash::HashSet;

use crate::archive::discover::{self, FoundInput, FoundInputs, NamedInputs};
use crate::archive::label_of;
use crate::error::{ErrorKind, Tag};
use crate::inventory::{FileCensus, Inventory, Presence, absolute_path, look_up_on_disk};
use crate::maven::{ArtifactSpec, LocalFiles};
use crate::parallel::lock;
use crate::remote::{Remote, is_url};
use crate::scan::options::ScanOptions;
use crate::tables::{InputRoot, Shard};
use coordinates::{RemoteArtifact, look_up_all};
use listing::{InputFolders, check_named_input, found_under_url, inventory_path};
use parsed::{NO_INPUT, ParsedInputs};

/// Is called with each thing that is found on a server, on any thread. It breaks to end the search.
pub type OnFound<'a> = &'a (dyn Fn(FoundInput) -> ControlFlow<()> + Sync);

/// A scan's inputs, checked and sorted by how they are reached.
pub struct Inputs {
    /// The arguments that are neither coordinates nor their repository.
    pub named: Vec<PathBuf>,
    sorted: SortedInputs,
    /// The servers, if any input is on one.
    pub remote: Option<Arc<Remote>>,
    /// The files under all the folders among the inputs.
    pub inventory: Arc<Inventory>,
    pub root: InputRoot,
    shard: Option<Shard>,
}

/// All that is to be gone through, by how it is reached.
#[derive(Default)]
struct SortedInputs {
    local: Vec<PathBuf>,
    /// The same, with the kind of each.
    local_kinds: NamedInputs,
    urls: Vec<PathBuf>,
    remote_artifacts: Vec<RemoteArtifact>,
}

impl SortedInputs {
    fn new(paths: Vec<PathBuf>, repository: Option<&Path>, coordinates: Vec<ArtifactSpec>) -> Self {
        let mut sorted = Self::default();
        // Discovery drops repetitions among the local ones.
        let mut seen_urls = HashSet::default();
        for path in paths {
            if !is_url(&path) {
                sorted.local.push(path);
            } else if seen_urls.insert(path.clone()) {
                sorted.urls.push(path);
            }
        }
        if let Some(repository) = repository {
            sorted.add_coordinates(repository, coordinates);
        }
        sorted.local_kinds = NamedInputs::classify(&sorted.local);
        sorted
    }

    fn add_coordinates(&mut self, repository: &Path, coordinates: Vec<ArtifactSpec>) {
        for wanted in coordinates {
            if is_url(repository) {
                let repository = repository.to_owned();
                self.remote_artifacts.push(RemoteArtifact { repository, wanted });
            } else {
                self.local.append(&mut wanted.find_all(repository, &LocalFiles));
            }
        }
    }

    fn folders(&self) -> InputFolders<'_> {
        let urls = self.urls.iter().map(PathBuf::as_path);
        InputFolders {
            local: self.local_kinds.folders().collect(),
            artifacts: &self.remote_artifacts,
            urls: urls.filter(|url| !discover::is_archive_name(url)).collect(),
        }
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
        let all = parsed.named.iter().chain(&parsed.listed).chain(parsed.searched_repository());
        let root = root_of(&all.map(PathBuf::as_path).collect::<Vec<_>>());
        let remote = parsed.open_remote(options)?;

        let ParsedInputs { named, listed, repository, coordinates, .. } = parsed;
        let paths = named.iter().cloned().chain(listed).collect();
        let sorted = SortedInputs::new(paths, repository.as_deref(), coordinates);
        let inventory = match taken {
            Some(taken) => sorted.folders().check_listed_in(&taken).map(|()| taken),
            None => sorted.folders().take_inventory(remote.as_deref(), options),
        };
        options.check_stop()?;
        let inventory = Arc::new(inventory.tag(ErrorKind::Input)?);
        for input in &named {
            check_named_input(&inventory, input).tag(ErrorKind::Input)?;
        }

        if let Some(remote) = &remote {
            remote.listings.inventory.get_or_init(|| inventory.clone());
        }
        Ok(Self { named, sorted, remote, inventory, root, shard: options.shard })
    }

    /// Says whether there is a file at an absolute path or a URL, also outside the inventory. It
    /// may ask a server for listings, but never for the file.
    pub fn look_up(&self, file: &Path) -> Presence {
        match &self.remote {
            Some(remote) if is_url(file) => {
                remote.listings.look_up(file).unwrap_or(Presence::Unknown)
            }
            _ => match self.inventory.look_up(file) {
                Ok(Presence::Unknown) | Err(_) => look_up_on_disk(file),
                Ok(known) => known,
            },
        }
    }

    /// Counts the files under an input by their kind.
    pub fn census(&self, input: &Path) -> FileCensus {
        self.inventory.census(&inventory_path(input)).unwrap_or_default()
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

    /// Goes through the shard's part of the local inputs.
    pub fn own_local(&self) -> impl Iterator<Item = FoundInput> + Send + use<> {
        let shard = self.shard;
        self.all_local().filter(move |found| is_in_shard(found, shard))
    }

    fn all_local(&self) -> FoundInputs {
        let inventory = self.inventory.clone();
        self.sorted.local_kinds.clone().expand(Box::new(move |folder| {
            Box::new(inventory.discover(&absolute_path(&folder), &folder))
        }))
    }

    fn all_under_urls(&self) -> impl Iterator<Item = FoundInput> + Send {
        self.sorted.urls.iter().flat_map(|url| found_under_url(&self.inventory, url))
    }

    /// Goes through the shard's part of the remote inputs, on the threads of the connections.
    pub fn walk_own_remote(&self, on_found: OnFound) {
        let Some(remote) = &self.remote else { return };
        // A listing that fails may hide archives of any shard, so each shard reports it.
        let is_own =
            |found: &FoundInput| !matches!(found, FoundInput::Archive(_)) || self.is_own(found);
        if hand_out(remote, &mut self.all_under_urls().filter(is_own), on_found).is_break() {
            return;
        }

        let found = look_up_all(remote, &self.sorted.remote_artifacts, &is_own);
        let _caller_knows_if_it_broke = hand_out(remote, &mut found.into_iter(), on_found);
    }

    /// Lists everything, whatever the shard: local inputs, then URLs, then coordinates.
    pub fn in_class_path_order(&self) -> Vec<FoundInput> {
        let mut all = discover::put_in_class_path_order(self.all_local(), &self.sorted.local);
        all.extend(self.all_under_urls());
        if let Some(remote) = &self.remote {
            all.extend(look_up_all(remote, &self.sorted.remote_artifacts, &|_| true));
        }
        all
    }

    /// Whether nothing is found under an input, by any shard.
    pub fn is_empty(&self, input: &Path) -> bool {
        let folder = inventory_path(input);
        if !self.inventory.covers(&folder) {
            false
        } else if is_url(input) {
            found_under_url(&self.inventory, input).next().is_none()
        } else {
            input.is_dir() && self.inventory.discover(&folder, input).next().is_none()
        }
    }

    pub fn are_all_empty(&self) -> bool {
        let SortedInputs { local, urls, remote_artifacts, .. } = &self.sorted;
        remote_artifacts.is_empty() && local.iter().chain(urls).all(|input| self.is_empty(input))
    }
}

/// Lets each connection's thread take one input after another, until one of them breaks.
fn hand_out(
    remote: &Remote,
    inputs: &mut (dyn Iterator<Item = FoundInput> + Send),
    on_found: OnFound,
) -> ControlFlow<()> {
    let inputs = Mutex::new(inputs);
    let has_broken = AtomicBool::new(false);
    let take_next = || if has_broken.load(Relaxed) { None } else { lock(&inputs).next() };
    remote.pool.broadcast(|_| {
        while let Some(found) = take_next() {
            has_broken.fetch_or(on_found(found).is_break(), Relaxed);
        }
    });
    if has_broken.into_inner() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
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
