//! What the user named: files, folders, URLs and coordinates, as arguments or in lists. And a shard's part of it.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;

use crate::archive::discover::{self, Found};
use crate::archive::label_of;
use crate::maven::{Disk, Wanted};
use crate::remote::{self, Meet, Remote, Visit, is_url};
use crate::scan::{Reuse, ScanOptions, check_inputs};
use crate::tables::{Root, Shard};

pub struct Inputs {
    /// Those of the arguments that are neither coordinates nor their repository.
    pub named: Vec<PathBuf>,
    /// The files and folders to go through, and the same for URLs.
    pub local: Vec<PathBuf>,
    urls: Vec<PathBuf>,
    /// To be looked up in a remote repository.
    coordinates: Vec<(PathBuf, Wanted)>,
    pub remote: Option<Arc<Remote>>,
    pub root: Root,
    shard: Option<Shard>,
}

/// An archive's shard follows from its file name alone, so that it stays where it is when the mirror moves or the
/// inputs are named otherwise. Folders all go to one shard.
pub fn shard_of(found: &Found, count: u32) -> Shard {
    let name = match found {
        Found::Archive(path) | Found::Fetched(path, _) => path.file_stem().unwrap_or_default(),
        Found::Classes { .. } | Found::UnreadableFolder(..) => "".as_ref(),
    };
    Shard::of_key(name.as_encoded_bytes(), count)
}

/// The deepest folder that is, or holds, every input.
pub fn root_of<'p>(inputs: impl Iterator<Item = &'p PathBuf>) -> Root {
    let is_folder = |input: &Path| {
        if is_url(input) { !discover::is_archive_name(input) } else { input.is_dir() }
    };
    let folders =
        inputs.map(
            |input| if is_folder(input) { input } else { input.parent().unwrap_or(Path::new("")) },
        );
    let common = folders
        .reduce(|one, other| {
            one.ancestors().find(|above| other.starts_with(above)).unwrap_or(Path::new(""))
        })
        .unwrap_or(Path::new(""));
    label_of(&if is_url(common) { common.to_owned() } else { common.components().collect() })
        .as_str()
        .into()
}

fn spelled(input: &Path) -> Result<PathBuf> {
    if is_url(input) { remote::normalised(input) } else { Ok(input.to_owned()) }
}

/// A file of that name comes first.
fn as_coordinates(input: &Path) -> Result<Option<Wanted>> {
    let is_like_them =
        |text: &&str| text.matches(':').count() >= 2 && !text.contains('/') && !input.exists();
    let Some(text) = input.to_str().filter(is_like_them) else { return Ok(None) };
    let wanted = Wanted::parse(text);
    wanted.map(Some).with_context(|| {
        format!("{text} is no file, and not group:artifact:version[:classifier][@extension]")
    })
}

impl Inputs {
    pub fn resolve(options: &ScanOptions) -> Result<Self> {
        let (mut wanted, mut seen) = (Vec::new(), HashSet::new());
        let mut places_in = |inputs: &[PathBuf]| -> Result<Vec<PathBuf>> {
            let mut places = Vec::new();
            for input in inputs {
                match as_coordinates(input)? {
                    Some(each) => {
                        wanted.extend(seen.insert(each.usual_path(Path::new(""))).then_some(each))
                    }
                    None => places.push(spelled(input)?),
                }
            }
            Ok(places)
        };
        let mut named = places_in(&options.inputs)?;
        let listed = options.listed.as_deref().unwrap_or_default();
        // What a walk has found is decoded already.
        let listed = if options.walked.is_some() { listed.to_vec() } else { places_in(listed)? };
        let repository = match (&options.repository, &named[..]) {
            (Some(repository), _) => Some(spelled(repository)?),
            _ if wanted.is_empty() => None,
            (None, [only]) if is_url(only) || only.is_dir() => named.pop(),
            _ => bail!(
                "coordinates need a repository: give its URL or folder as the one other input, or with --repository"
            ),
        };
        ensure!(
            !options.inputs.is_empty() || options.listed.is_some(),
            "there is no input to scan"
        );
        for input in named.iter().chain(&repository).filter(|input| !is_url(input)) {
            check_inputs(std::slice::from_ref(input))?;
        }

        let root = match &options.walked {
            Some(root) => root.clone(),
            None => root_of(
                named.iter().chain(&listed).chain(repository.iter().filter(|_| !wanted.is_empty())),
            ),
        };
        let remote_repository = repository.as_deref().filter(|repository| is_url(repository));
        let all_urls =
            || named.iter().chain(&listed).map(PathBuf::as_path).filter(|input| is_url(input));
        let mut remote = None;
        if all_urls().next().is_some() || remote_repository.is_some() && !wanted.is_empty() {
            let trusts_cache = options.reuse == Reuse::ByTime;
            let servers = Remote::connect(
                remote_repository,
                all_urls(),
                &options.access(),
                trusts_cache,
                &options.stop,
            )?;
            named
                .iter()
                .filter(|input| is_url(input))
                .try_for_each(|url| servers.check_input(url))?;
            remote = Some(Arc::new(servers));
        }

        let to_walk = named.iter().filter(|_| options.walked.is_none()).cloned().chain(listed);
        let (mut urls, mut local): (Vec<_>, Vec<_>) = to_walk.partition(|input| is_url(input));
        let mut seen = HashSet::new();
        urls.retain(|url| seen.insert(url.clone()));
        let mut coordinates = Vec::new();
        match repository {
            Some(root) if is_url(&root) => {
                coordinates.extend(wanted.into_iter().map(|each| (root.clone(), each)))
            }
            Some(root) => local.extend(wanted.iter().map(|each| each.find(&root, &Disk))),
            None => {}
        }
        Ok(Self { named, local, urls, coordinates, remote, root, shard: options.shard })
    }

