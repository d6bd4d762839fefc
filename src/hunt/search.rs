//! Making classes, having them judged, and keeping those that are worth mutating further.
//!
//! The search goes in rounds. Within a round [`Search`] is only read, by all threads, and between
//! rounds it learns from the finds in the order of their numbers. So a class is a function of the
//! seed, its number and what earlier rounds found. It depends neither on the number of threads nor
//! on when the hunt ends.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::generate::generate;
use super::groups::{Group, GroupExample, GroupKey, signature};
use super::mutate::{corrupt, edit};
use super::random::{Draw, random_stream};
use super::seeds::Seeds;
use super::specimen::{ClassSize, Specimen, SpecimenForm};
use crate::hierarchy::View;
use crate::limits::hunt::KEPT_FINDS;
use crate::scan::output::recording::ClassRecorder;
use crate::verify::peer::{PeerKind, PeerRequest};
use crate::verify::{ClassOutcome, Worker};

/// Fewer finds than this get only a part of their share as parents, or else the offspring of the
/// first few would crowd out the rest.
const FINDS_FOR_A_FULL_SHARE: usize = 200;

/// What a hunt has to start from, and what it has found so far.
pub struct Search {
    seed: u64,
    seeds: Seeds,
    /// What a generated class sees: the platform and `--classpath`.
    bare_view: Arc<View>,
    /// Every [`signature`] that has been met.
    signatures: foldhash::HashSet<u64>,
    /// Classes that were the first with their signature, and on which all verifiers agree.
    agreed_finds: Vec<Specimen>,
    /// Classes that were the first with their signature, and on which verifiers disagree.
    disputed_finds: Vec<Specimen>,
    pub groups: BTreeMap<GroupKey, Group>,
    left_out: AtomicU64,
}

/// A class that has a new signature, or on which verifiers disagree.
pub struct Find {
    /// The class's number in the hunt.
    pub number: u64,
    example: GroupExample,
    signature: u64,
    /// The groups that it belongs to.
    keys: Vec<GroupKey>,
}

/// A class that is about to be judged.
struct Candidate {
    number: u64,
    /// The stream that the class was made from, which makes another if this one is left out.
    random: Rng,
    specimen: Specimen,
    bytes: Vec<u8>,
    /// The name of the last thing that was done to it.
    last_change: &'static str,
}

impl Search {
    pub fn new(seed: u64, seeds: Seeds, bare_view: Arc<View>) -> Self {
        Self {
            seed,
            seeds,
            bare_view,
            signatures: foldhash::HashSet::default(),
            agreed_finds: Vec::new(),
            disputed_finds: Vec::new(),
            groups: BTreeMap::new(),
            left_out: AtomicU64::new(0),
        }
    }

    /// The number of combinations of verdicts and rules that have been met.
    pub fn combinations(&self) -> usize {
        self.signatures.len()
    }

    /// The number of classes that were left out because HotSpot judges them by chance.
    pub fn left_out(&self) -> u64 {
        self.left_out.load(Relaxed)
    }

    /// Makes, judges and records the classes with these numbers.
    pub fn try_batch(
        &self,
        numbers: Range<u64>,
        worker: &mut Worker,
        recorder: &mut ClassRecorder,
    ) -> Vec<Find> {
        let candidates: Vec<_> = numbers
            .map(|number| self.make_candidate(number, random_stream(self.seed, number)))
            .collect();
        if worker.has_peers() {
            let requests: Vec<_> = candidates
                .iter()
                .map(|candidate| PeerRequest::new(&candidate.bytes, candidate.specimen.placement()))
                .collect();
            worker.ask_peers_ahead(&requests);
        }

        let mut finds = Vec::new();
        for candidate in candidates {
            finds.extend(self.judge(candidate, worker, recorder));
        }
        finds
    }

