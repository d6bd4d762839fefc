//! Trying a request again: how often, how long to wait, and when to give up the server.
//!
//! Each request has a number of retries of its own:
//!
//! | The attempt fails as | Then |
//! |---|---|
//! | `Transient`, `TimedOut`, `Malformed` | It uses up one retry. |
//! | `Throttled` | It uses up a part of a retry. |
//! | `Permanent`, `Endless`, `TooLong` | The request fails at once. |
//! | `Refused` | The request fails at once, but does not count against the server. |
//!
//! The wait before an attempt doubles with each retry that is used up. An attempt is told whether
//! it is the last, so that it can then settle for a doubtful answer.
//!
//! Two things are shared by all the requests to one server. A `Retry-After` holds them all back.
//! And the server is *given up* if too many requests fail in a row, or if it asks for too long a
//! pause. Every later request then fails at once, and the scan ends unfinished, where going on
//! would turn a whole mirror into failed downloads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use super::failure::{FailureKind, RequestError, RequestResult};
use crate::limits::remote::{
    FIRST_RETRY_WAIT, MAX_FAILURES_IN_A_ROW, MAX_RETRY_AFTER, MAX_RETRY_WAIT, THROTTLINGS_PER_RETRY,
};
use crate::parallel;

/// How often a waiting thread looks whether the scan was stopped.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(100);

/// Whether an attempt will be repeated if it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attempt {
    Repeatable,
    Last,
}

/// Decides about the retries of all the requests to one server.
#[derive(Debug)]
pub struct RetryPolicy {
    max_retries: u32,
    /// It is set when the scan is to stop.
    stop: Arc<AtomicBool>,
    /// The time before which the server wants no request.
    not_before: Mutex<Instant>,
    /// The requests that have failed for good since the last success.
    failures_in_a_row: AtomicU32,
    given_up_for: OnceLock<RequestError>,
}

/// How far the attempts at one request have come.
struct RetryProgress {
    /// The retries used up, in throttlings, so that parts of a retry can be counted.
    throttlings: u32,
    next_attempt_at: Instant,
}

impl RetryProgress {
    fn retries(&self) -> u32 {
        self.throttlings / THROTTLINGS_PER_RETRY
    }
}

impl RetryPolicy {
    pub fn new(max_retries: u32, stop: Arc<AtomicBool>) -> Self {
        Self {
            max_retries,
            stop,
            not_before: Mutex::new(Instant::now()),
            failures_in_a_row: AtomicU32::new(0),
            given_up_for: OnceLock::new(),
        }
    }

    /// Calls `request` until it succeeds or may not be repeated, and returns its last result.
    pub fn retry<T>(
        &self,
        request: &mut dyn FnMut(Attempt) -> RequestResult<T>,
    ) -> RequestResult<T> {
        let mut progress = RetryProgress { throttlings: 0, next_attempt_at: Instant::now() };
        loop {
            self.wait_until(progress.next_attempt_at)?;
            match request(self.next_attempt(&progress)) {
                Ok(value) => {
                    self.failures_in_a_row.store(0, Relaxed);
                    return Ok(value);
                }
                Err(error) => self.schedule_retry(&mut progress, error)?,
            }
        }
    }

    /// Holds back every request for as long as the server has asked.
    pub fn note_retry_after(&self, wait: Duration) {
        if wait > MAX_RETRY_AFTER {
            let message = format!("it asks to be left alone for {} s", wait.as_secs());
            self.give_up(RequestError::permanent(message));
            return;
        }
        let mut not_before = self.lock_not_before();
        *not_before = (Instant::now() + wait).max(*not_before);
    }

    /// Returns the failure for which the server was given up, if it was.
    pub fn given_up_for(&self) -> Option<&RequestError> {
        self.given_up_for.get()
    }

