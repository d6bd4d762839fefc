//! The queue of the walk, and the edges of plain instructions.

use std::collections::VecDeque;

use super::tables::{Initialization, LambdaBody, Receiver, VirtualCall, WalkTables};
use crate::analysis::linkage::members::Referrer;
use crate::analysis::reach::graph::{CallGraph, MethodId, NodeId, NodeKind, Passage};
use crate::analysis::reach::outline::{Action, MethodView, ReferenceOutline};
use crate::analysis::reach::query::ReachQuery;
use crate::analysis::reach::world::{ArchivedClass, Resolution, World};
use crate::classfile::opcode::*;
use crate::classfile::{CLASS_INITIALIZER, CONSTRUCTOR, access, member_key};
use crate::hierarchy::Name;
use crate::hierarchy::members::Declaration;
use crate::limits::app::{MAX_CLASS_NAMES, MAX_GRAPH_EDGES, MAX_WALK_WORK};

/// A node whose edges have yet to be found.
pub(super) enum PendingNode {
    Method(NodeId, MethodId),
    Call(VirtualCall),
    Receiver(Receiver),
    LambdaBody(LambdaBody),
}

/// One use of a reference, in the method that is being visited.
#[derive(Clone, Copy)]
pub(super) struct UseSite<'s> {
    pub node: NodeId,
    pub class: &'s ArchivedClass<'s>,
    pub method: MethodView<'s>,
    /// Its position among the method's uses.
    pub position: usize,
    pub passage: Passage,
}

/// The start of the edges of a use: a method, or the body of a lambda.
#[derive(Clone, Copy)]
pub(super) struct UseOrigin<'o> {
    pub node: NodeId,
    /// The class that has the reference.
    pub class: &'o ArchivedClass<'o>,
    pub passage: Passage,
}

/// Builds the call graph of a query.
pub struct Walker<'q> {
    pub world: World<'q>,
    pub graph: CallGraph,
    pub(super) tables: WalkTables,
    pub(super) pending: VecDeque<PendingNode>,
    /// The methods that have been selected for a receiver, and the uses that have been searched.
    pub(super) work: u64,
}

impl<'q> Walker<'q> {
    pub fn new(query: ReachQuery<'q>) -> Self {
        Self {
            world: World::new(query),
            graph: CallGraph::new(),
            tables: WalkTables::default(),
            pending: VecDeque::new(),
            work: 0,
        }
    }

    /// Whether the graph is incomplete, because it has grown too large.
    pub fn has_given_up(&self) -> bool {
        self.graph.edge_count > MAX_GRAPH_EDGES
            || self.work > MAX_WALK_WORK
            || self.world.names_in_use() > MAX_CLASS_NAMES
    }

    /// Visits all that is pending, and all that it leads to.
    pub(super) fn drain(&mut self) {
        while let Some(pending) = self.pending.pop_front()
            && !self.has_given_up()
        {
            match pending {
                PendingNode::Method(node, method) => self.visit_method(node, method),
                PendingNode::Call(call) => self.visit_call(call),
                PendingNode::Receiver(receiver) => self.visit_receiver(receiver),
                PendingNode::LambdaBody(body) => self.visit_lambda_body(body),
            }
        }
    }

    fn visit_method(&mut self, node: NodeId, id: MethodId) {
        let Some(class) = self.world.archived(id.class).cloned() else { return };
        let method = class.outline().method(id.number as usize);
        for (position, &used) in method.uses.iter().enumerate() {
            let passage = Passage::of(&method, used);
            self.visit_use(&UseSite { node, class: &class, method, position, passage });
        }
        self.graph.nodes[node.index()].edges.shrink_to_fit();
    }

    #[inline]
    fn visit_use(&mut self, site: &UseSite) {
        let used = site.method.uses[site.position];
        let reference = site.method.reference(used);
        match (self.world.resolve(site.class, used.reference), reference.action) {
            (Resolution::Broken(cause), _) => {
                self.graph.add_failure(site.node, cause, site.passage)
            }
            (Resolution::Member { named, found }, Action::Member) => {
                let UseSite { node, class, passage, .. } = *site;
                self.use_member(UseOrigin { node, class, passage }, reference, named, found);
                if passage.is_unavoidable
                    && matches!(reference.opcode, INVOKEVIRTUAL | INVOKEINTERFACE)
                {
                    self.call_on_new_object(site, named, found);
                }
            }
            (Resolution::Class(class), Action::New) => {
                let passage = self.passage_of_new_object(site, class);
                self.instantiate(site.node, class, passage);
            }
            (Resolution::Class(class), Action::Literal) => self.use_literal(site, class),
            (Resolution::Class(_) | Resolution::Unknown, Action::Lambda(number)) => {
                self.make_lambda(site, &site.class.outline().lambdas[usize::from(number)]);
            }
            (_, action) if action.is_mention() => self.use_mention(site, reference),
            _ => {}
        }
    }

