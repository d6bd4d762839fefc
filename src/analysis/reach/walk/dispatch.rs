//! Virtual calls, and the objects that receive them.
//!
//! Each call is matched once with each receiver of the type that it names.

use std::rc::Rc;
use std::sync::Arc;

use super::tables::{Receiver, ReceiverKind, VirtualCall};
use super::walker::{PendingNode, UseOrigin, UseSite, Walker};
use crate::analysis::linkage::Violation;
use crate::analysis::linkage::errors::ILLEGAL_ACCESS;
use crate::analysis::linkage::lambdas::NOT_IMPLEMENTED;
use crate::analysis::linkage::members::{ABSTRACT_CALL, CONFLICTING_DEFAULTS};
use crate::analysis::reach::cause::Cause;
use crate::analysis::reach::graph::{EdgeCondition, NodeId, NodeKind, Passage};
use crate::analysis::reach::outline::Action;
use crate::analysis::reach::world::Resolution;
use crate::classfile::access;
use crate::code::Code;
use crate::hierarchy::members::{Declaration, MethodSelection, select_method};
use crate::hierarchy::{LibraryEntry, Name};
use crate::limits::app::{RECENT_EDGES, USES_BEFORE_A_CONSUMER};

const HIDDEN_IMPLEMENTATION: Violation = Violation {
    code: Code::LinkInaccessibleMember,
    error: ILLEGAL_ACCESS,
    reason: "is called, but is not implemented as public",
};

