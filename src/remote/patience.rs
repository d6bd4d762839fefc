//! Trying a request again: how often, and how long to wait.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use reqwest::StatusCode;
use reqwest::header::{DATE, HeaderMap, HeaderName, RETRY_AFTER};

const FIRST_WAIT: Duration = Duration::from_millis(200);
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(15 * 60);
/// Being told to slow down uses up only a part of a retry, since the server is well.
const THROTTLINGS_IN_A_RETRY: u32 = 3;
/// After this many requests have failed with no success between them, the server counts as gone.
const MOST_FAILURES_IN_A_ROW: u32 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlook {
    Passing,
    Throttled,
    Lasting,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub outlook: Outlook,
    /// Never holds a URL, which after a redirect may be signed.
    pub cause: String,
    pub status: Option<StatusCode>,
}

pub type Attempt<T> = Result<T, Failure>;

impl Failure {
    pub fn passing(cause: impl ToString) -> Self {
        Self { outlook: Outlook::Passing, cause: cause.to_string(), status: None }
    }

    pub fn lasting(cause: impl ToString) -> Self {
        Self { outlook: Outlook::Lasting, ..Self::passing(cause) }
    }

    /// The innermost cause says most, and names no URL.
    pub fn of_transport(error: &(dyn std::error::Error + 'static)) -> Self {
        let innermost = std::iter::successors(Some(error), |error| error.source())
            .last()
            .unwrap_or(error)
            .to_string();
        let cause = innermost.split(" for url").next().unwrap_or_default();
        if cause.contains("certificate") {
            Self::lasting(cause)
        } else {
            Self::passing(format!("{cause:.300}"))
        }
    }

    pub fn of_status(status: StatusCode) -> Self {
        let outlook = match status.as_u16() {
            429 => Outlook::Throttled,
            408 | 425 | 500 | 502.. => Outlook::Passing,
            _ => Outlook::Lasting,
        };
        Self { outlook, cause: format!("the server answered {status}"), status: Some(status) }
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Failure {}

pub fn date_in(headers: &HeaderMap, name: HeaderName) -> Option<SystemTime> {
    httpdate::parse_http_date(headers.get(name)?.to_str().ok()?).ok()
}

/// Shared by all the connections to one server.
#[derive(Debug)]
pub struct Patience {
    retries: u32,
    stop: Arc<AtomicBool>,
    not_before: Mutex<Instant>,
    failures_in_a_row: AtomicU32,
    /// The last failure, once the server has been given up.
    pub given_up: OnceLock<Failure>,
}

impl Patience {
    pub fn new(retries: u32, stop: Arc<AtomicBool>) -> Self {
        let not_before = Mutex::new(Instant::now());
        Self {
            retries,
            stop,
            not_before,
            failures_in_a_row: AtomicU32::new(0),
            given_up: OnceLock::new(),
        }
    }

    /// Holds back every connection for as long as the answer's `Retry-After` asks (RFC 9110, 10.2.3).
    pub fn heed(&self, headers: &HeaderMap) {
        let seconds =
            headers.get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.trim().parse().ok());
        let until_date = || {
            let now = date_in(headers, DATE).unwrap_or_else(SystemTime::now);
            date_in(headers, RETRY_AFTER)?.duration_since(now).ok()
        };
        let Some(wait) = seconds.map(Duration::from_secs).or_else(until_date) else { return };
        if wait > LONGEST_RETRY_AFTER {
            self.given_up.get_or_init(|| {
                Failure::lasting(format!("it asks to be left alone for {} s", wait.as_secs()))
            });
        } else {
            let mut not_before = self.not_before.lock().unwrap_or_else(PoisonError::into_inner);
            *not_before = (Instant::now() + wait).max(*not_before);
        }
    }

    pub fn check_stop(&self) -> Attempt<()> {
        if self.stop.load(Relaxed) {
            return Err(Failure::lasting("the scan was stopped"));
        }
        self.given_up.get().cloned().map_or(Ok(()), Err)
    }

    fn wait(&self, own_end: Instant) -> Attempt<()> {
        loop {
            self.check_stop()?;
            let end = own_end.max(*self.not_before.lock().unwrap_or_else(PoisonError::into_inner));
            let Some(rest) = end.checked_duration_since(Instant::now()) else { return Ok(()) };
            std::thread::sleep(rest.min(Duration::from_millis(100)));
        }
    }

    /// `attempt` is told whether it is the last.
    pub fn persist<T>(&self, mut attempt: impl FnMut(bool) -> Attempt<T>) -> Attempt<T> {
        let (mut spent, mut next) = (0, Instant::now());
        loop {
            self.wait(next)?;
            let retries = spent / THROTTLINGS_IN_A_RETRY;
            let is_last = retries >= self.retries;
            let failure = match attempt(is_last) {
                Ok(value) => {
                    self.failures_in_a_row.store(0, Relaxed);
                    return Ok(value);
                }
                Err(failure) => failure,
            };
            if is_last || failure.outlook == Outlook::Lasting {
                if self.failures_in_a_row.fetch_add(1, Relaxed) + 1 >= MOST_FAILURES_IN_A_ROW {
                    self.given_up.get_or_init(|| failure.clone());
                }
                return Err(failure);
            }
            spent += if failure.outlook == Outlook::Throttled { 1 } else { THROTTLINGS_IN_A_RETRY };
            // At random within its upper half, so that shards which failed together do not return together.
            let wait = LONGEST_WAIT.min(FIRST_WAIT * (1 << retries.min(8)));
            next = Instant::now() + wait.mul_f64(0.5 + fastrand::f64() / 2.0);
        }
    }
}
