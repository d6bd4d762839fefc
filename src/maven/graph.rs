//! Mediation: one version of each artifact, and its scope.
//!
//! Maven collects every path and prunes afterwards. A breadth-first walk that expands only winners
//! meets them in the same order of precedence, at a cost linear in the result. Two things found late
//! can overturn an earlier winner, a range and a relocation; the walk is then repeated, knowing them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Text;
use super::coordinates::{Coordinates, is_snapshot};
use super::descriptor::{Descriptor, Request};
use super::management::Management;
use super::problem::{Missing, ProblemKind};
use super::scope::Scope;
use super::store::{Store, append_key};
use super::tree::{Edge, Node, Tree};
use super::version::{Range, Version, newest};
use crate::limits::maven as limits;

/// Numbers the artifacts that compete for one place: all versions of a file, under all its relocated names.
#[derive(Default)]
struct Slots {
    by_name: HashMap<Box<[u8]>, usize>,
    merged_into: Vec<usize>,
    name: Vec<u8>,
}

impl Slots {
    fn of(&mut self, file: &Coordinates) -> usize {
        self.name.clear();
        append_key(
            &mut self.name,
            &[&file.group, &file.artifact, &file.classifier, &file.extension],
        );
        let Some(&(mut slot)) = self.by_name.get(self.name.as_slice()) else {
            let slot = self.merged_into.len();
            self.by_name.insert(self.name.as_slice().into(), slot);
            self.merged_into.push(slot);
            return slot;
        };
        while self.merged_into[slot] != slot {
            self.merged_into[slot] = self.merged_into[self.merged_into[slot]];
            slot = self.merged_into[slot];
        }
        slot
    }

    /// Returns whether they were apart.
    fn merge(&mut self, old: &Coordinates, new: &Coordinates) -> bool {
        let (old, new) = (self.of(old), self.of(new));
        self.merged_into[old] = new;
        old != new
    }
}

type RangesBySlot = BTreeMap<usize, BTreeSet<Text>>;

/// What one walk builds and learns.
#[derive(Default)]
struct Round {
    tree: Tree,
    ranges: RangesBySlot,
    /// The first request for each slot that a range turned away.
    refused: BTreeMap<usize, Coordinates>,
    merged_slots: bool,
}

/// A request after management, version selection and relocation.
struct Candidate<'r> {
    request: Cow<'r, Request>,
    descriptor: Option<Arc<Descriptor>>,
    missing: Option<Missing>,
    scope_is_managed: bool,
    optional_is_managed: bool,
}

struct Mediator<'a> {
    store: Store<'a>,
    management: &'a Management,
    slots: Slots,
    /// The ranges that the previous round found.
    binding: HashMap<usize, Vec<Range>>,
    round: Round,
    work: usize,
    costly_poms: HashSet<String>,
    faults: Vec<(ProblemKind, String)>,
}

/// Also returns what is wrong with the graph as a whole.
pub fn mediate(
    store: Store,
    project: &Descriptor,
    management: &Management,
) -> (Tree, Vec<(ProblemKind, String)>) {
    let mut mediator = Mediator {
        store,
        management,
        slots: Slots::default(),
        binding: HashMap::default(),
        round: Round::default(),
        work: 0,
        costly_poms: HashSet::default(),
        faults: Vec::new(),
    };
    let mut tree = mediator.settle(&project.requests);
    tree.derive_scopes();
    (tree, mediator.faults)
}

