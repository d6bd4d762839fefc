//! For each node, the errors that end the program if they are thrown there.
//!
//! At the start every error is fatal. An edge passes on those that its handlers do not catch, and
//! none if it is behind a test. A node has what any of its edges brings, so an error is guarded only
//! if it is so on every path. The same is done for the edges that cannot be avoided.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::graph::{CallGraph, EdgeCondition, NodeId, Passage};
use super::thrown::ErrorSet;

/// The fatal errors of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct FatalErrors {
    pub on_some_path: ErrorSet,
    /// Those on a path that start-up cannot avoid.
    pub for_sure: ErrorSet,
}

impl FatalErrors {
    const ALL: Self = Self { on_some_path: ErrorSet::ALL, for_sure: ErrorSet::ALL };

    /// Adds the other's errors, and says whether any was new.
    #[inline]
    fn absorb(&mut self, other: Self) -> bool {
        let before = *self;
        self.on_some_path |= other.on_some_path;
        self.for_sure |= other.for_sure;
        *self != before
    }
}

/// The fatal errors of every node.
pub struct FatalErrorTable(Vec<FatalErrors>);

impl FatalErrorTable {
    pub fn of(graph: &CallGraph) -> Self {
        let mut propagation = Propagation {
            graph,
            exposures: Self(vec![FatalErrors::default(); graph.nodes.len()]),
            queue: VecDeque::new(),
            is_queued: FixedBitSet::with_capacity(graph.nodes.len()),
            waiting: HashMap::default(),
        };
        propagation.add(NodeId::START, FatalErrors::ALL);
        propagation.run();
        propagation.exposures
    }

    #[inline]
    pub fn at(&self, node: NodeId) -> FatalErrors {
        self.0[node.index()]
    }

    /// What an edge that leaves `from` brings to its end.
    #[inline]
    pub fn through(&self, from: NodeId, passage: &Passage) -> FatalErrors {
        let before = self.at(from);
        let on_some_path = passage.handling.fatal_within(before.on_some_path);
        let mut for_sure = passage.handling.fatal_within(before.for_sure);
        // A method that throws to a handler has found a way around the rest of its code.
        if !passage.is_unavoidable || passage.is_after_throw && !for_sure.meets(ErrorSet::WRAPPER) {
            for_sure = ErrorSet::NONE;
        }

        let if_made = |made: ErrorSet, errors| {
            if made.meets(ErrorSet::ARRIVAL) { errors } else { ErrorSet::NONE }
        };
        let as_service_error = |fatal: ErrorSet| {
            if fatal.meets(ErrorSet::SERVICE) { ErrorSet::ALL } else { fatal & ErrorSet::ARRIVAL }
        };
        match passage.condition {
            EdgeCondition::None => FatalErrors { on_some_path, for_sure },
            EdgeCondition::NewReceiver(receiver) | EdgeCondition::Callback(receiver) => {
                FatalErrors {
                    on_some_path: on_some_path & self.at(receiver).on_some_path,
                    for_sure: for_sure & self.at(receiver).for_sure,
                }
            }
            EdgeCondition::AnyReceiver(receiver) => FatalErrors {
                on_some_path: if_made(self.at(receiver).on_some_path, on_some_path),
                for_sure: if_made(self.at(receiver).for_sure, for_sure),
            },
            EdgeCondition::InProvider => FatalErrors {
                on_some_path: as_service_error(on_some_path),
                for_sure: as_service_error(for_sure),
            },
            // If start-up cannot avoid the edge but by throwing, the program fails either way.
            EdgeCondition::BehindOpenBranch => FatalErrors { on_some_path: for_sure, for_sure },
            EdgeCondition::BehindTest | EdgeCondition::Speculative => FatalErrors::default(),
        }
    }
}

/// An edge, by the node that it leaves and its position there.
#[derive(Clone, Copy)]
struct EdgePlace {
    from: NodeId,
    position: usize,
}

struct Propagation<'g> {
    graph: &'g CallGraph,
    exposures: FatalErrorTable,
    /// The nodes that have gained errors since their edges were last followed.
    queue: VecDeque<NodeId>,
    is_queued: FixedBitSet,
    /// For each receiver, the edges that would bring more if it had more.
    waiting: HashMap<NodeId, Vec<EdgePlace>>,
}

impl Propagation<'_> {
    fn run(&mut self) {
        while let Some(from) = self.queue.pop_front() {
            self.is_queued.remove(from.index());
            for position in 0..self.graph.node(from).edges.len() {
                self.follow(EdgePlace { from, position });
            }
            for place in self.waiting.remove(&from).unwrap_or_default() {
                self.follow(place);
            }
        }
    }

    #[inline]
    fn follow(&mut self, place: EdgePlace) {
        let edge = &self.graph.node(place.from).edges[place.position];
        let brought = self.exposures.through(place.from, &edge.passage);
        self.add(edge.to, brought);

        if let Some(receiver) = edge.passage.condition.receiver() {
            let unconditional = Passage { condition: EdgeCondition::None, ..edge.passage };
            if brought != self.exposures.through(place.from, &unconditional) {
                self.waiting.entry(receiver).or_default().push(place);
            }
        }
    }

    #[inline]
    fn add(&mut self, node: NodeId, errors: FatalErrors) {
        if self.exposures.0[node.index()].absorb(errors) && !self.is_queued.put(node.index()) {
            self.queue.push_back(node);
        }
    }
}
