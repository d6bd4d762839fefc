//! A finished walk, and the questions that it answers.

use std::sync::Arc;

use foldhash::HashSet;

use super::coverage::Coverage;
use super::exposure::FatalErrorTable;
use super::failures::{Failure, FailureReport, spell_path};
use super::graph::{CallGraph, MethodId, NodeId, Passage};
use super::guards::{GuardedOffsets, close_dead_ends, find_guards};
use super::outline::ReferenceUse;
use super::paths::{PathEdge, ShortestPaths};
use super::query::ReachQuery;
use super::thrown::ErrorSet;
use super::walk::Walker;
use super::world::{Resolution, World};
use crate::hierarchy::{Library, LibraryEntry, Name};

/// Follows the calls from the query's entry points, on this thread.
pub fn walk(query: ReachQuery) -> Reach {
    let mut walker = Walker::new(query);
    walker.run();
    let is_complete = !walker.has_given_up();
    Reach { world: walker.world, graph: walker.graph, is_complete, guards: None }
}

/// All that the entry points of a query reach.
pub struct Reach<'q> {
    world: World<'q>,
    graph: CallGraph,
    is_complete: bool,
    /// They are worked out only if something fails.
    guards: Option<FoundGuards>,
}

struct FoundGuards {
    offsets: GuardedOffsets,
    exposures: FatalErrorTable,
}

/// The first place at which a class is loaded.
pub struct ClassLoad<'q> {
    pub entry: LibraryEntry<'q>,
    edge: Option<PathEdge>,
}

/// The classes that are loaded where a `SecurityException` is fatal.
pub struct UnguardedLoads<'q> {
    /// The nearest to the start come first.
    pub loads: Vec<ClassLoad<'q>>,
    paths: ShortestPaths,
}

/// Says whether the failures of a class are wanted, given its name and its library.
pub type FailureFilter<'f> = &'f dyn Fn(&[u8], Option<&Arc<Library>>) -> bool;

impl<'q> Reach<'q> {
    pub fn coverage(&mut self) -> Coverage {
        Coverage::of(&mut self.world, &self.graph)
    }

    /// One failure for each cause, worst first. `is_wanted` is asked about the class at fault and
    /// its library, before any time is spent on it.
    pub fn failures(&mut self, is_wanted: FailureFilter) -> Vec<Failure> {
        let mut failures = Vec::new();
        if !self.is_complete {
            failures.push(Failure::of_limit());
        }
        let world = &mut self.world;
        let mut wanted = Vec::from_iter(0..self.graph.failures.len());
        wanted.retain(|&number| {
            let class = self.graph.failures[number].cause.class_at_fault();
            let library = world.archived(class).map(|archived| archived.entry.library);
            is_wanted(world.text(class), library)
        });
        if wanted.is_empty() {
            return failures;
        }

        let guards = self.guards.get_or_insert_with(|| FoundGuards::of(world, &mut self.graph));
        failures
            .extend(FailureReport::new(world, &self.graph, &guards.exposures).describe(&wanted));
        failures
    }

    /// The classes of the class path that may be loaded.
    pub fn loaded_classes(&mut self) -> Vec<LibraryEntry<'q>> {
        let mut entries = Vec::new();
        for class in self.world.loaded.clone() {
            entries.extend(self.world.archived(class).map(|archived| archived.entry));
        }
        entries
    }

    /// Those of them that are loaded with no guard against a `SecurityException`. This is slow.
    pub fn unguarded_loads(&mut self) -> UnguardedLoads<'q> {
        let Self { world, graph, guards, .. } = self;
        let guards = &*guards.get_or_insert_with(|| FoundGuards::of(world, graph));
        let is_fatal = |from, passage: &Passage| {
            guards.exposures.through(from, passage).on_some_path.meets(ErrorSet::SECURITY)
        };
        let paths = ShortestPaths::search(graph, &|from, edge| is_fatal(from, &edge.passage));
        let mut methods: Vec<_> = graph
            .ids()
            .filter_map(|node| Some((paths.distance(node)?, node, graph.method_at(node)?)))
            .collect();
        methods.sort_unstable();

        let mut search = LoadSearch { world, seen: HashSet::default(), loads: Vec::new() };
        for (_, node, method) in methods {
            let arrival = paths.backwards(graph, node).next();
            search.add_linked(method.class, arrival);
            search.add_uses(node, method, &guards.offsets, &is_fatal);
        }
        UnguardedLoads { loads: search.loads, paths }
    }

    /// The shortest path to one of those loads.
    pub fn path_to(&mut self, all: &UnguardedLoads, load: &ClassLoad) -> Vec<String> {
        let Some(last) = load.edge else { return Vec::new() };
        let edges = std::iter::once(last).chain(all.paths.backwards(&self.graph, last.from));
        spell_path(&mut self.world, &edges.collect::<Vec<_>>())
    }
}

impl FoundGuards {
    fn of(world: &mut World, graph: &mut CallGraph) -> Self {
        let offsets = find_guards(world, graph);
        let mut exposures = FatalErrorTable::of(graph);
        if close_dead_ends(world, graph, &exposures) {
            exposures = FatalErrorTable::of(graph);
        }
        Self { offsets, exposures }
    }
}

/// Collects the classes that methods load, since the graph has no nodes for that.
struct LoadSearch<'s, 'q> {
    world: &'s mut World<'q>,
    seen: HashSet<Name>,
    loads: Vec<ClassLoad<'q>>,
}

impl LoadSearch<'_, '_> {
    fn add_uses(
        &mut self,
        from: NodeId,
        id: MethodId,
        guarded: &GuardedOffsets,
        is_fatal: &dyn Fn(NodeId, &Passage) -> bool,
    ) {
        let Some(class) = self.world.archived(id.class).cloned() else { return };
        let method = class.outline().method(id.number as usize);
        for &used in method.uses {
            let ReferenceUse { reference, offset, .. } = used;
            let mut passage = Passage::of(&method, used);
            passage.condition = guarded.condition_at(id, offset).unwrap_or(passage.condition);
            if let Resolution::Class(named) | Resolution::Member { named, .. } =
                self.world.resolve(&class, reference)
                && is_fatal(from, &passage)
            {
                self.add_loaded(named, Some(PathEdge { from, method: Some(id), passage }));
            }
        }
    }

    fn add_linked(&mut self, class: Name, edge: Option<PathEdge>) {
        self.add_loaded(class, edge);
        let Some(archived) = self.world.archived(class).cloned() else { return };
        for &needed in &archived.outline().loads {
            let needed = self.world.intern(archived.outline().text(needed));
            self.add_loaded(needed, edge);
        }
    }

    fn add_loaded(&mut self, class: Name, edge: Option<PathEdge>) {
        if self.seen.contains(&class) {
            return;
        }
        for &ancestor in self.world.ancestors(class).iter() {
            if self.seen.insert(ancestor)
                && let Some(archived) = self.world.archived(ancestor)
            {
                self.loads.push(ClassLoad { entry: archived.entry, edge });
            }
        }
    }
}
