//! Making a group's reproducer: its smallest example, shrunk, with the classes that it needs.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names::classes_in;
use super::shrink::shrink;
use crate::archive::Extractor;
use crate::classfile::ClassFile;
use crate::hierarchy::View;
use crate::hunt::groups::{Group, GroupExample, GroupKey};
use crate::limits::Limits;
use crate::limits::hunt::SMALL_REPRODUCER_INSTRUCTIONS;
use crate::peers::outline_in;
use crate::verifier::environment::Environment;
use crate::verify::{Placement, Verdict, Worker};

/// Class files by the names of their classes.
pub type ClassFiles = BTreeMap<Vec<u8>, Vec<u8>>;

/// A small class that shows one group's disagreement.
pub struct Reproducer {
    pub key: GroupKey,
    /// The number of the group's members.
    pub classes: u64,
    /// How many of them descend from a class of the inputs.
    pub from_inputs: u64,
    /// The number of instructions in the reproducer.
    pub instructions: usize,
    pub(super) bytes: Vec<u8>,
    /// The `entry` of the member that it was shrunk from.
    pub(super) entry: String,
    /// The real class that this member descends from, if any.
    pub(super) origin: Option<Arc<str>>,
    /// Outlines of the classes of the inputs that it still needs.
    pub(super) needed_classes: ClassFiles,
}

/// Makes reproducers on one thread.
pub struct ReproducerMaker<'m> {
    pub environment: &'m Environment,
    /// Runs all selected strategies.
    pub worker: &'m mut Worker,
    /// Runs only the built-in strategies. It is absent if no peer is selected.
    pub worker_without_peers: Option<Worker>,
}

/// One example after shrinking.
struct ShrunkExample<'g> {
    original: &'g GroupExample,
    bytes: Vec<u8>,
    instructions: usize,
}

impl ReproducerMaker<'_> {
    pub fn make(&mut self, key: &GroupKey, group: &Group) -> Reproducer {
        // A group is made for its first member, so it has at least one example.
        let mut best = self.shrink_example(key, &group.examples[0]);
        for example in &group.examples[1..] {
            if best.instructions <= SMALL_REPRODUCER_INSTRUCTIONS {
                break;
            }
            let shrunk = self.shrink_example(key, example);
            if shrunk.instructions < best.instructions {
                best = shrunk;
            }
        }

        let environment = self.environment;
        let specimen = &best.original.specimen;
        let stands_alone =
            self.instructions_if_member(key, &best.bytes, &environment.bare_view).is_some();
        let needed_classes = if stands_alone {
            ClassFiles::new()
        } else {
            outline_named_classes(&best.bytes, &specimen.view, &environment.settings.limits)
        };
        Reproducer {
            key: key.clone(),
            classes: group.classes,
            from_inputs: group.from_inputs,
            instructions: best.instructions,
            bytes: best.bytes,
            entry: best.original.entry.clone(),
            origin: specimen.origin.clone(),
            needed_classes,
        }
    }

    fn shrink_example<'g>(
        &mut self,
        key: &GroupKey,
        example: &'g GroupExample,
    ) -> ShrunkExample<'g> {
        let view = &example.specimen.view;
        let mut is_member = |bytes: &[u8]| self.instructions_if_member(key, bytes, view).is_some();
        let bytes = shrink(&example.specimen.bytes(), &mut is_member);
        // A peer that timed out need not give the same answer again.
        let instructions =
            self.instructions_if_member(key, &bytes, view).unwrap_or(example.size.instructions);
        ShrunkExample { original: example, bytes, instructions }
    }

    /// Judges a class, and gives its number of instructions if it belongs to the group.
    fn instructions_if_member(
        &mut self,
        key: &GroupKey,
        bytes: &[u8],
        view: &Arc<View>,
    ) -> Option<usize> {
        let placement = Placement::outside_archives(view);
        // Most attempts fail here, which spares the slower peers.
        if self.built_in_strategy_changes_side(key, bytes, placement) {
            return None;
        }
        let outcome = self.worker.check(Ok(bytes), placement);
        if GroupKey::all_of(&outcome).contains(key) {
            Some(outcome.instruction_count())
        } else {
            None
        }
    }

    /// Whether the built-in strategies alone show that a class has left the group.
    fn built_in_strategy_changes_side(
        &mut self,
        key: &GroupKey,
        bytes: &[u8],
        placement: Placement,
    ) -> bool {
        let Some(worker) = &mut self.worker_without_peers else { return false };
        let outcome = worker.check(Ok(bytes), placement);

        let strategies = self.environment.settings.strategies.iter();
        let built_in = strategies.zip(&key.sides).filter(|(strategy, _)| strategy.peer().is_none());
        for (strategy, (_, side)) in built_in.enumerate() {
            let Some(side) = *side else { continue };
            // The side is that on one method, and the class may be invalid for another.
            let may_hide_valid_method = side == Verdict::Valid && outcome.method_count() > 1;
            if outcome.verdict_of(strategy) != side && !may_hide_valid_method {
                return true;
            }
        }
        false
    }
}

/// Outlines the classes outside the platform that a class names, and their supertypes.
fn outline_named_classes(bytes: &[u8], view: &View, limits: &Limits) -> ClassFiles {
    let mut outlines = ClassFiles::new();
    let Ok(class) = ClassFile::parse(bytes) else { return outlines };
    let mut pending = Vec::new();
    for text in class.pool.indices().filter_map(|index| class.pool.utf8(index)) {
        pending.extend(classes_in(text).into_iter().map(<[u8]>::to_vec));
    }

    let mut extractor = Extractor::default();
    while let Some(name) = pending.pop() {
        if outlines.contains_key(&name) || class.name() == Some(&name) {
            continue;
        }
        let Some(outline) = outline_in(view, &name, limits, &mut extractor) else { continue };
        if let Some(loaded) = view.load_class(&name, limits, &mut extractor) {
            pending.extend(loaded.summary.superclass().map(<[u8]>::to_vec));
            pending.extend(loaded.summary.interfaces().map(<[u8]>::to_vec));
        }
        outlines.insert(name, outline);
    }
    outlines
}
