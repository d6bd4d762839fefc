//! Remembering what a server has answered, so that it is asked once.

use std::sync::Mutex;

use xxhash_rust::xxh3::xxh3_64;

use crate::cache::Cache;
use crate::limits::remote::ANSWER_CACHE_BYTES;
use crate::parallel;
use crate::remote::failure::ServerAnswer;

/// Enough that two connections seldom wait for each other over different questions.
const LOCK_COUNT: usize = 1024;

/// The answers to one kind of question, failures included.
pub struct AnswerCache<T> {
    answers: Cache<ServerAnswer<T>>,
    /// The connections often want one POM at the same moment, and servers count their requests.
    locks: Vec<Mutex<()>>,
}

impl<T: Clone + Send + Sync + 'static> AnswerCache<T> {
    /// `weigh` estimates the heap bytes of an answer.
    pub fn new(weigh: fn(&ServerAnswer<T>) -> usize) -> Self {
        let locks = (0..LOCK_COUNT).map(|_| Mutex::default()).collect();
        Self { answers: Cache::new(ANSWER_CACHE_BYTES, weigh), locks }
    }

    pub fn get(&self, key: &[u8]) -> Option<ServerAnswer<T>> {
        self.answers.get(key)
    }

    /// Returns the answer for a key, and waits for it if another thread is asking. `ask` must not
    /// use this cache.
    pub fn get_or_ask(&self, key: &[u8], ask: &dyn Fn() -> ServerAnswer<T>) -> ServerAnswer<T> {
        if let Some(answer) = self.get(key) {
            return answer;
        }
        let _only_asker = parallel::lock(&self.locks[xxh3_64(key) as usize % LOCK_COUNT]);
        self.answers.get_or_compute(key, ask)
    }
}
