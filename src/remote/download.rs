//! Downloading an archive, and doubting what arrives.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::PoisonError;

use super::cache::Lease;
use super::patience::{Attempt, Failure};
use super::site::{PAGE_START_BYTES, Version};
use super::{Remote, Visit, cannot_download};
use crate::archive::{ReadError, Source, directory};
use crate::maven::{self, Files};

/// A cache that is larger raises it.
const MOST_BYTES: u64 = 4 << 30;

pub struct Download {
    pub source: Source,
    /// Present if this is surely the content of that version.
    pub version: Option<Version>,
}

#[derive(PartialEq)]
enum Doubt {
    NoArchive,
    Checksum,
}

fn inspect(lease: Lease, published: Option<[u8; 20]>) -> io::Result<(Source, Option<Doubt>)> {
    let source = Source::downloaded(&lease.path.clone(), Box::new(lease))?;
    let doubt = match published {
        Some(published) if maven::sha1_of(source.stream())? == published => None,
        _ if directory::read(&source).is_err() => Some(Doubt::NoArchive),
        _ => published.map(|_| Doubt::Checksum),
    };
    Ok((source, doubt))
}

fn cache_name(path: &Path, version: Version) -> blake3::Hash {
    blake3::Hasher::new()
        .update(&version.0.to_le_bytes())
        .update(path.as_os_str().as_encoded_bytes())
        .finalize()
}

impl Remote {
    pub fn download(&self, path: &Path) -> Result<Download, ReadError> {
        if let Some(failure) = self.failed.get(path) {
            return Err(cannot_download(path, &failure));
        }
        let found = self
            .try_download(path)
            .inspect_err(|failure| drop(self.failed.insert(path.into(), failure.clone())));
        let found = found.map_err(|failure| cannot_download(path, &failure))?;
        found.ok_or_else(|| ReadError::unreadable("the server has no such file"))
    }

    fn try_download(&self, path: &Path) -> Attempt<Option<Download>> {
        let Some(label) = self.label(path)? else { return Ok(None) };
        let visit = Visit::new(self);
        let published = maven::expected_sha1(path, &visit);
        let version = label.version.filter(|_| visit.failures() == 0);
        // What is in doubt, or has no version, serves this scan alone.
        let for_now = cache_name(path, self.own_version);
        let flight = &self.flights[usize::from(for_now.as_bytes()[0]) % self.flights.len()];
        let _only_one = flight.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(failure) = self.failed.get(path) {
            return Err(failure.clone());
        }
        if let Some(lease) = self.downloads.take(for_now) {
            let (source, _) = inspect(lease, None).map_err(Failure::lasting)?;
            return Ok(Some(Download { source, version: None }));
        }
        if let Some(name) = version.map(|version| cache_name(path, version)) {
            let cached = self
                .downloads
                .take(name)
                .filter(|_| self.trusts_cache)
                .map(|lease| inspect(lease, published));
            if let Some(Ok((source, None))) = cached {
                return Ok(Some(Download { source, version }));
            }
            self.downloads.forget(name);
        }
        let Some(mut download) = self.transfer(path, published)? else { return Ok(None) };
        download.version.take_if(|served| Some(*served) != version);
        let name = download
            .version
            .filter(|_| self.trusts_cache)
            .map_or(for_now, |version| cache_name(path, version));
        self.downloads.keep(name, &download.source);
        Ok(Some(download))
    }

    /// A repository may really hold a broken jar or a wrong checksum. Those arrive the same each time, and are then
    /// scanned as they would be on disk.
    fn transfer(&self, path: &Path, published: Option<[u8; 20]>) -> Attempt<Option<Download>> {
        let (most_bytes, mut hashes) = (MOST_BYTES.max(self.access.cache_bytes), Vec::new());
        self.ask(path, |site, key, is_last| {
            let (lease, mut size) = (self.downloads.lease(), 0);
            let cannot_store =
                |error| Failure::lasting(format!("cannot write to the cache: {error}"));
            let mut file = File::create(&lease.path).map_err(cannot_store)?;
            let label = site.get(key, &mut |piece| {
                size += piece.len() as u64;
                if size > most_bytes {
                    return Err(Failure::lasting(format!(
                        "{} (--cache-size)",
                        maven::too_large(most_bytes)
                    )));
                }
                file.write_all(piece).map_err(cannot_store)
            })?;
            let Some(label) = label else { return Ok(None) };
            let (source, doubt) = inspect(lease, published).map_err(cannot_store)?;
            let Some(doubt) = doubt else {
                return Ok(Some(Download { source, version: label.version }));
            };
            if doubt == Doubt::NoArchive {
                label.check_not_a_page(
                    &source.read_vec(0, PAGE_START_BYTES).map_err(cannot_store)?,
                )?;
            }
            hashes.push(source.content_hash().map_err(cannot_store)?);
            let repeats =
                hashes.iter().rev().take_while(|hash| Some(*hash) == hashes.last()).count();
            if repeats > if doubt == Doubt::Checksum { 1 } else { 3 }
                || is_last && repeats == hashes.len()
            {
                return Ok(Some(Download { source, version: None }));
            }
            Err(Failure::passing("the server sends damaged copies"))
        })
    }
}
