//! Downloading an archive, and checking what arrives.
//!
//! A copy is *suspect* if it differs from its `.sha1` or is no zip file, and is then downloaded
//! again. But a repository may really hold a broken jar or a wrong checksum. Those arrive the same
//! each time, and are in the end scanned as they would be on disk.
//!
//! A sound copy is cached under the version that the server gives it, where later scans find it.
//! A suspect copy, or one without a sure version, is cached under a name private to this scan. It
//! is thus not downloaded again for each artifact that depends on it, but is by the next scan.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::answers::{CachePolicy, Remote, damaged_copies};
use super::download_cache::{DownloadName, Lease};
use super::files::RemoteFiles;
use crate::archive::{ByteSource, ReadError, directory};
use crate::inventory::{FileFacts, FileVersion, Presence};
use crate::limits::remote::{
    COPIES_TO_ACCEPT_NO_ARCHIVE, COPIES_TO_ACCEPT_WRONG_CHECKSUM, HTML_SEARCH_BYTES,
    MAX_DOWNLOAD_BYTES,
};
use crate::maven::{RepositoryFiles, Sha1Digest, expected_sha1, sha1_of, too_large};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::retry::Attempt;
use crate::remote::transport::{FileInfo, Transport, check_not_html};

/// An archive that has been downloaded. Its file stays on disk for as long as the source does.
pub struct Download {
    pub source: ByteSource,
    /// It is present if this is surely the content of that version.
    pub version: Option<FileVersion>,
}

/// A copy that has just arrived.
struct ArrivedCopy {
    source: ByteSource,
    /// The version that came with it.
    version: Option<FileVersion>,
    is_suspect: bool,
}

/// What makes a copy suspect.
#[derive(Clone, Copy, PartialEq)]
enum CopyDefect {
    NoArchive,
    WrongChecksum,
}

impl Remote {
    /// Returns an archive from the cache, or else from its server.
    pub fn download(&self, url: &Path) -> Result<Download, ReadError> {
        let result = self.check_not_failed(url).and_then(|()| self.try_download(url));
        match result {
            Ok(Some(download)) => Ok(download),
            Ok(None) => Err(self.absence_error(url)),
            Err(error) => {
                let read_error = error.to_read_error(url);
                self.failed_downloads.insert(url.to_owned(), error);
                Err(read_error)
            }
        }
    }

    fn absence_error(&self, url: &Path) -> ReadError {
        let is_unsure =
            self.servers.route(url).is_ok_and(|(server, _)| server.refusals.hides_absence());
        ReadError::unreadable(if is_unsure {
            "the server has no such file, or refuses it: it answers 403 in both cases"
        } else {
            "the server has no such file"
        })
    }

