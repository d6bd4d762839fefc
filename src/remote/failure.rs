//! Why a request failed, and whether another attempt may do better.

use std::fmt;
use std::path::Path;

use crate::archive::ReadError;
use crate::code::Code;

/// What a failure means for the next attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// Another attempt may succeed.
    Transient,
    /// The server is well, but asks for fewer requests.
    Throttled,
    /// Another attempt would fail in the same way.
    Permanent,
}

/// A failed request. It is cloned, because failures are cached as answers are.
#[derive(Clone, Debug)]
pub struct RequestError {
    pub kind: FailureKind,
    /// It never holds a URL, which after a redirect may be signed.
    pub message: String,
    /// The HTTP status, if the failure is the server's answer.
    pub status: Option<u16>,
}

pub type RequestResult<T> = Result<T, RequestError>;

impl RequestError {
    pub fn transient(cause: impl fmt::Display) -> Self {
        Self { kind: FailureKind::Transient, message: cause.to_string(), status: None }
    }

    pub fn permanent(cause: impl fmt::Display) -> Self {
        Self { kind: FailureKind::Permanent, message: cause.to_string(), status: None }
    }

    /// Makes the error that the report shows for `url`.
    pub fn to_read_error(&self, url: &Path) -> ReadError {
        let message = format!("cannot download {}: {self}", url.display());
        ReadError { code: Code::DownloadFailed, message }
    }
}

impl fmt::Display for RequestError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for RequestError {}
