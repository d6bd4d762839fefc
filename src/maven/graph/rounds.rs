//! Repeats the walk over a graph until its ranges and relocations are settled.

use std::collections::BTreeSet;
use std::path::Path;

use fixedbitset::FixedBitSet;

use super::slots::BySlot;
use super::tree::DependencyTree;
use super::walk::{GraphWalker, RequestedRange, WalkResult};
use crate::limits::maven::MAX_MEDIATION_ROUNDS;
use crate::maven::artifact::{Coordinates, MavenVersion, VersionRange};
use crate::maven::effective::{DependencyManagement, DependencyRequest};
use crate::maven::problem::{PomProblem, ProblemKind};
use crate::maven::store::CachedRepository;

/// Chooses the versions and scopes of all that the `direct` dependencies of a POM lead to.
///
/// What is wrong with the graph as a whole is added to `problems`, as a fault of that POM.
pub fn mediate(
    repository: CachedRepository,
    pom: &Path,
    direct: Vec<DependencyRequest>,
    management: &DependencyManagement,
    problems: &mut Vec<PomProblem>,
) -> DependencyTree {
    let mut walker = GraphWalker::new(repository, pom, management, problems);
    let mut tree = walk_until_settled(&mut walker, &direct);
    tree.direct_requests = direct;
    tree.derive_scopes();
    tree
}

fn walk_until_settled(walker: &mut GraphWalker, direct: &[DependencyRequest]) -> DependencyTree {
    let mut known_ranges = BTreeSet::new();
    let mut unsolvable_slots = FixedBitSet::new();
    // The tree in which no range overrules a nearer version, for when the ranges do not settle.
    let mut nearest_wins = None;

    for _ in 0..MAX_MEDIATION_ROUNDS {
        let round = walker.walk(direct, binding_ranges(&known_ranges, &unsolvable_slots));
        if round.passed_limit {
            let message = "the dependency graph is too large to follow";
            walker.report(ProblemKind::Limit, message.to_owned());
            return nearest_wins.unwrap_or(round.tree);
        }

        let is_settled = if round.merged_slots {
            // The two names may each have won a slot before they were known to be one.
            false
        } else if round.ranges == known_ranges {
            let found_conflict = note_unsolvable_slots(walker, &round, &mut unsolvable_slots);
            !found_conflict
        } else {
            // Ranges that the nearest versions already satisfy need no second round.
            known_ranges.is_empty() && winners_are_in_range(&round)
        };
        if is_settled {
            return round.tree;
        }

        if known_ranges.is_empty() {
            nearest_wins = Some(round.tree);
        }
        known_ranges = round.ranges;
    }

    let message = "the version ranges keep overruling each other";
    walker.report(ProblemKind::Conflict, message.to_owned());
    nearest_wins.unwrap_or_default()
}

/// Returns the ranges that the next round must keep to. An unsolvable slot has none, so that the
/// nearest version wins it.
fn binding_ranges(
    known_ranges: &BTreeSet<RequestedRange>,
    unsolvable_slots: &FixedBitSet,
) -> BySlot<Vec<VersionRange>> {
    let mut binding: BySlot<Vec<VersionRange>> = BySlot::default();
    for range in known_ranges {
        if !unsolvable_slots.contains(range.slot) {
            binding.get_mut(range.slot).push(VersionRange::new(&range.text));
        }
    }
    binding
}

/// Reports and marks the slots whose ranges refused every request. Returns whether there are any.
fn note_unsolvable_slots(
    walker: &mut GraphWalker,
    round: &WalkResult,
    unsolvable_slots: &mut FixedBitSet,
) -> bool {
    let mut found_any = false;
    for (slot, refused) in round.first_refused.iter() {
        if let Some(Coordinates { group, artifact, .. }) = refused
            && round.tree.winner(slot).is_none()
        {
            let message = format!("no version of {group}:{artifact} is in all its ranges");
            walker.report(ProblemKind::Conflict, message);
            unsolvable_slots.grow_and_insert(slot);
            found_any = true;
        }
    }
    found_any
}

fn winners_are_in_range(round: &WalkResult) -> bool {
    round.ranges.iter().all(|range| {
        let Some(winner) = round.tree.winner(range.slot) else { return true };
        let version = MavenVersion::new(&winner.request.coordinates.version);
        VersionRange::new(&range.text).contains(&version)
    })
}
