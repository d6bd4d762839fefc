//! When 403 and 409 mean that a file is not there.
//!
//! A file that a listing has is there, whatever the server answers. For any other:
//!
//! | Answer | It means absence |
//! |---|---|
//! | 409 | Always. Artifactory says it of a snapshot in a repository of releases. |
//! | 403 | For a checksum or metadata, which Maven does without. |
//! | 403 | For any file, if the server says the same of a made-up name, as a bucket does. |
//!
//! A server that has begun to refuse everything looks like such a bucket. So after each 403, a file
//! that it has served before is asked about again.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::metadata::METADATA_FILE;
use crate::inventory::Presence;
use crate::remote::address::child_key;
use crate::remote::failure::{CONFLICT, FORBIDDEN, RequestError, RequestResult, ServerAnswer};
use crate::remote::transport::Transport;

/// The name of a file that no repository has.
const ABSENT_NAME: &str = "jarvet-asks-for-an-absent-file";

/// What has been learnt about the refusals of one server.
#[derive(Default)]
pub struct RefusalJudge {
    /// The key of a file that the server has served.
    served_key: OnceLock<String>,
    forbids_absent_files: OnceLock<bool>,
    /// Whether a 403 has been taken for the absence of an archive or a POM.
    has_hidden_absence: AtomicBool,
}

impl RefusalJudge {
    /// Passes on the answer to one attempt at a file, but with a refusal as what it means.
    ///
    /// `presence` is what the listings say about the file.
    pub fn judge<T>(
        &self,
        answer: ServerAnswer<T>,
        transport: &dyn Transport,
        key: &str,
        presence: Presence,
    ) -> ServerAnswer<T> {
        let is_listed = matches!(presence, Presence::Present(_));
        match answer {
            Ok(Some(found)) => {
                self.served_key.get_or_init(|| key.to_owned());
                Ok(Some(found))
            }
            Ok(None) if is_listed && !is_checksum(key) => {
                Err(RequestError::refused("the server lists it, but has no such file"))
            }
            Ok(None) => Ok(None),
            Err(error) => self.judge_error(error, transport, key, presence).map(|()| None),
        }
    }

    /// Whether the server has been found to answer 403 for files that it does not have.
    pub fn hides_absence(&self) -> bool {
        self.has_hidden_absence.load(Relaxed)
    }

    /// Succeeds if the error means that there is no such file.
    fn judge_error(
        &self,
        error: RequestError,
        transport: &dyn Transport,
        key: &str,
        presence: Presence,
    ) -> RequestResult<()> {
        let is_forbidden = error.has_status(FORBIDDEN);
        if !is_forbidden && !error.has_status(CONFLICT) {
            return Err(error);
        }
        if is_forbidden && self.refuses_everything(transport)? {
            return Err(error);
        }

        let is_absent = if is_checksum(key) {
            true
        } else if matches!(presence, Presence::Present(_)) {
            false
        } else if !is_forbidden || key.ends_with(METADATA_FILE) {
            true
        } else {
            let forbids_absent = self.forbids_absent(transport, key)?;
            self.has_hidden_absence.fetch_or(forbids_absent, Relaxed);
            forbids_absent
        };
        if is_absent { Ok(()) } else { Err(error.into_refusal()) }
    }

    fn refuses_everything(&self, transport: &dyn Transport) -> RequestResult<bool> {
        self.served_key.get().map_or(Ok(false), |key| is_forbidden(transport, key))
    }

    fn forbids_absent(&self, transport: &dyn Transport, refused_key: &str) -> RequestResult<bool> {
        if let Some(&known) = self.forbids_absent_files.get() {
            return Ok(known);
        }
        // The name is tried beside a file that is served, since a whole folder may be forbidden.
        let Some(served_key) = self.served_key.get() else {
            return is_forbidden(transport, &absent_key_beside(refused_key));
        };
        let forbids = is_forbidden(transport, &absent_key_beside(served_key))?;
        Ok(*self.forbids_absent_files.get_or_init(|| forbids))
    }
}

fn absent_key_beside(key: &str) -> String {
    child_key(key.rsplit_once('/').map_or("", |(folder, _)| folder), ABSENT_NAME)
}

fn is_checksum(key: &str) -> bool {
    key.ends_with(".sha1")
}

fn is_forbidden(transport: &dyn Transport, key: &str) -> RequestResult<bool> {
    match transport.head(key) {
        Ok(_) => Ok(false),
        Err(error) if error.has_status(FORBIDDEN) => Ok(true),
        Err(error) if error.kind.may_pass() => Err(error),
        Err(_) => Ok(false),
    }
}