impl Walker<'_> {
    pub(super) fn call_virtual(
        &mut self,
        origin: UseOrigin,
        named: Name,
        resolved: Declaration<Name>,
    ) {
        let UseOrigin { node: from, class: caller, passage } = origin;
        let key = resolved.member.key();
        let is_of_jdk = match self.world.archived(named).map(|class| class.entry) {
            Some(entry) => {
                // A library is given objects that its clients have made.
                let is_entry = |entry: LibraryEntry| {
                    self.tables.entry_libraries.contains(&Arc::as_ptr(entry.library).addr())
                };
                if is_entry(caller.entry) && !is_entry(entry) {
                    self.instantiate(from, named, Passage { is_unavoidable: false, ..passage });
                }
                false
            }
            None if self.world.has_flag(named, access::FINAL) => return,
            None => true,
        };

        let node = match self.tables.calls.get(&(named, key)) {
            Some(&known) => known,
            None => {
                let node = self.graph.add_node(NodeKind::Choice);
                let is_callback = is_of_jdk && self.callbacks_of(resolved.class).contains(&key);
                self.tables.calls.insert((named, key), node);
                let call = VirtualCall { node, named, resolved, is_callback };
                self.pending.push_back(PendingNode::Call(call));
                node
            }
        };
        self.graph.add_edge(from, node, passage);
    }

    /// A call that closely follows the making of one object of its type is taken to be on that
    /// object, so it is sure to run that object's method whatever other receivers there are.
    pub(super) fn call_on_new_object(
        &mut self,
        site: &UseSite,
        named: Name,
        resolved: Declaration<Name>,
    ) {
        let mut made = None;
        for &used in site.method.uses[..site.position].iter().rev().take(USES_BEFORE_A_CONSUMER) {
            if site.method.reference(used).action == Action::New
                && let Resolution::Class(class) = self.world.resolve(site.class, used.reference)
                && self.world.ancestors(class).contains(&named)
            {
                // A handler around it may put another object in its place.
                let is_sure =
                    used.is_unavoidable && site.method.handling_at(used.offset).caught.is_empty();
                if !is_sure || made.replace(class).is_some() {
                    return;
                }
            }
        }
        if let Some(class) = made.filter(|_| named != Name::OBJECT && resolved.member.is_virtual())
            && let Ok(MethodSelection::InClass(found) | MethodSelection::Default(found)) =
                select_method(&mut self.world.lookup(), &class, &resolved)
        {
            self.call(site.node, found.class, found.member.key(), site.passage);
        }
    }

    /// Adds the edges of making an object of a loaded class, apart from that to its constructor.
    pub(super) fn instantiate(&mut self, from: NodeId, class: Name, passage: Passage) {
        if self.world.archived(class).is_none()
            || self.world.has_flag(class, access::ABSTRACT | access::INTERFACE)
            || !self.initialize(from, class, passage)
        {
            return;
        }
        self.add_object(from, class, passage);
    }

    /// Makes a class that links a receiver of calls, even if it is abstract.
    pub(super) fn add_object(&mut self, from: NodeId, class: Name, passage: Passage) {
        let node = *self.tables.class(class).object.get_or_insert_with(|| {
            let node = self.graph.add_node(NodeKind::Step);
            let receiver = Receiver { node, kind: ReceiverKind::Object(class) };
            self.pending.push_back(PendingNode::Receiver(receiver));
            node
        });
        self.graph.add_edge(from, node, passage);
    }

    pub(super) fn visit_call(&mut self, call: VirtualCall) {
        self.tables.class(call.named).calls.push(call);
        for position in 0..self.tables.class(call.named).receivers.len() {
            let receiver = self.tables.class(call.named).receivers[position];
            self.connect(call, receiver);
        }
    }

    pub(super) fn visit_receiver(&mut self, receiver: Receiver) {
        let ancestors = match receiver.kind {
            ReceiverKind::Object(class) => self.world.ancestors(class),
            ReceiverKind::Lambda(shape) => self.tables.shapes[shape].ancestors.clone(),
        };
        for &ancestor in ancestors.iter() {
            if self.world.archived(ancestor).is_some() {
                let any_object = self.any_object(ancestor);
                self.graph.add_edge(receiver.node, any_object, Passage::UNAVOIDABLE);
            }
            self.tables.class(ancestor).receivers.push(receiver);
            for position in 0..self.tables.class(ancestor).calls.len() {
                let call = self.tables.class(ancestor).calls[position];
                self.connect(call, receiver);
            }
        }
        self.add_callbacks(receiver, &ancestors);
    }

    /// The node at which an object of the class or of any subclass is made.
    fn any_object(&mut self, class: Name) -> NodeId {
        *self
            .tables
            .class(class)
            .any_object
            .get_or_insert_with(|| self.graph.add_node(NodeKind::Step))
    }

    /// Adds the edge to what a call runs on a receiver.
    fn connect(&mut self, call: VirtualCall, receiver: Receiver) {
        // A callback has its edge from the receiver. One from the call only tells that it is sure
        // to run, and that needs a call with a single target.
        let needs_edge = !call.is_callback || self.graph.node(call.node).edges.len() < 2;
        if !needs_edge && !call.resolved.member.is_abstract() {
            return;
        }

        self.work += 1;
        let key = call.resolved.member.key();
        let (selection, implementer) = match receiver.kind {
            ReceiverKind::Object(class) => {
                (select_method(&mut self.world.lookup(), &class, &call.resolved).ok(), class)
            }
            ReceiverKind::Lambda(shape) => {
                if self.tables.shapes[shape].lambda_type.keys.contains(&key) {
                    return self.call_lambdas(call.node, shape);
                }
                (self.select_for_lambda(shape, key), self.tables.shapes[shape].host)
            }
        };

        match selection.map(|selection| self.outcome_of(selection, call, receiver.kind)) {
            Some(Ok(Some(method))) if needs_edge => self.add_target(call, receiver, method),
            Some(Err(violation)) => {
                let declarer = call.resolved.class;
                let cause = Cause::Unimplemented { violation, implementer, declarer, key };
                let condition = EdgeCondition::AnyReceiver(receiver.node);
                let passage = Passage { condition, ..Passage::POSSIBLE };
                self.graph.add_failure(call.node, Rc::new(cause), passage);
            }
            _ => {}
        }
    }

    fn add_target(&mut self, call: VirtualCall, receiver: Receiver, method: Declaration<Name>) {
        let Some(id) = self.world.method(method.class, method.member.key()) else { return };
        let to = self.method_node(id);
        let condition = match receiver.kind {
            _ if call.is_callback => EdgeCondition::Callback(receiver.node),
            ReceiverKind::Object(class) if class == method.class => {
                EdgeCondition::AnyReceiver(receiver.node)
            }
            // Thousands of classes can inherit one method, so they share an edge.
            _ => EdgeCondition::AnyReceiver(self.any_object(method.class)),
        };
        let mut recent = self.graph.node(call.node).edges.iter().rev().take(RECENT_EDGES);
        if !recent.any(|edge| edge.to == to && edge.passage.condition == condition) {
            self.graph.add_edge(call.node, to, Passage { condition, ..Passage::POSSIBLE });
        }
    }

    /// The method that runs, or what is thrown instead (JVMS 6.5).
    fn outcome_of(
        &mut self,
        selection: MethodSelection<Name>,
        call: VirtualCall,
        receiver: ReceiverKind,
    ) -> Result<Option<Declaration<Name>>, Violation> {
        let violation = match selection {
            MethodSelection::InClass(method) | MethodSelection::Default(method)
                if !method.member.is_abstract() =>
            {
                if method.member.has(access::PUBLIC)
                    || !self.world.has_flag(call.named, access::INTERFACE)
                {
                    return Ok(Some(method));
                }
                HIDDEN_IMPLEMENTATION
            }
            MethodSelection::Conflict { .. } => CONFLICTING_DEFAULTS,
            _ if matches!(receiver, ReceiverKind::Lambda(_)) => NOT_IMPLEMENTED,
            _ => ABSTRACT_CALL,
        };
        match receiver {
            // A client's subclass of a library's abstract class may implement anything.
            ReceiverKind::Object(class) if self.world.has_flag(class, access::ABSTRACT) => Ok(None),
            _ => Err(violation),
        }
    }
}