    /// Fails if the scan was stopped or the server was given up. Long transfers call it as they go.
    pub fn check_may_go_on(&self) -> RequestResult<()> {
        if self.stop.load(Relaxed) {
            return Err(RequestError::permanent("the scan was stopped"));
        }
        match self.given_up_for() {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    fn next_attempt(&self, progress: &RetryProgress) -> Attempt {
        if progress.retries() < self.max_retries { Attempt::Repeatable } else { Attempt::Last }
    }

    /// Sets the time of the next attempt, or returns `error` if there is to be none.
    fn schedule_retry(
        &self,
        progress: &mut RetryProgress,
        error: RequestError,
    ) -> RequestResult<()> {
        if error.kind == FailureKind::Refused {
            return Err(error);
        }
        if !error.kind.may_pass() || self.next_attempt(progress) == Attempt::Last {
            let earlier_failures = self.failures_in_a_row.fetch_add(1, Relaxed);
            if earlier_failures + 1 >= MAX_FAILURES_IN_A_ROW {
                self.give_up(error.clone());
            }
            return Err(error);
        }

        progress.next_attempt_at = Instant::now() + wait_after(progress.retries());
        progress.throttlings +=
            if error.kind == FailureKind::Throttled { 1 } else { THROTTLINGS_PER_RETRY };
        Ok(())
    }

    /// Gives up the server. Only the first reason is kept.
    fn give_up(&self, reason: RequestError) {
        self.given_up_for.get_or_init(|| reason);
    }

    /// Sleeps until `earliest`, and for as long as the server wants no request.
    fn wait_until(&self, earliest: Instant) -> RequestResult<()> {
        loop {
            self.check_may_go_on()?;
            // Another connection may have put the end off meanwhile.
            let end = earliest.max(*self.lock_not_before());
            let Some(rest) = end.checked_duration_since(Instant::now()) else { return Ok(()) };
            std::thread::sleep(rest.min(STOP_CHECK_INTERVAL));
        }
    }

    fn lock_not_before(&self) -> MutexGuard<'_, Instant> {
        parallel::lock(&self.not_before)
    }
}

/// Returns how long to wait after a failure, if `retries` were used up before it.
fn wait_after(retries: u32) -> Duration {
    let doubled = FIRST_RETRY_WAIT.saturating_mul(2_u32.saturating_pow(retries));
    let longest = doubled.min(MAX_RETRY_WAIT);
    // It is random within its upper half, so that shards which failed together return apart.
    longest.mul_f64(0.5 + fastrand::f64() / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the attempts made at a request that always fails in one way.
    fn attempts(policy: &RetryPolicy, kind: FailureKind) -> Vec<Attempt> {
        let mut attempts = Vec::new();
        let result: RequestResult<()> = policy.retry(&mut |attempt| {
            attempts.push(attempt);
            Err(RequestError { kind, message: "failed".to_owned(), status: None })
        });
        assert!(result.is_err());
        attempts
    }

    #[test]
    fn the_kind_of_failure_decides_how_many_attempts_follow() {
        use Attempt::{Last, Repeatable};

        let policy = RetryPolicy::new(1, Arc::default());
        assert_eq!(attempts(&policy, FailureKind::Permanent), [Repeatable]);
        assert_eq!(attempts(&policy, FailureKind::Transient), [Repeatable, Last]);
        assert_eq!(
            attempts(&policy, FailureKind::Throttled),
            [Repeatable, Repeatable, Repeatable, Last]
        );
    }

    #[test]
    fn only_failures_in_a_row_give_up_a_server() {
        let policy = RetryPolicy::new(0, Arc::default());
        attempts(&policy, FailureKind::Permanent);
        policy.retry(&mut |_| Ok(())).unwrap();

        for _ in 0..MAX_FAILURES_IN_A_ROW {
            assert_eq!(attempts(&policy, FailureKind::Permanent).len(), 1);
        }
        assert_eq!(attempts(&policy, FailureKind::Permanent), []);
    }

    #[test]
    fn too_long_a_pause_gives_up_a_server() {
        let policy = RetryPolicy::new(0, Arc::default());
        policy.note_retry_after(MAX_RETRY_AFTER + Duration::from_secs(1));
        assert!(policy.given_up_for().is_some());
    }

    #[test]
    fn waits_stop_doubling() {
        assert!((FIRST_RETRY_WAIT..=2 * FIRST_RETRY_WAIT).contains(&wait_after(1)));
        assert!((MAX_RETRY_WAIT / 2..=MAX_RETRY_WAIT).contains(&wait_after(1000)));
    }
}