impl Mediator<'_> {
    fn settle(&mut self, direct: &[Request]) -> Tree {
        let mut known = RangesBySlot::new();
        let mut unsolvable = BTreeSet::new();
        let mut nearest_wins = None;
        for _ in 0..limits::MEDIATION_ROUNDS {
            let solvable = known.iter().filter(|(slot, _)| !unsolvable.contains(*slot));
            self.binding = solvable
                .map(|(&slot, texts)| (slot, texts.iter().map(|t| Range::new(t)).collect()))
                .collect();
            let is_complete = self.walk(direct).is_some();
            let round = std::mem::take(&mut self.round);
            if !is_complete {
                self.faults.push((
                    ProblemKind::Limit,
                    "the dependency graph is too large to follow".to_owned(),
                ));
                return nearest_wins.unwrap_or(round.tree);
            }
            if !round.merged_slots && round.ranges == known {
                let unsolved_before = unsolvable.len();
                for (&slot, refused) in
                    round.refused.iter().filter(|(slot, _)| round.tree.winner(**slot).is_none())
                {
                    unsolvable.insert(slot);
                    let message = format!(
                        "no version of {}:{} is in all its ranges",
                        refused.group, refused.artifact
                    );
                    self.faults.push((ProblemKind::Conflict, message));
                }
                if unsolvable.len() == unsolved_before {
                    return round.tree;
                }
            } else if !round.merged_slots && known.is_empty() && winners_are_in_range(&round) {
                return round.tree;
            }
            if known.is_empty() {
                nearest_wins = Some(round.tree);
            }
            known = round.ranges;
        }
        self.faults.push((
            ProblemKind::Conflict,
            "the version ranges keep overruling each other".to_owned(),
        ));
        nearest_wins.unwrap_or_default()
    }

    /// `None` once a limit is passed.
    fn walk(&mut self, direct: &[Request]) -> Option<()> {
        self.expand(None, direct)?;
        let mut parent = 0;
        while let Some(node) = self.round.tree.nodes.get(parent) {
            if let Some(descriptor) =
                node.descriptor.clone().filter(|_| !node.superseded && !node.request.self_contained)
            {
                self.expand(Some(parent), &descriptor.requests)?;
            }
            parent += 1;
        }
        Some(())
    }

    fn expand(&mut self, parent: Option<usize>, requests: &[Request]) -> Option<()> {
        for request in requests {
            self.work += limits::WORK_OF_A_DECLARATION;
            if self.work > limits::GRAPH_WORK || self.round.tree.nodes.len() >= limits::GRAPH_NODES
            {
                return None;
            }
            if let Some(candidate) = self.follow(parent, request) {
                self.offer(parent, candidate);
            }
        }
        Some(())
    }

    /// `None` if the request, or what it is relocated to, is excluded.
    fn follow<'r>(&mut self, parent: Option<usize>, request: &'r Request) -> Option<Candidate<'r>> {
        let mut candidate = Candidate {
            request: Cow::Borrowed(request),
            descriptor: None,
            missing: None,
            scope_is_managed: false,
            optional_is_managed: false,
        };
        let mut keeps_version = false;
        for _ in 0..limits::RELOCATIONS {
            if self.is_excluded(parent, &candidate.request.coordinates) {
                return None;
            }
            self.manage(&mut candidate, parent.is_some(), keeps_version);
            self.work += candidate.request.coordinates.version.len();
            candidate.missing = self.choose_version(&mut candidate.request).err();
            let old = &candidate.request.coordinates;
            candidate.descriptor =
                if candidate.missing.is_none() { self.descriptor(old) } else { None };
            let relocation =
                candidate.descriptor.as_ref().and_then(|descriptor| descriptor.relocation.as_ref());
            let Some(new) = relocation.map(|target| relocated(old, target)) else {
                return Some(candidate);
            };
            // Or management would turn a relocation to another version back into its source.
            keeps_version = (&new.group, &new.artifact) == (&old.group, &old.artifact);
            self.round.merged_slots |= self.slots.merge(old, &new);
            self.work += limits::WORK_OF_A_DECLARATION;
            candidate.request.to_mut().coordinates = new;
        }
        self.faults.push((
            ProblemKind::Conflict,
            format!("the relocations of {} do not end", request.coordinates),
        ));
        Some(Candidate { request: Cow::Borrowed(request), descriptor: None, ..candidate })
    }

    /// A costly POM is charged once, cached or not, so that the limit falls in the same place on every run.
    fn descriptor(&mut self, of: &Coordinates) -> Option<Arc<Descriptor>> {
        let descriptor = self.store.descriptor(of)?;
        if descriptor.work > limits::WORK_OF_A_COSTLY_POM && self.costly_poms.insert(of.to_string())
        {
            self.work += descriptor.work;
        }
        Some(descriptor)
    }

    fn is_excluded(&mut self, parent: Option<usize>, coordinates: &Coordinates) -> bool {
        let nodes = &self.round.tree.nodes;
        std::iter::successors(parent, |&node| nodes[node].parent).any(|ancestor| {
            let exclusions = &nodes[ancestor].request.exclusions;
            self.work += 1 + exclusions.len();
            exclusions.iter().any(|exclusion| exclusion.matches(coordinates))
        })
    }

    /// Only the management of the artifact being built counts. It overrules what transitive dependencies declare.
    fn manage(&mut self, candidate: &mut Candidate, is_transitive: bool, keeps_version: bool) {
        self.work += self.management.layer_count();
        // In reverse, so that the first entry has the last word.
        for entry in
            self.management.entries_for_file(&candidate.request.coordinates).into_iter().rev()
        {
            let request = candidate.request.to_mut();
            if !entry.exclusions.is_empty() {
                request.exclusions =
                    request.exclusions.iter().chain(&*entry.exclusions).cloned().collect();
                self.work += request.exclusions.len();
            }
            if !is_transitive {
                continue;
            }
            if let Some(version) =
                entry.version.as_ref().filter(|version| !version.is_empty() && !keeps_version)
            {
                request.coordinates.version = version.clone();
            }
            if let Some(scope) = entry.scope.as_ref().filter(|scope| !scope.is_empty()) {
                (request.scope, candidate.scope_is_managed) = (Scope::parse(scope), true);
            }
            if let Some(optional) = entry.is_optional() {
                (request.optional, candidate.optional_is_managed) = (optional, true);
            }
        }
    }

    /// Replaces a range, `LATEST` or `RELEASE` by a version in the repository.
    fn choose_version(&mut self, request: &mut Cow<Request>) -> Result<(), Missing> {
        let wanted = &request.coordinates;
        let chosen = match &*wanted.version {
            _ if request.scope == Scope::System => return Err(Missing::SystemPath),
            "" => return Err(Missing::NoVersion),
            keyword @ ("LATEST" | "RELEASE") => {
                let versions = self.store.versions(wanted);
                self.work += versions.len();
                let eligible = versions
                    .iter()
                    .filter(|version| keyword == "LATEST" || !is_snapshot(&version.text));
                newest(eligible).map(|version| version.text.clone())
            }
            range if Range::is_range(range) => self.newest_in_range(wanted),
            _ => return Ok(()),
        };
        request.to_mut().coordinates.version = chosen.ok_or(Missing::NoVersionInRange)?;
        Ok(())
    }

    fn newest_in_range(&mut self, wanted: &Coordinates) -> Option<Text> {
        let (range, versions) = (Range::new(&wanted.version), self.store.versions(wanted));
        self.work += versions.len() * range.intervals();
        let in_range: Vec<_> = versions.iter().filter(|version| range.contains(version)).collect();
        let newest_in_range = newest(in_range.iter().copied())?;
        let slot = self.slots.of(wanted);
        self.round.ranges.entry(slot).or_default().insert(wanted.version.clone());
        let acceptable =
            in_range.iter().copied().filter(|version| self.is_acceptable(slot, version));
        Some(newest(acceptable).unwrap_or(newest_in_range).text.clone())
    }

    fn is_acceptable(&mut self, slot: usize, version: &Version) -> bool {
        self.binding.get(&slot).into_iter().flatten().all(|range| {
            self.work += range.intervals();
            self.work <= limits::GRAPH_WORK && range.contains(version)
        })
    }

    /// The first acceptable candidate wins, except that among one POM's declarations the newest does.
    fn offer(&mut self, parent: Option<usize>, candidate: Candidate) {
        let Candidate { request, descriptor, missing, scope_is_managed, optional_is_managed } =
            candidate;
        let slot = self.slots.of(&request.coordinates);
        let edge = Edge {
            slot,
            scope: request.scope,
            optional: request.optional,
            scope_is_managed,
            optional_is_managed,
        };
        self.round.tree.add_edge(parent, edge);
        let version = || Version::new(&request.coordinates.version);
        if let Some(winner) =
            self.round.tree.winner(slot).map(|winner| &self.round.tree.nodes[winner])
            && (winner.parent != parent
                || version().compare(&Version::new(&winner.request.coordinates.version)).is_le())
        {
            return;
        }
        if self.binding.contains_key(&slot) && !self.is_acceptable(slot, &version()) {
            self.round.refused.entry(slot).or_insert_with(|| request.coordinates.clone());
            return;
        }
        let depth = parent.map_or(1, |parent| self.round.tree.nodes[parent].depth + 1);
        self.round
            .tree
            .add_winner(slot, Node::new(request.into_owned(), descriptor, missing, parent, depth));
    }
}

fn winners_are_in_range(round: &Round) -> bool {
    round.ranges.iter().all(|(&slot, ranges)| {
        round.tree.winner(slot).is_none_or(|winner| {
            let version = Version::new(&round.tree.nodes[winner].request.coordinates.version);
            ranges.iter().all(|range| Range::new(range).contains(&version))
        })
    })
}

fn relocated(old: &Coordinates, target: &Coordinates) -> Coordinates {
    let or_old = |new: &Text, old: &Text| if new.is_empty() { old.clone() } else { new.clone() };
    Coordinates {
        group: or_old(&target.group, &old.group),
        artifact: or_old(&target.artifact, &old.artifact),
        ..old.with_version(or_old(&target.version, &old.version))
    }
}
