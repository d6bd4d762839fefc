//! What walks up the hierarchy answer, and the memory that they keep between questions.

use super::names::Name;
use crate::limits::hierarchy::CACHED_SUBTYPE_ANSWERS;

/// The answer to a question about supertypes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    /// It depends on this missing class.
    Unknown(Name),
}

/// Whether `class` inherits from `target`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SubtypeQuestion {
    pub class: Name,
    pub target: Name,
}

impl SubtypeQuestion {
    /// Where its answer is cached. Names are small and consecutive numbers, so each is spread by an
    /// odd multiplier, and the poorly mixed low bits are dropped.
    #[inline]
    fn slot(self) -> usize {
        let class = self.class.0.wrapping_mul(0x9E37_79B1);
        let target = self.target.0.wrapping_mul(0x85EB_CA6B);
        ((class ^ target) >> 10) as usize % CACHED_SUBTYPE_ANSWERS
    }
}

#[derive(Clone, Copy)]
struct CachedAnswer {
    question: SubtypeQuestion,
    epoch: u32,
    answer: Answer,
}

/// One worker's memory for walks. Marks and answers are stamped with a counter, so that dropping
/// all of them is one increment.
#[derive(Default)]
pub struct WalkMemory {
    /// The stamp that the latest walk leaves on the classes that it visits.
    walk: u32,
    /// The stamp of the answers that still hold.
    epoch: u32,
    answers: Vec<Option<CachedAnswer>>,
    /// The queue of a breadth-first walk, kept for its capacity.
    pub queue: Vec<Name>,
    /// How many classes the walks have passed since the caller last paid for them.
    pub steps: u64,
}

impl WalkMemory {
    /// Gives a stamp that no class has yet.
    #[inline]
    pub fn start_walk(&mut self) -> u32 {
        self.walk = self.walk.wrapping_add(1);
        self.walk
    }

    #[inline]
    pub fn epoch(&self) -> u32 {
        self.epoch
    }

    #[inline]
    pub fn forget_answers(&mut self) {
        self.epoch += 1;
    }

    /// Whether a stamp could wrap around during the next class, and make old marks look new.
    #[inline]
    pub fn may_soon_wrap(&self) -> bool {
        const HIGHEST_SAFE_STAMP: u32 = 1 << 30;
        self.walk.max(self.epoch) > HIGHEST_SAFE_STAMP
    }

    #[inline]
    pub fn cached_answer(&self, question: SubtypeQuestion) -> Option<Answer> {
        let cached = (*self.answers.get(question.slot())?)?;
        // Questions share slots, and a slot may be left from an earlier epoch.
        let is_current = cached.question == question && cached.epoch == self.epoch;
        if is_current { Some(cached.answer) } else { None }
    }

    #[inline]
    pub fn cache_answer(&mut self, question: SubtypeQuestion, answer: Answer) {
        // A worker that asks no such question never allocates the table.
        self.answers.resize(CACHED_SUBTYPE_ANSWERS, None);
        self.answers[question.slot()] = Some(CachedAnswer { question, epoch: self.epoch, answer });
    }
}