    /// Repeats an earlier failure, so that each user of a jar does not sit through its retries.
    fn check_not_failed(&self, url: &Path) -> RequestResult<()> {
        match self.failed_downloads.get(url) {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    fn try_download(&self, url: &Path) -> RequestResult<Option<Download>> {
        let Some(info) = self.file_info(url)? else { return Ok(None) };
        let files = RemoteFiles::new(self);
        let published_sha1 = expected_sha1(url, &files);
        // A copy that could not be held against its checksum must not serve later scans.
        let version = if files.failure_count() == 0 { info.version } else { None };

        let _only_downloader = self.downloads.lock(url);
        // The thread that held the lock before may have failed, or may have filled the cache.
        self.check_not_failed(url)?;
        if let Some(lease) = self.downloads.get(self.downloads.private_name(url)) {
            let source = open_lease(lease).map_err(RequestError::permanent)?;
            return Ok(Some(Download { source, version: None }));
        }
        if let Some(version) = version {
            let name = DownloadName::new(url, version);
            if let Some(source) = self.sound_cached_copy(name, published_sha1) {
                return Ok(Some(Download { source, version: Some(version) }));
            }
            self.downloads.remove(name);
        }

        let Some(copy) = self.transfer(url, published_sha1)? else { return Ok(None) };
        let version = version.filter(|&version| self.is_copy_of(&copy, url, version));
        let download = Download { source: copy.source, version };
        let name = match (download.version, self.cache_policy) {
            (Some(version), CachePolicy::TrustVersions) => DownloadName::new(url, version),
            _ => self.downloads.private_name(url),
        };
        self.downloads.insert(name, &download.source);
        Ok(Some(download))
    }

    /// Whether a copy is of the version that was given before. The file may have changed since.
    fn is_copy_of(&self, copy: &ArrivedCopy, url: &Path, version: FileVersion) -> bool {
        if copy.is_suspect {
            return false;
        }
        match self.listings.look_up(url) {
            // If it changed after the listing, the next inventory has another version.
            Ok(Presence::Present(FileFacts { size, version: Some(_), .. })) => {
                size.is_none_or(|size| size == copy.source.len())
            }
            _ if copy.version == Some(version) => true,
            // Artifactory's cloud answers HEAD itself, but sends GET to a bucket with other ETags.
            _ => matches!(self.head(url), Ok(Some(info)) if info.version == Some(version)),
        }
    }

    /// Opens what the cache has under a name, if this scan may use it and it is not suspect.
    fn sound_cached_copy(
        &self,
        name: DownloadName,
        published_sha1: Option<Sha1Digest>,
    ) -> Option<ByteSource> {
        if self.cache_policy == CachePolicy::DownloadAll {
            return None;
        }
        let source = open_lease(self.downloads.get(name)?).ok()?;
        match find_defect(&source, published_sha1) {
            Ok(None) => Some(source),
            Ok(Some(_)) | Err(_) => None,
        }
    }

    /// Gets copies from the server until one is sound, or enough suspect ones are equal.
    fn transfer(
        &self,
        url: &Path,
        published_sha1: Option<Sha1Digest>,
    ) -> RequestResult<Option<ArrivedCopy>> {
        let listed_version = match self.listings.look_up(url) {
            Ok(Presence::Present(FileFacts { version, is_by_sha1: true, .. })) => version,
            _ => None,
        };
        // If the `.sha1` says the same as the listing, a copy that differs gets a finding for it.
        let listed_version =
            listed_version.filter(|&it| published_sha1.map(version_of) != Some(it));

        let mut suspect_hashes = Vec::new();
        self.request_file(url, &mut |transport, key, attempt| {
            let lease = self.downloads.new_lease();
            let Some(info) = self.get_into_file(transport, key, &lease.path)? else {
                return Ok(None);
            };
            let source = open_lease(lease).map_err(cache_error)?;
            // A cache in front of the server may still have the content from before.
            if let Some(version) = listed_version
                && version_of(sha1_of(source.stream()).map_err(cache_error)?) != version
            {
                return Err(RequestError::transient("it differs from the checksum in its listing"));
            }
            let Some(defect) = find_defect(&source, published_sha1).map_err(cache_error)? else {
                return Ok(Some(ArrivedCopy { source, version: info.version, is_suspect: false }));
            };

            if defect == CopyDefect::NoArchive && info.is_called_html {
                let start = source.read_vec(0, HTML_SEARCH_BYTES).map_err(cache_error)?;
                check_not_html(&start)?;
            }
            suspect_hashes.push(source.content_hash().map_err(cache_error)?);
            if is_real_content(&suspect_hashes, defect, attempt) {
                Ok(Some(ArrivedCopy { source, version: None, is_suspect: true }))
            } else {
                Err(damaged_copies())
            }
        })
    }

    /// Makes one attempt at writing a server's file to `path`.
    fn get_into_file(
        &self,
        transport: &dyn Transport,
        key: &str,
        path: &Path,
    ) -> RequestResult<Option<FileInfo>> {
        let max_bytes = MAX_DOWNLOAD_BYTES.max(self.options.cache_bytes);
        let mut file = File::create(path).map_err(cache_error)?;
        let mut size = 0;
        transport.get(key, &mut |piece| {
            size += piece.len() as u64;
            if size > max_bytes {
                let message = format!("{} (--cache-size)", too_large(max_bytes));
                return Err(RequestError::permanent(message));
            }
            file.write_all(piece).map_err(cache_error)
        })
    }
}

/// Returns the version that a listing gives a file with this checksum.
fn version_of(sha1: Sha1Digest) -> FileVersion {
    FileVersion::of(sha1.map(|byte| format!("{byte:02x}")).concat().as_bytes())
}

fn open_lease(lease: Lease) -> io::Result<ByteSource> {
    let path = lease.path.clone();
    ByteSource::downloaded(&path, Box::new(lease))
}

fn find_defect(
    source: &ByteSource,
    published_sha1: Option<Sha1Digest>,
) -> io::Result<Option<CopyDefect>> {
    // A copy that matches its checksum is what was published, even if that is no zip file.
    if let Some(published) = published_sha1
        && sha1_of(source.stream())? == published
    {
        return Ok(None);
    }

    if directory::read(source).is_err() {
        Ok(Some(CopyDefect::NoArchive))
    } else if published_sha1.is_some() {
        Ok(Some(CopyDefect::WrongChecksum))
    } else {
        Ok(None)
    }
}

/// Whether the last of the suspect copies, whose hashes these are, is what the server really holds.
fn is_real_content(hashes: &[String], defect: CopyDefect, attempt: Attempt) -> bool {
    let equal_copies = hashes.iter().rev().take_while(|hash| Some(*hash) == hashes.last()).count();
    let needed_copies = match defect {
        CopyDefect::NoArchive => COPIES_TO_ACCEPT_NO_ARCHIVE,
        CopyDefect::WrongChecksum => COPIES_TO_ACCEPT_WRONG_CHECKSUM,
    };
    // Where the retries run out first, it is enough that no two copies have differed.
    equal_copies >= needed_copies || (attempt == Attempt::Last && equal_copies == hashes.len())
}

fn cache_error(error: io::Error) -> RequestError {
    RequestError::permanent(format!("cannot write to the cache: {error}"))
}
