//! Disagreements with one cause, and what makes a class worth mutating further.

use std::hash::{BuildHasher, Hash, Hasher};

use super::seeds::Specimen;
use crate::code::Code;
use crate::verify::disagreement::{Cause, Disagreement, Kind};
use crate::verify::{Report, Verdict};

/// Shrinking can stall, so a few examples are kept.
const EXAMPLES: usize = 3;

/// What the members of a group have in common. Unexplained ones sort first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub cause: Cause,
    pub witness: &'static str,
    /// Of the selected strategies; `None` for one that takes no side.
    pub sides: Vec<Option<Verdict>>,
    /// Tells apart a peer's refusals that no known rule explains: its message, without names and numbers.
    wording: String,
}

impl Key {
    /// A row for the whole class stands for those of its methods.
    pub fn all_in(report: &Report) -> Vec<Self> {
        let found = &report.disputes.disagreements;
        let key = |found: &Disagreement| Self {
            cause: found.cause,
            witness: report.disputes.safety(found).as_str(),
            sides: found
                .verdicts
                .iter()
                .map(|verdict| verdict.filter(|verdict| verdict.is_definite()))
                .collect(),
            wording: if found.cause.kind == Kind::Unexplained {
                wording(report, found)
            } else {
                String::new()
            },
        };
        let of_class = found.iter().find(|found| found.method.is_none());
        let mut keys: Vec<_> =
            of_class.map_or_else(|| found.iter().map(key).collect(), |found| vec![key(found)]);
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

fn wording(report: &Report, found: &Disagreement) -> String {
    const WORDS: usize = 10;
    let faults = (0..report.settings.selected).flat_map(|strategy| report.faults(strategy));
    let mut refusals = faults.filter(|(method, fault)| {
        fault.code == Code::Rejected && (found.method.is_none() || *method == found.method)
    });
    let message = refusals
        .next()
        .filter(|_| found.cause.rule == Code::Rejected.as_str())
        .map_or("", |(_, fault)| &fault.message);
    let is_plain =
        |word: &&str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    message.split(' ').filter(is_plain).take(WORDS).collect::<Vec<_>>().join(" ")
}

/// Stands for a class's combination of verdicts and rules. A peer counts only through the keys, since HotSpot takes
/// methods in an order of its own, and so may meet a fault or a missing class first.
pub fn signature(report: &Report, keys: &[Key]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    keys.iter().for_each(|key| key.hash(&mut hasher));
    for strategy in (0..report.outcomes.len())
        .filter(|&strategy| report.settings.strategies[strategy].peer().is_none())
    {
        let first = report.faults(strategy).next();
        (report.verdict_of(strategy), first.map(|(_, fault)| fault.code)).hash(&mut hasher);
        if let Some((Some(method), fault)) = first.filter(|_| strategy == report.settings.jvm) {
            let code = report.program.code(method);
            fault
                .offset
                .and_then(|offset| code.index_of(offset))
                .map(|index| code.instructions[index].opcode)
                .hash(&mut hasher);
        }
    }
    hasher.finish()
}

pub struct Example {
    /// Instructions, then bytes.
    pub size: (usize, usize),
    /// The `entry` column of the tables.
    pub entry: String,
    pub specimen: Specimen,
}

#[derive(Default)]
pub struct Group {
    pub classes: u64,
    /// How many of them come from the inputs.
    pub from_inputs: u64,
    /// The smallest first.
    pub examples: Vec<Example>,
}

impl Group {
    pub fn add(&mut self, size: (usize, usize), entry: &str, specimen: &Specimen) {
        self.classes += 1;
        self.from_inputs += u64::from(specimen.origin.is_some());
        let place = self.examples.partition_point(|example| example.size <= size);
        if place < EXAMPLES {
            self.examples.insert(
                place,
                Example { size, entry: entry.to_owned(), specimen: specimen.clone() },
            );
            self.examples.truncate(EXAMPLES);
        }
    }
}
