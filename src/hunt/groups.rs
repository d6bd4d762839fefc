//! Sorting disagreements into groups with one cause, and telling which classes show something new.

use std::hash::{BuildHasher, Hash, Hasher};

use super::specimen::{ClassSize, Specimen};
use crate::code::Code;
use crate::limits::hunt::{GROUP_EXAMPLES, GROUP_MESSAGE_WORDS};
use crate::verify::disagreement::{Cause, CauseKind, Disagreement};
use crate::verify::{ClassOutcome, Verdict};

/// What the members of a group have in common. Unexplained groups sort first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupKey {
    pub cause: Cause,
    /// Whether the method can really go wrong: `safe`, `unsafe` or `unknown`.
    pub witness: &'static str,
    /// The verdict of each selected strategy, or `None` if it is neither valid nor invalid.
    pub sides: Vec<Option<Verdict>>,
    /// The start of a peer's message, without names and numbers. It tells apart the refusals that
    /// no known rule explains, and is otherwise empty.
    wording: String,
}

impl GroupKey {
    /// The groups that a class belongs to, in order.
    pub fn all_of(outcome: &ClassOutcome) -> Vec<Self> {
        let disagreements = &outcome.comparison.disagreements;
        // A disagreement on the class as a whole stands for those on its methods.
        if let Some(of_class) = disagreements.iter().find(|found| found.method.is_none()) {
            return vec![Self::of(outcome, of_class)];
        }
        let mut keys: Vec<_> = disagreements.iter().map(|found| Self::of(outcome, found)).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    fn of(outcome: &ClassOutcome, disagreement: &Disagreement) -> Self {
        let side = |verdict: &Option<Verdict>| verdict.filter(|verdict| verdict.is_definite());
        Self {
            cause: disagreement.cause,
            witness: outcome.comparison.safety(disagreement).as_str(),
            sides: disagreement.verdicts.iter().map(side).collect(),
            wording: wording(outcome, disagreement),
        }
    }
}

fn wording(outcome: &ClassOutcome, disagreement: &Disagreement) -> String {
    let cause = disagreement.cause;
    if cause.kind != CauseKind::Unexplained || cause.rule != Code::Rejected.as_str() {
        return String::new();
    }

    let mut faults =
        (0..outcome.settings.selected).flat_map(|strategy| outcome.faults_of(strategy));
    let refusal = faults.find(|placed| {
        let concerns_it = disagreement.method.is_none() || placed.method == disagreement.method;
        placed.fault.code == Code::Rejected && concerns_it
    });
    let Some(refusal) = refusal else { return String::new() };

    let is_plain =
        |word: &&str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    let words = refusal.fault.message.split(' ').filter(is_plain);
    words.take(GROUP_MESSAGE_WORDS).collect::<Vec<_>>().join(" ")
}

/// A hash of a class's combination of verdicts and rules. A class with a new one has probably
/// reached new code in some verifier, and so is worth mutating further.
pub fn signature(outcome: &ClassOutcome, keys: &[GroupKey]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    for key in keys {
        key.hash(&mut hasher);
    }
    for strategy in 0..outcome.outcomes.len() {
        // A peer counts only through the keys. HotSpot takes methods in an order of its own, so it
        // varies which fault or missing class it meets first.
        if outcome.settings.strategies[strategy].peer().is_some() {
            continue;
        }
        let first_fault = outcome.faults_of(strategy).next();
        outcome.verdict_of(strategy).hash(&mut hasher);
        first_fault.as_ref().map(|placed| placed.fault.code).hash(&mut hasher);

        // For `jvm`, the same rule at another opcode is something new.
        if strategy == outcome.settings.jvm
            && let Some(placed) = first_fault
            && let Some(method) = placed.method
        {
            let code = outcome.program.code(method);
            let index = placed.fault.offset.and_then(|offset| code.index_of(offset));
            index.map(|index| code.instructions[index].opcode).hash(&mut hasher);
        }
    }
    hasher.finish()
}

/// One member of a group.
#[derive(Clone)]
pub struct GroupExample {
    pub size: ClassSize,
    /// Its name in the `entry` column of the tables.
    pub entry: String,
    pub specimen: Specimen,
}

/// The classes that have one [`GroupKey`].
#[derive(Default)]
pub struct Group {
    /// The number of members.
    pub classes: u64,
    /// How many of them descend from a class of the inputs.
    pub from_inputs: u64,
    /// The smallest members, in ascending order. Of two with one size, the earlier comes first.
    pub examples: Vec<GroupExample>,
}

impl Group {
    pub fn add(&mut self, member: &GroupExample) {
        self.classes += 1;
        if member.specimen.origin.is_some() {
            self.from_inputs += 1;
        }

        let rank = self.examples.partition_point(|example| example.size <= member.size);
        if rank < GROUP_EXAMPLES {
            self.examples.insert(rank, member.clone());
            self.examples.truncate(GROUP_EXAMPLES);
        }
    }
}
