//! Judging each failure of the graph, and keeping the worst of each cause.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::absence::{Absence, PackageIndex};
use super::failure::{Exposure, Failure, Guard};
use super::near_misses::NearMisses;
use super::wording::{CauseExtent, Wording};
use crate::analysis::reach::cause::Cause;
use crate::analysis::reach::exposure::FatalErrorTable;
use crate::analysis::reach::graph::{CallGraph, EdgeCondition, FailureNode, NodeId};
use crate::analysis::reach::paths::{PathEdge, ShortestPaths};
use crate::analysis::reach::thrown::ErrorSet;
use crate::analysis::reach::world::World;
use crate::classfile::package_of;
use crate::code::Code;
use crate::hierarchy::Name;
use crate::limits::app::FAILURES_WITH_NEAR_MISSES;
use crate::verify::Severity;

/// What failures have in common if one change would mend them all.
#[derive(PartialEq, Eq, Hash)]
enum CauseKey {
    Package { code: &'static str, package: Vec<u8> },
    Class { code: &'static str, class: Name },
    Member { code: &'static str, class: Name, key: u64 },
    Implementation { declarer: Name, implementer: Name },
    Message(String),
    TooNew,
}

/// How much a failure matters. The fields are compared in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    /// A suppressed error stands for its cause only if all else is a note.
    needs_attention: bool,
    severity: Severity,
    exposure: Exposure,
    distance: Reverse<u32>,
}

/// The failures of one cause.
struct CauseGroup {
    /// The number of the worst in the graph.
    worst: usize,
    weight: Weight,
    extent: CauseExtent,
}

/// Describes the failures of one graph.
pub struct FailureReport<'r, 'q> {
    world: &'r mut World<'q>,
    graph: &'r CallGraph,
    exposures: &'r FatalErrorTable,
    packages: PackageIndex<'q>,
    absences: HashMap<Name, Absence<'q>>,
    /// The shortest paths on which an error is fatal, and under `NONE` the shortest of all.
    paths: HashMap<ErrorSet, ShortestPaths>,
}

impl<'r, 'q> FailureReport<'r, 'q> {
    pub fn new(
        world: &'r mut World<'q>,
        graph: &'r CallGraph,
        exposures: &'r FatalErrorTable,
    ) -> Self {
        let packages = PackageIndex::of(world.query.view);
        let (absences, paths) = Default::default();
        Self { world, graph, exposures, packages, absences, paths }
    }

    /// Groups the failures with these numbers, and describes the groups from the worst on.
    pub fn describe(mut self, numbers: &[usize]) -> Vec<Failure> {
        let mut groups: HashMap<CauseKey, CauseGroup> = HashMap::default();
        for &number in numbers {
            let failure = &self.graph.failures[number];
            let (weight, place) = self.weigh(failure);
            let new = || CauseGroup { worst: number, weight, extent: CauseExtent::default() };
            let group = groups.entry(self.key_of(&failure.cause)).or_insert_with(new);
            if weight > group.weight {
                group.worst = number;
                group.weight = weight;
            }
            group.extent.add(&failure.cause, place);
        }

        let mut groups = Vec::from_iter(groups.into_values());
        groups
            .sort_unstable_by_key(|it| (Reverse(it.weight.severity), Reverse(it.weight), it.worst));
        let mut failures = Vec::new();
        for group in groups {
            let wants_near_misses = failures.len() < FAILURES_WITH_NEAR_MISSES;
            failures.push(self.describe_group(&group, wants_near_misses));
        }
        failures
    }

    fn absence_of(&mut self, class: Name) -> Absence<'q> {
        let find = || self.packages.absence_of(self.world.text(class));
        self.absences.entry(class).or_insert_with(find).clone()
    }

    fn key_of(&mut self, cause: &Cause) -> CauseKey {
        let code = cause.code();
        let package = |world: &World, class| package_of(world.text(class)).to_vec();
        match *cause {
            Cause::Absent { class, .. } => match self.absence_of(class) {
                Absence::FromPackage { .. } => CauseKey::Class { code, class },
                _ => CauseKey::Package { code, package: package(self.world, class) },
            },
            Cause::Refused { .. } if cause.is_too_new(self.world.query.view) => CauseKey::TooNew,
            _ if code == Code::LinkNotExported.as_str() || code == Code::NotExported.as_str() => {
                CauseKey::Package { code, package: package(self.world, cause.class_at_fault()) }
            }
            Cause::Link { class, member: Some(member), .. }
                if code != Code::LinkClassKind.as_str() =>
            {
                CauseKey::Member { code, class, key: member.key }
            }
            // All subclasses of a class that has become final have one cause.
            Cause::Refused { .. } if code.starts_with("load.") => {
                CauseKey::Class { code, class: cause.class_at_fault() }
            }
            Cause::Refused { class, .. } | Cause::Link { class, .. } => {
                CauseKey::Class { code, class }
            }
            Cause::Unimplemented { declarer, implementer, .. } => {
                CauseKey::Implementation { declarer, implementer }
            }
            Cause::Launch { ref finding, .. } => CauseKey::Message(finding.message.clone()),
        }
    }

    /// The weight of a failure, and the class in which it lies.
    fn weigh(&mut self, failure: &FailureNode) -> (Weight, Option<Name>) {
        let FailureNode { node, cause } = failure;
        let path = self.path_to(failure);
        let fatal = self.exposures.at(*node);
        let exposure = if fatal.for_sure.meets(cause.thrown()) {
            Exposure::Unavoidable
        } else if fatal.on_some_path.meets(cause.thrown()) {
            Exposure::Unguarded
        } else {
            Exposure::Guarded(self.guard_on(&path, cause.thrown()))
        };
        let severity = self.severity_of(cause, exposure);

        let mut methods = path.iter().filter_map(|edge| edge.method);
        let distance = Reverse(methods.clone().count() as u32);
        let place = cause.expecting_class().or_else(|| Some(methods.next()?.class));
        let launcher = self.world.query.launcher;
        let archived = place.and_then(|class| self.world.archived(class));
        let needs_attention = severity > Severity::Note
            && !archived.is_some_and(|class| launcher.is_suppressed(cause.code(), class.entry));
        (Weight { needs_attention, severity, exposure, distance }, place)
    }

    fn severity_of(&mut self, cause: &Cause, exposure: Exposure) -> Severity {
        match (cause, exposure) {
            // Nothing is known of a class that could not be checked, not even what it throws.
            (Cause::Refused { .. }, _) if cause.error().is_none() => Severity::Error,
            (_, Exposure::Guarded(_)) => Severity::Note,
            (&Cause::Absent { class, .. }, Exposure::Unguarded)
                if self.absence_of(class) == Absence::WithPackage =>
            {
                Severity::Warning
            }
            (Cause::Launch { finding, .. }, _) => finding.severity,
            _ => Severity::Error,
        }
    }

    /// The shortest path on which the failure is fatal, or else the shortest. It runs backwards.
    fn path_to(&mut self, failure: &FailureNode) -> Vec<PathEdge> {
        let thrown = failure.cause.thrown();
        let is_fatal = self.exposures.at(failure.node).on_some_path.meets(thrown);
        // Nearly always some path has no handler at all, so one search serves all errors.
        let searches: &[ErrorSet] = if is_fatal { &[ErrorSet::LINKAGE, thrown] } else { &[] };
        for &fatal in searches.iter().filter(|fatal| fatal.contains(thrown)) {
            let path = self.path_with(fatal, failure.node);
            if !path.is_empty() {
                return path;
            }
        }
        self.path_with(ErrorSet::NONE, failure.node)
    }

    fn path_with(&mut self, fatal: ErrorSet, node: NodeId) -> Vec<PathEdge> {
        let Self { graph, exposures, .. } = *self;
        let paths = self.paths.entry(fatal).or_insert_with(|| {
            ShortestPaths::search(graph, &|from, edge| {
                fatal.is_empty()
                    || exposures.through(from, &edge.passage).on_some_path.contains(fatal)
            })
        });
        paths.backwards(graph, node).collect()
    }

    /// The guard on a path that is nearest to its end.
    fn guard_on(&self, path: &[PathEdge], thrown: ErrorSet) -> Guard {
        let guard_of = |PathEdge { passage, .. }: &PathEdge| match passage.condition {
            EdgeCondition::Speculative => Some(Guard::Speculation),
            _ if (passage.handling.caught | passage.handling.wrapped).meets(thrown) => {
                Some(Guard::Handler)
            }
            EdgeCondition::BehindTest | EdgeCondition::BehindOpenBranch => Some(Guard::Test),
            _ => None,
        };
        path.iter().find_map(guard_of).unwrap_or(Guard::Receiver)
    }

    fn describe_group(&mut self, group: &CauseGroup, wants_near_misses: bool) -> Failure {
        let failure = &self.graph.failures[group.worst];
        let cause = &*failure.cause;
        let path = self.path_to(failure);
        let absence = match *cause {
            Cause::Absent { class, .. } => Some(self.absence_of(class)),
            _ => None,
        };

        let Weight { severity, exposure, .. } = group.weight;
        let mut wording = Wording { world: self.world, cause, absence, extent: &group.extent };
        let mut described = wording.describe(severity, exposure, &path);
        if wants_near_misses && !exposure.is_guarded() {
            let near_misses = NearMisses { world: self.world }.of(cause, &described.finding);
            described.details.splice(..0, near_misses);
        }
        described
    }
}