    /// Adds the edges of an instruction, or of a method handle that behaves as one.
    pub(super) fn use_member(
        &mut self,
        origin: UseOrigin,
        reference: &ReferenceOutline,
        named: Name,
        found: Declaration<Name>,
    ) {
        let UseOrigin { node, class, passage } = origin;
        match reference.opcode {
            GETFIELD | PUTFIELD => return,
            // A class whose code runs has been initialised.
            GETSTATIC | PUTSTATIC | INVOKESTATIC if found.class != class.name => {
                self.initialize(node, found.class, passage);
            }
            INVOKEVIRTUAL | INVOKEINTERFACE if found.member.is_virtual() => {
                return self.call_virtual(origin, named, found);
            }
            INVOKESPECIAL
                if reference.referrer == Referrer::MethodHandle
                    && class.outline().text(reference.name) == CONSTRUCTOR =>
            {
                self.instantiate(node, named, passage);
            }
            _ => {}
        }
        if !matches!(reference.opcode, GETSTATIC | PUTSTATIC) {
            self.call(node, found.class, found.member.key(), passage);
        }
    }

    /// Adds an edge to a method that a class declares, if that can run.
    pub(super) fn call(&mut self, from: NodeId, class: Name, key: u64, passage: Passage) {
        if let Some(method) = self.world.method(class, key)
            && self.initialization(class).links
        {
            let to = self.method_node(method);
            self.graph.add_edge(from, to, passage);
        }
    }

    pub(super) fn is_reached(&mut self, method: MethodId) -> bool {
        let nodes = &self.tables.class(method.class).methods;
        nodes.get(method.number as usize).is_some_and(Option::is_some)
    }

    pub(super) fn method_node(&mut self, method: MethodId) -> NodeId {
        let number = method.number as usize;
        let nodes = &mut self.tables.class(method.class).methods;
        if nodes.len() <= number {
            nodes.resize(number + 1, None);
        }
        *nodes[number].get_or_insert_with(|| {
            let node = self.graph.add_node(NodeKind::Method(method));
            self.pending.push_back(PendingNode::Method(node, method));
            node
        })
    }

    /// Adds an edge to the initialisation of a loaded class, and says whether the class links.
    pub(super) fn initialize(&mut self, from: NodeId, class: Name, passage: Passage) -> bool {
        let initialization = self.initialization(class);
        if let Some(node) = initialization.node {
            self.graph.add_edge(from, node, passage);
        }
        initialization.links
    }

    #[inline]
    fn initialization(&mut self, class: Name) -> Initialization {
        if let Some(known) = self.tables.class(class).initialization {
            return known;
        }
        let initialization = self.link_and_initialize(class);
        *self.tables.class(class).initialization.insert(initialization)
    }

    fn link_and_initialize(&mut self, class: Name) -> Initialization {
        if self.world.archived(class).is_none() {
            return Initialization { node: None, links: true };
        }
        let ancestors = self.world.ancestors(class);
        let mut faults = Vec::new();
        for &ancestor in ancestors.iter() {
            faults.extend_from_slice(&self.world.link_faults(ancestor));
        }
        let links = faults.is_empty();
        let initializers = if links { self.initializers(class, &ancestors) } else { Vec::new() };
        if links && initializers.is_empty() {
            return Initialization { node: None, links };
        }

        let node = self.graph.add_node(NodeKind::Step);
        for cause in faults {
            self.graph.add_failure(node, cause, Passage::UNAVOIDABLE);
        }
        for initializer in initializers {
            let to = self.method_node(initializer);
            self.graph.add_edge(node, to, Passage::UNAVOIDABLE);
        }
        Initialization { node: Some(node), links }
    }

    /// A class is initialised with its superclasses, and with its interfaces that have default
    /// methods. An interface is initialised alone (JVMS 5.5).
    fn initializers(&mut self, class: Name, ancestors: &[Name]) -> Vec<MethodId> {
        let key = member_key(CLASS_INITIALIZER, b"()V");
        let is_interface = self.world.has_flag(class, access::INTERFACE);
        let mut initializers = Vec::new();
        for &ancestor in if is_interface { &ancestors[..1] } else { ancestors } {
            if let Some(initializer) = self.world.method(ancestor, key)
                && (ancestor == class
                    || !self.world.has_flag(ancestor, access::INTERFACE)
                    || self.has_instance_code(ancestor))
            {
                initializers.push(initializer);
            }
        }
        initializers
    }

    pub(super) fn has_instance_code(&mut self, class: Name) -> bool {
        let Some(class) = self.world.archived(class) else { return false };
        class.outline().methods.iter().any(|method| method.flags & access::STATIC == 0)
    }
}