    /// Takes one of a round's finds, which must come in the order of their numbers.
    pub fn learn(&mut self, find: Find) {
        let kept =
            if find.keys.is_empty() { &mut self.agreed_finds } else { &mut self.disputed_finds };
        for key in find.keys {
            self.groups.entry(key).or_default().add(&find.example);
        }

        // Another class of the same round may have had the signature first.
        let is_new = self.signatures.insert(find.signature);
        if is_new {
            kept.push(find.example.specimen);
            if kept.len() > KEPT_FINDS {
                kept.swap_remove(find.number as usize % KEPT_FINDS);
            }
        }
    }

    fn make_candidate(&self, number: u64, mut random: Rng) -> Candidate {
        let parents = self.choose_parents(&mut random);
        let mut specimen;
        let changes;
        if let Some(parent) = random.choice(parents) {
            specimen = parent.clone();
            changes = random.pick(&[1, 1, 1, 2, 3]);
        } else {
            let form = SpecimenForm::Symbolic(generate(&mut random));
            specimen = Specimen { form, view: self.bare_view.clone(), origin: None };
            changes = random.pick(&[0, 0, 1]);
        }

        let mut last_change = "generated";
        for _ in 0..changes {
            last_change = mutate(&mut specimen, &mut random);
        }
        Candidate { number, random, bytes: specimen.bytes(), specimen, last_change }
    }

    /// The classes of which one is to be mutated. If there are none, a class is generated.
    fn choose_parents(&self, random: &mut Rng) -> &[Specimen] {
        let gets_its_share = |finds: &[Specimen], random: &mut Rng| {
            finds.len() > random.usize(..FINDS_FOR_A_FULL_SHARE)
        };
        // `docs/hunt.md` gives these shares.
        match random.u8(..20) {
            0..=4 => &self.seeds.methods,
            5 | 6 => &self.seeds.methods_with_subroutines,
            7..=10 => &self.seeds.whole_classes,
            11 | 12 if gets_its_share(&self.agreed_finds, random) => &self.agreed_finds,
            13..=15 if gets_its_share(&self.disputed_finds, random) => &self.disputed_finds,
            _ => &[],
        }
    }

    fn judge(
        &self,
        mut candidate: Candidate,
        worker: &mut Worker,
        recorder: &mut ClassRecorder,
    ) -> Option<Find> {
        loop {
            let Candidate { number, random, specimen, bytes, last_change } = candidate;
            let outcome = worker.check(Ok(&bytes), specimen.placement());
            // No verifier could be right about such a class, and no seed could repeat the result.
            if hotspot_decides_by_chance(&outcome) {
                self.left_out.fetch_add(1, Relaxed);
                candidate = self.make_candidate(number, random);
                continue;
            }

            let entry = format!("{number:09}-{last_change}.class");
            recorder.record(&entry, bytes.len(), &outcome);
            let keys = GroupKey::all_of(&outcome);
            let signature = signature(&outcome, &keys);
            if keys.is_empty() && self.signatures.contains(&signature) {
                return None;
            }
            let size = ClassSize { instructions: outcome.instruction_count(), bytes: bytes.len() };
            return Some(Find {
                number,
                example: GroupExample { size, entry, specimen },
                signature,
                keys,
            });
        }
    }
}

/// Makes one change to a specimen, and returns its name.
fn mutate(specimen: &mut Specimen, random: &mut Rng) -> &'static str {
    // From here on the class and its offspring get changes that no edit can express.
    if random.one_in(10) {
        specimen.form = SpecimenForm::Bytes(specimen.bytes());
    }
    let newest_major = specimen.newest_major();
    match &mut specimen.form {
        SpecimenForm::Symbolic(class) => edit(class, newest_major, random),
        SpecimenForm::Bytes(bytes) => corrupt(bytes, newest_major, random),
    }
}

/// Whether HotSpot is among the verifiers, and its verdict depends on the order in which it happens
/// to take the methods. This asks only the class's bytes, not whether HotSpot agreed this time.
fn hotspot_decides_by_chance(outcome: &ClassOutcome) -> bool {
    let mut peers = outcome.settings.strategies.iter().filter_map(|strategy| strategy.peer());
    outcome.outcomes[outcome.settings.jvm].order_decides
        && peers.any(|peer| peer.kind == PeerKind::HotSpot)
}
