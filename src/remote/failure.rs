//! Why a request failed, and whether another attempt may do better.

use std::fmt;
use std::path::Path;

use crate::archive::ReadError;
use crate::code::Code;

pub const UNAUTHORIZED: u16 = 401;
pub const FORBIDDEN: u16 = 403;
pub const NOT_FOUND: u16 = 404;
pub const CONFLICT: u16 = 409;
pub const GONE: u16 = 410;
pub const PROXY_UNAUTHORIZED: u16 = 407;
pub const GATEWAY_TIMEOUT: u16 = 504;

const TOO_LONG: &str = "the server's reply goes on past the limit on its length";

/// What a failure means for the next attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// Another attempt may succeed.
    Transient,
    /// The server is well, but asks for fewer requests.
    Throttled,
    /// Another attempt would fail in the same way.
    Permanent,
    /// The server is well, but will not give this one thing.
    Refused,
    /// A listing cannot be read. Another attempt may succeed; otherwise the scan ends.
    Malformed,
    /// A listing has no end, so the scan ends.
    Endless,
    /// A listing is longer than any real one, so the scan ends unless it can be taken in parts.
    TooLong,
    /// The server has been silent for too long. Another attempt may succeed.
    TimedOut,
}

impl FailureKind {
    /// Whether another attempt may succeed.
    pub fn may_pass(self) -> bool {
        matches!(self, Self::Transient | Self::Throttled | Self::Malformed | Self::TimedOut)
    }

    /// Whether a listing that fails in this way leaves the whole inventory in doubt.
    pub fn ends_scan(self) -> bool {
        matches!(self, Self::Malformed | Self::Endless | Self::TooLong)
    }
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

/// What a server answered. `Ok(None)` means that it has no such thing.
pub type ServerAnswer<T> = RequestResult<Option<T>>;

impl RequestError {
    pub fn transient(cause: impl fmt::Display) -> Self {
        Self::new(FailureKind::Transient, cause.to_string())
    }

    pub fn permanent(cause: impl fmt::Display) -> Self {
        Self::new(FailureKind::Permanent, cause.to_string())
    }

    pub fn refused(cause: &str) -> Self {
        Self::new(FailureKind::Refused, cause.to_owned())
    }

    pub fn malformed(cause: impl fmt::Display) -> Self {
        Self::new(FailureKind::Malformed, format!("the server's listing is malformed: {cause}"))
    }

    /// Makes the error for a page that should be a listing, and is none that can be read.
    pub fn wrong_page(cause: &str) -> Self {
        Self::new(FailureKind::Malformed, cause.to_owned())
    }

    /// Makes the refusal for a listing that is as good as absent.
    pub fn no_listing(cause: &str) -> Self {
        Self { status: Some(NOT_FOUND), ..Self::refused(cause) }
    }

    pub fn endless(cause: &str) -> Self {
        Self::new(FailureKind::Endless, cause.to_owned())
    }

    /// Makes the error for a listing that is longer than any real one.
    pub fn too_long() -> Self {
        Self::new(FailureKind::TooLong, TOO_LONG.to_owned())
    }

    fn new(kind: FailureKind, message: String) -> Self {
        Self { kind, message, status: None }
    }

    pub fn into_refusal(self) -> Self {
        Self { kind: FailureKind::Refused, ..self }
    }

    pub fn has_status(&self, status: u16) -> bool {
        self.status == Some(status)
    }

    /// Whether the answer calls for another login.
    pub fn is_about_login(&self) -> bool {
        self.has_status(UNAUTHORIZED) || self.has_status(PROXY_UNAUTHORIZED)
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