    pub fn is_own(&self, found: &Found) -> bool {
        self.shard.is_none_or(|shard| shard_of(found, shard.count) == shard)
    }

    pub fn check_servers(&self) -> Result<()> {
        self.remote.as_ref().map_or(Ok(()), |remote| remote.check_servers())
    }

    pub fn has_remote_coordinates(&self) -> bool {
        !self.coordinates.is_empty()
    }

    /// The shard's part of the local inputs.
    pub fn own_local(&self) -> impl Iterator<Item = Found> + Send + use<> {
        let shard = self.shard;
        discover::discover(&self.local)
            .filter(move |found| shard.is_none_or(|own| shard_of(found, own.count) == own))
    }

    fn look_up(remote: &Remote, (repository, wanted): &(PathBuf, Wanted)) -> Found {
        let visit = Visit::new(remote);
        let path = wanted.find(repository, &visit);
        match visit.into_failure() {
            Some(failure) => Found::Fetched(path, Err(failure)),
            None => Found::Archive(path),
        }
    }

    /// The shard's part of the remote inputs. A listing that fails concerns every shard for which it does.
    pub fn walk_own_remote(&self, meet: Meet) {
        let Some(remote) = &self.remote else { return };
        let meet_own = |found| match found {
            Found::Archive(_) if !self.is_own(&found) => ControlFlow::Continue(()),
            _ => meet(found),
        };
        let is_own = |(repository, wanted): &&(PathBuf, Wanted)| {
            self.is_own(&Found::Archive(wanted.usual_path(repository)))
        };
        let _ = remote.pool.install(|| {
            self.urls.par_iter().with_max_len(1).try_for_each(|url| remote.walk(url, &meet_own))?;
            let own = self.coordinates.par_iter().with_max_len(1).filter(is_own);
            own.try_for_each(|each| meet(Self::look_up(remote, each)))
        });
    }

    /// Everything, whatever the shard: local inputs, then URLs, then coordinates.
    pub fn in_class_path_order(&self) -> Vec<Found> {
        let mut all = discover::in_class_path_order(&self.local);
        let Some(remote) = &self.remote else { return all };
        let under = |url: &PathBuf| {
            let found = Mutex::new(Vec::new());
            let _ = remote.walk(url, &|each| {
                found.lock().unwrap_or_else(PoisonError::into_inner).push(each);
                ControlFlow::Continue(())
            });
            let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
            found.sort_by(|one, other| one.path().as_os_str().cmp(other.path().as_os_str()));
            found
        };
        remote.pool.install(|| {
            all.par_extend(self.urls.par_iter().flat_map_iter(under));
            all.par_extend(self.coordinates.par_iter().map(|each| Self::look_up(remote, each)));
        });
        all
    }

    /// Whether nothing is found under an input, by any shard.
    pub fn is_empty(&self, input: &PathBuf) -> bool {
        match &self.remote {
            Some(remote) if is_url(input) => remote
                .pool
                .install(|| remote.walk(input, &|_| ControlFlow::Break(())))
                .is_continue(),
            _ => input.is_dir() && discover::discover(std::slice::from_ref(input)).next().is_none(),
        }
    }

    pub fn are_all_empty(&self) -> bool {
        self.coordinates.is_empty()
            && self.local.iter().chain(&self.urls).all(|input| self.is_empty(input))
    }
}
