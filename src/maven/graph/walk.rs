//! One breadth-first walk over a dependency graph.
//!
//! Each request goes through Maven's steps in Maven's order: exclusions, management, the choice of
//! a version, and relocation, after which it starts again under its new name. It then competes for
//! its slot.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::candidate::MediationCandidate;
use super::relocation::{relocated, take_moved_versions};
use super::slots::{BySlot, SlotTable};
use super::tree::{DependencyEdge, DependencyTree};
use crate::limits::maven::{
    MAX_GRAPH_NODES, MAX_GRAPH_WORK, MAX_RELOCATIONS, MAX_UNCOUNTED_POM_WORK, WORK_PER_DECLARATION,
};
use crate::maven::artifact::{
    Coordinates, DependencyScope, MavenVersion, SharedStr, VersionRange, is_snapshot, newest,
};
use crate::maven::effective::{ArtifactDescriptor, DependencyManagement, DependencyRequest};
use crate::maven::problem::{MissingReason, PomProblem, ProblemKind};
use crate::maven::store::CachedRepository;

/// A range that some request in the graph sets for a slot.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct RequestedRange {
    pub slot: usize,
    pub text: SharedStr,
}

/// What one walk builds and learns.
#[derive(Default)]
pub struct WalkResult {
    pub tree: DependencyTree,
    /// The ranges that were met and that some version in the repository satisfies.
    pub ranges: BTreeSet<RequestedRange>,
    /// The first request for each slot that a binding range turned away.
    pub first_refused: BySlot<Option<Coordinates>>,
    /// Whether a relocation showed two slots to be one.
    pub merged_slots: bool,
    /// Whether the walk stopped early, at the limit on work or on nodes.
    pub passed_limit: bool,
}

/// Walks the graph of one artifact, any number of times. Slots and work carry over between walks.
///
/// A `parent` is the index of the node that makes a request, or `None` for that artifact itself.
pub struct GraphWalker<'a> {
    repository: CachedRepository<'a>,
    pom: &'a Path,
    /// Only the management of the artifact being built reaches into the graph.
    management: &'a DependencyManagement,
    problems: &'a mut Vec<PomProblem>,
    slots: SlotTable,
    /// The work so far, in the units of [`MAX_GRAPH_WORK`].
    work: usize,
    /// The artifacts whose POMs have been counted in `work`.
    counted_poms: HashSet<String>,
    /// The ranges that a winner of the present walk must be in.
    binding_ranges: BySlot<Vec<VersionRange>>,
    result: WalkResult,
}

impl<'a> GraphWalker<'a> {
    pub fn new(
        repository: CachedRepository<'a>,
        pom: &'a Path,
        management: &'a DependencyManagement,
        problems: &'a mut Vec<PomProblem>,
    ) -> Self {
        Self {
            repository,
            pom,
            management,
            problems,
            slots: SlotTable::default(),
            work: 0,
            counted_poms: HashSet::default(),
            binding_ranges: BySlot::default(),
            result: WalkResult::default(),
        }
    }

    /// Records a problem of the graph as a whole.
    pub fn report(&mut self, kind: ProblemKind, message: String) {
        self.problems.push(PomProblem::new(self.pom, kind, message));
    }

    pub fn walk(
        &mut self,
        direct: &[DependencyRequest],
        binding_ranges: BySlot<Vec<VersionRange>>,
    ) -> WalkResult {
        self.binding_ranges = binding_ranges;
        self.result.passed_limit = self.expand_all(direct).is_break();
        std::mem::take(&mut self.result)
    }

    /// Builds the tree. It breaks once a limit is passed.
    fn expand_all(&mut self, direct: &[DependencyRequest]) -> ControlFlow<()> {
        self.expand(None, direct)?;
        // Winners are appended to the nodes, which thus serve as the queue.
        let mut index = 0;
        while let Some(node) = self.result.tree.nodes.get(index) {
            if !node.superseded
                && !node.request.self_contained
                && let Some(descriptor) = node.descriptor.clone()
            {
                self.expand(Some(index), &descriptor.requests)?;
            }
            index += 1;
        }
        ControlFlow::Continue(())
    }

    fn expand(&mut self, parent: Option<usize>, requests: &[DependencyRequest]) -> ControlFlow<()> {
        for (position, request) in requests.iter().enumerate() {
            self.work += WORK_PER_DECLARATION;
            if self.work > MAX_GRAPH_WORK || self.result.tree.nodes.len() >= MAX_GRAPH_NODES {
                return ControlFlow::Break(());
            }
            if let Some(candidate) = self.prepare(parent, request) {
                self.compete(parent, position, candidate);
            }
        }
        ControlFlow::Continue(())
    }

