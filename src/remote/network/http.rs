//! What web servers and buckets have in common: TLS, statuses, and `Retry-After`.

use std::error::Error;
use std::time::{Duration, SystemTime};

use reqwest::StatusCode;
use reqwest::header::{DATE, HeaderMap, HeaderName, RETRY_AFTER};

use crate::limits::remote::MAX_SHOWN_ERROR_CHARS;
use crate::remote::failure::{FailureKind, RequestError};
use crate::remote::retry::RetryPolicy;

pub const USER_AGENT: &str = concat!("jarvet/", env!("CARGO_PKG_VERSION"));

/// Gives `rustls` its cryptography. It must be called before a client is built.
#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but needs only a C compiler to build"
)]
pub fn install_cryptography() {
    // This fails if a program that embeds jarvet has chosen its own, which then serves.
    rustls::crypto::ring::default_provider().install_default().ok();
}

pub fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn header_date(headers: &HeaderMap, name: HeaderName) -> Option<SystemTime> {
    httpdate::parse_http_date(header_text(headers, name)?).ok()
}

/// Returns the time by the server's clock if it tells it, since ours may differ.
pub fn server_time(headers: &HeaderMap) -> SystemTime {
    header_date(headers, DATE).unwrap_or_else(SystemTime::now)
}

/// Tells the retry policy of a `Retry-After`, which is a number of seconds or a date.
pub fn note_retry_after(headers: &HeaderMap, retry_policy: &RetryPolicy) {
    let Some(text) = header_text(headers, RETRY_AFTER) else { return };
    if let Ok(seconds) = text.trim().parse() {
        retry_policy.note_retry_after(Duration::from_secs(seconds));
    } else if let Ok(date) = httpdate::parse_http_date(text)
        && let Ok(wait) = date.duration_since(server_time(headers))
    {
        retry_policy.note_retry_after(wait);
    }
}

/// Makes the error for an answer that is neither the file nor word of its absence.
pub fn status_error(status: StatusCode) -> RequestError {
    let kind = match status {
        StatusCode::TOO_MANY_REQUESTS => FailureKind::Throttled,
        StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_EARLY => FailureKind::Transient,
        // This is the one server error that will not pass.
        StatusCode::NOT_IMPLEMENTED => FailureKind::Permanent,
        _ if status >= StatusCode::INTERNAL_SERVER_ERROR => FailureKind::Transient,
        _ => FailureKind::Permanent,
    };
    let message = format!("the server answered {status}");
    RequestError { kind, message, status: Some(status.as_u16()) }
}

/// Makes the error for a request that got no answer, or only part of one.
pub fn network_error(error: &(dyn Error + 'static)) -> RequestError {
    // The innermost cause says most.
    let mut innermost = error;
    while let Some(source) = innermost.source() {
        innermost = source;
    }
    if let Some(own) = innermost.downcast_ref::<RequestError>() {
        return own.clone();
    }
    let message = innermost.to_string();
    let without_url = message.split(" for url").next().unwrap_or_default();

    // A certificate that is not trusted now will not be trusted in a few seconds.
    if without_url.contains("certificate") {
        RequestError::permanent(without_url)
    } else {
        let is_timeout = error.downcast_ref().is_some_and(reqwest::Error::is_timeout);
        let kind = if is_timeout { FailureKind::TimedOut } else { FailureKind::Transient };
        let message = format!("{without_url:.MAX_SHOWN_ERROR_CHARS$}");
        RequestError { kind, message, status: None }
    }
}
