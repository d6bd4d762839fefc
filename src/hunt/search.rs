//! The search, in rounds. A class is a function of the seed, its number and what earlier rounds found, so the
//! result depends neither on the number of threads nor on when the hunt ends.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::corrupt::corrupt;
use super::edit::edit;
use super::generate::generate;
use super::groups::{Group, Key, signature};
use super::seeds::{Form, Seeds, Specimen};
use crate::hierarchy::View;
use crate::peers::Tool;
use crate::scan::output::recording::Notebook;
use crate::verify::{Placement, Report, Worker};

/// Later finds replace earlier ones, which bounds a long hunt's memory.
const MOST_KEPT: usize = 20_000;
const FINDS_FOR_A_FULL_SHARE: usize = 200;

pub struct Search {
    seed: u64,
    seeds: Seeds,
    bare_view: Arc<View>,
    seen: foldhash::HashSet<u64>,
    /// Classes that were the first with their signature; those with a disagreement apart.
    novel: Vec<Specimen>,
    contested: Vec<Specimen>,
    pub groups: BTreeMap<Key, Group>,
    /// See [`hotspot_decides_by_chance`].
    pub replaced: AtomicU64,
}

/// No verifier could be right about such a class, and no seed could repeat the result, so the next one takes its number.
/// This asks only the class's bytes, not whether HotSpot agreed this time.
fn hotspot_decides_by_chance(report: &Report) -> bool {
    let mut peers = report.settings.strategies.iter().filter_map(|strategy| strategy.peer());
    report.outcomes[report.settings.jvm].order_decides
        && peers.any(|peer| peer.tool == Tool::HotSpot)
}

/// A class that is new, or that verifiers disagree on.
pub struct Find {
    pub number: u64,
    entry: String,
    specimen: Specimen,
    size: (usize, usize),
    signature: u64,
    keys: Vec<Key>,
}

impl Search {
    pub fn new(seed: u64, seeds: Seeds, bare_view: Arc<View>) -> Self {
        Self {
            seed,
            seeds,
            bare_view,
            seen: Default::default(),
            novel: Vec::new(),
            contested: Vec::new(),
            groups: BTreeMap::new(),
            replaced: AtomicU64::new(0),
        }
    }

    pub fn combinations(&self) -> usize {
        self.seen.len()
    }

    /// The class, and the name of the last thing done to it.
    fn make(&self, random: &mut Rng) -> (Specimen, &'static str) {
        // A few finds do not get a whole share, or their offspring would crowd out the rest.
        let share_of = |finds: &[Specimen], random: &mut Rng| {
            finds.len() > random.usize(..FINDS_FOR_A_FULL_SHARE)
        };
        let parents: &[Specimen] = match random.u8(..20) {
            0..=4 => &self.seeds.methods,
            5 | 6 => &self.seeds.with_subroutines,
            7..=10 => &self.seeds.whole_classes,
            11 | 12 if share_of(&self.novel, random) => &self.novel,
            13..=15 if share_of(&self.contested, random) => &self.contested,
            _ => &[],
        };
        let (mut specimen, changes) = match random.choice(parents) {
            Some(parent) => (parent.clone(), [1, 1, 1, 2, 3][random.usize(..5)]),
            None => (
                Specimen {
                    form: Form::Model(generate(random)),
                    view: self.bare_view.clone(),
                    origin: None,
                },
                random.usize(..3) / 2,
            ),
        };
        let (newest, mut last_change) = (super::newest_version(&specimen.view), "generated");
        for _ in 0..changes {
            if random.u8(..10) == 0 {
                specimen.form = Form::Bytes(specimen.bytes());
            }
            last_change = match &mut specimen.form {
                Form::Model(class) => edit(class, newest, random),
                Form::Bytes(bytes) => corrupt(bytes, newest, random),
            };
        }
        (specimen, last_change)
    }

    /// Makes, judges and records a batch of classes.
    pub fn try_batch(
        &self,
        numbers: Range<u64>,
        worker: &mut Worker,
        notebook: &mut Notebook,
    ) -> Vec<Find> {
        let mut streams: Vec<_> =
            numbers.clone().map(|number| super::random_for(self.seed, number)).collect();
        let make = |random: &mut Rng| {
            let (specimen, last_change) = self.make(random);
            (specimen.bytes(), specimen, last_change)
        };
        let batch: Vec<_> = streams.iter_mut().map(make).collect();
        worker.consult_ahead(batch.iter().map(|(bytes, specimen, _)| {
            (&bytes[..], Placement { view: &specimen.view, entry: None })
        }));
        let judge = |((number, mut random), mut made): ((u64, Rng), (Vec<u8>, Specimen, &str))| loop {
            let (bytes, specimen, last_change) = made;
            let report = worker.check(Ok(&bytes), Placement { view: &specimen.view, entry: None });
            if hotspot_decides_by_chance(&report) {
                self.replaced.fetch_add(1, Relaxed);
                made = make(&mut random);
                continue;
            }
            let entry = format!("{number:09}-{last_change}.class");
            notebook.class(&entry, bytes.len(), &report);
            let (keys, size) = (Key::all_in(&report), (report.instruction_count(), bytes.len()));
            let signature = signature(&report, &keys);
            let is_find = !keys.is_empty() || !self.seen.contains(&signature);
            return is_find.then_some(Find { number, entry, specimen, size, signature, keys });
        };
        numbers.zip(streams).zip(batch).filter_map(judge).collect()
    }

    /// Takes a round's finds, in the order of their numbers.
    pub fn learn(&mut self, find: Find) {
        let kept = if find.keys.is_empty() { &mut self.novel } else { &mut self.contested };
        for key in find.keys {
            self.groups.entry(key).or_default().add(find.size, &find.entry, &find.specimen);
        }
        if self.seen.insert(find.signature) {
            kept.push(find.specimen);
            if kept.len() > MOST_KEPT {
                kept.swap_remove(find.number as usize % MOST_KEPT);
            }
        }
    }
}