    /// Works out which file a request means. Returns `None` if the request, or what it is relocated
    /// to, is excluded.
    fn prepare<'r>(
        &mut self,
        parent: Option<usize>,
        request: &'r DependencyRequest,
    ) -> Option<MediationCandidate<'r>> {
        let mut candidate = MediationCandidate::new(request);
        for _ in 0..MAX_RELOCATIONS {
            if self.is_excluded(parent, &candidate.request.coordinates) {
                return None;
            }
            self.apply_management(parent, &mut candidate);

            if let Err(reason) = self.choose_version(&mut candidate.request) {
                candidate.missing = Some(reason);
                return Some(candidate);
            }

            let descriptor = self.descriptor(&candidate.request.coordinates);
            let Some(target) = descriptor.as_ref().and_then(|pom| pom.relocation.as_ref()) else {
                candidate.descriptor = descriptor;
                return Some(candidate);
            };
            self.relocate(&mut candidate, target);
        }

        let message = format!("the relocations of {} do not end", request.coordinates);
        self.report(ProblemKind::Conflict, message);
        candidate.request = Cow::Borrowed(request);
        Some(candidate)
    }

    /// Whether any artifact on the path from the root to `parent` excludes this one.
    fn is_excluded(&mut self, parent: Option<usize>, coordinates: &Coordinates) -> bool {
        let mut ancestor = parent;
        while let Some(index) = ancestor {
            let node = &self.result.tree.nodes[index];
            let exclusions = &node.request.exclusions;
            self.work += 1 + exclusions.len();
            if exclusions.iter().any(|exclusion| exclusion.matches(coordinates)) {
                return true;
            }
            ancestor = node.parent;
        }
        false
    }

    /// Adds the managed exclusions, and overrules what a transitive dependency declares.
    fn apply_management(&mut self, parent: Option<usize>, candidate: &mut MediationCandidate) {
        self.work += self.management.layer_count();
        let entries = self.management.entries_for_file(&candidate.request.coordinates);

        // They are applied in reverse, so that the first entry has the last word.
        for entry in entries.into_iter().rev() {
            let request = candidate.request.to_mut();
            if !entry.exclusions.is_empty() {
                request.exclusions = [&*request.exclusions, &*entry.exclusions].concat().into();
                self.work += request.exclusions.len();
            }
            // A direct dependency has had its gaps filled, and keeps what it says itself.
            if parent.is_some() {
                candidate.overrule(entry);
            }
        }
    }

    /// Replaces a range, `LATEST` or `RELEASE` by a version that is in the repository.
    fn choose_version(
        &mut self,
        request: &mut Cow<DependencyRequest>,
    ) -> Result<(), MissingReason> {
        let wanted = &request.coordinates;
        // Parsing a version takes time in proportion to its length.
        self.work += wanted.version.len();
        if request.scope == DependencyScope::System {
            return Err(MissingReason::SystemPath);
        }

        let chosen = match &*wanted.version {
            "" => return Err(MissingReason::NoVersion),
            "LATEST" | "RELEASE" => self.newest_for_keyword(wanted),
            range if VersionRange::is_range(range) => self.newest_in_range(wanted),
            _ => return Ok(()),
        };
        request.to_mut().coordinates.version = chosen.ok_or(MissingReason::NoVersionInRange)?;
        Ok(())
    }

    fn newest_for_keyword(&mut self, wanted: &Coordinates) -> Option<SharedStr> {
        let versions = self.repository.versions(wanted);
        self.work += versions.len();

        let takes_snapshots = &*wanted.version == "LATEST";
        let eligible =
            versions.iter().filter(|version| takes_snapshots || !is_snapshot(&version.text));
        Some(newest(eligible)?.text.clone())
    }

    /// Chooses the newest version in a request's own range, and if possible in the binding ranges
    /// too. The range is recorded for the next walk.
    fn newest_in_range(&mut self, wanted: &Coordinates) -> Option<SharedStr> {
        let range = VersionRange::new(&wanted.version);
        let versions = self.repository.versions(wanted);
        self.work += versions.len() * range.interval_count();
        let mut in_range: Vec<&MavenVersion> =
            versions.iter().filter(|version| range.contains(version)).collect();
        let version_count = in_range.len();
        let moved = take_moved_versions(&mut in_range, &mut |version| {
            self.work += version_count;
            self.relocation_of(&wanted.with_version(version.text.clone()))
        });
        let Some(newest_staying) = newest(in_range.iter().copied()) else {
            // Maven then forgets the range, and goes wherever the relocation leads.
            return Some(moved?.version.text.clone());
        };
        if let Some(moved) = moved {
            self.result.merged_slots |= self.slots.merge(wanted, &moved.target);
            let target = MavenVersion::new(&moved.target.version);
            if range.contains(&target) && target.compare(newest_staying).is_gt() {
                in_range.push(moved.version);
            }
        }

        let slot = self.slots.slot_of(wanted);
        self.result.ranges.insert(RequestedRange { slot, text: wanted.version.clone() });

        let mut in_all_ranges = Vec::new();
        for &version in &in_range {
            if self.is_in_binding_ranges(slot, version) {
                in_all_ranges.push(version);
            }
        }
        let eligible = if in_all_ranges.is_empty() { in_range } else { in_all_ranges };
        Some(newest(eligible)?.text.clone())
    }

    fn is_in_binding_ranges(&mut self, slot: usize, version: &MavenVersion) -> bool {
        let Some(ranges) = self.binding_ranges.get(slot) else { return true };
        for range in ranges {
            self.work += range.interval_count();
            // One request may test every version against every range, so the limit applies here.
            if self.work > MAX_GRAPH_WORK || !range.contains(version) {
                return false;
            }
        }
        true
    }

    fn descriptor(&mut self, of: &Coordinates) -> Option<Arc<ArtifactDescriptor>> {
        let descriptor = self.repository.descriptor(of)?;
        // A costly POM counts once, cached or not, so that the limit falls alike on every run.
        if descriptor.work > MAX_UNCOUNTED_POM_WORK {
            let is_new = self.counted_poms.insert(of.to_string());
            if is_new {
                self.work += descriptor.work;
            }
        }
        Some(descriptor)
    }

    /// Returns the new name of a file that has moved, as long as there is work to spare.
    fn relocation_of(&mut self, file: &Coordinates) -> Option<Coordinates> {
        if self.work > MAX_GRAPH_WORK {
            return None;
        }
        Some(relocated(file, self.descriptor(file)?.relocation.as_ref()?))
    }

    /// Renames a candidate, and joins the slots of its two names.
    fn relocate(&mut self, candidate: &mut MediationCandidate, target: &Coordinates) {
        let old = &candidate.request.coordinates;
        let new = relocated(old, target);
        self.work += WORK_PER_DECLARATION;
        self.result.merged_slots |= self.slots.merge(old, &new);
        candidate.version_is_relocated = new.group == old.group && new.artifact == old.artifact;
        candidate.request.to_mut().coordinates = new;
    }

    /// Records a candidate's edge, and gives it its slot if it wins.
    fn compete(&mut self, parent: Option<usize>, position: usize, candidate: MediationCandidate) {
        let request = &candidate.request;
        let slot = self.slots.slot_of(&request.coordinates);
        let edge = DependencyEdge {
            slot,
            position,
            scope: request.scope,
            optional: request.optional,
            scope_is_managed: candidate.scope_is_managed,
            optional_is_managed: candidate.optional_is_managed,
        };
        self.result.tree.add_edge(parent, edge);

        let version = &request.coordinates.version;
        if self.loses_to_winner(slot, parent, version) {
            return;
        }
        let is_bound = self.binding_ranges.get(slot).is_some_and(|ranges| !ranges.is_empty());
        if is_bound && !self.is_in_binding_ranges(slot, &MavenVersion::new(version)) {
            let first_refused = self.result.first_refused.get_mut(slot);
            first_refused.get_or_insert_with(|| request.coordinates.clone());
            return;
        }

        self.result.tree.add_winner(slot, parent, candidate);
    }

    /// The first request for a slot wins, except that among those of one POM the newest does.
    fn loses_to_winner(&self, slot: usize, parent: Option<usize>, version: &str) -> bool {
        let Some(winner) = self.result.tree.winner(slot) else { return false };
        if winner.parent != parent {
            return true;
        }
        let winning_version = MavenVersion::new(&winner.request.coordinates.version);
        MavenVersion::new(version).compare(&winning_version).is_le()
    }
}
