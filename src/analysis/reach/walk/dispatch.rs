//! Virtual calls, and the objects that receive them.
//!
//! Each call is matched once with each receiver of the type that it names. The JDK has no code
//! here, so it is taken to call every method of an object that overrides one of its own.

use std::rc::Rc;
use std::sync::Arc;

use super::tables::{Receiver, ReceiverKind, VirtualCall};
use super::walker::{PendingNode, UseOrigin, UseSite, Walker};
use crate::analysis::linkage::Violation;
use crate::analysis::linkage::errors::{ABSTRACT_METHOD, ILLEGAL_ACCESS};
use crate::analysis::linkage::lambdas::NOT_IMPLEMENTED;
use crate::analysis::linkage::members::CONFLICTING_DEFAULTS;
use crate::analysis::reach::cause::Cause;
use crate::analysis::reach::graph::{EdgeCondition, NodeId, NodeKind, Passage};
use crate::analysis::reach::world::{ClassOrigin, Resolution};
use crate::classfile::{access, member_key};
use crate::code::Code;
use crate::hierarchy::Name;
use crate::hierarchy::members::{
    Declaration, MethodSelection, select_method, select_public_method,
};
use crate::limits::app::USES_BEFORE_A_CONSUMER;

const ABSTRACT_CALL: Violation = Violation {
    code: Code::LinkAbstractMethod,
    error: ABSTRACT_METHOD,
    reason: "is called, but is not implemented",
};
const HIDDEN_IMPLEMENTATION: Violation = Violation {
    code: Code::LinkInaccessibleMember,
    error: ILLEGAL_ACCESS,
    reason: "is called, but is not implemented as public",
};

/// The methods of `Object` that the JDK does not call, or whose errors it ignores.
const NO_CALLBACKS: [(&[u8], &[u8]); 2] =
    [(b"clone", b"()Ljava/lang/Object;"), (b"finalize", b"()V")];

impl Walker<'_> {
    pub(super) fn call_virtual(
        &mut self,
        origin: UseOrigin,
        named: Name,
        resolved: Declaration<Name>,
    ) {
        let UseOrigin { node: from, class: caller, passage } = origin;
        let is_archived = self.world.archived(named).is_some();
        if !is_archived && self.world.has_flag(named, access::FINAL) {
            return;
        }
        // A library is given objects that its clients have made.
        let library = Arc::as_ptr(caller.entry.library).addr();
        if is_archived && named != caller.name && self.tables.entry_libraries.contains(&library) {
            self.instantiate(from, named, Passage { is_unavoidable: false, ..passage });
        }

        let node = *self.tables.calls.entry((named, resolved.member.key())).or_insert_with(|| {
            let node = self.graph.add_node(NodeKind::Choice);
            self.pending.push_back(PendingNode::Call(VirtualCall { node, named, resolved }));
            node
        });
        self.graph.add_edge(from, node, passage);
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

    /// The passage to a new object or lambda of this type. If that is handed to a method which
    /// calls it under a handler, as in `quietly(() -> ...)`, the handler protects its callbacks.
    pub(super) fn passage_of_new_object(&mut self, site: &UseSite, class: Name) -> Passage {
        let mut passage = site.passage;
        let later = site.method.uses[site.position + 1..].iter().take(USES_BEFORE_A_CONSUMER);
        let mut calls = later.filter(|&&used| site.method.reference(used).is_call());
        let found = calls.find_map(|used| match self.world.resolve(site.class, used.reference) {
            Resolution::Member { named, found } if named != class => Some(found),
            _ => None,
        });
        let Some(found) = found else { return passage };
        let Some(consumer) = self.world.archived(found.class).cloned() else { return passage };
        let Some(number) = consumer.outline().method_number(found.member.key()) else {
            return passage;
        };

        let method = consumer.outline().method(number);
        if method.handlers.is_empty() {
            return passage;
        }
        let ancestors = self.world.ancestors(class);
        for &used in method.uses {
            let reference = method.reference(used);
            let named = consumer.outline().text(reference.class);
            if reference.is_call()
                && ancestors.iter().any(|&it| it != Name::OBJECT && self.world.text(it) == named)
            {
                passage.handling.caught |= method.handling_at(used.offset).caught;
            }
        }
        passage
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
            self.tables.class(ancestor).receivers.push(receiver);
            for position in 0..self.tables.class(ancestor).calls.len() {
                let call = self.tables.class(ancestor).calls[position];
                self.connect(call, receiver);
            }
        }
        self.add_callbacks(receiver, &ancestors);
    }

    /// Adds the edge to what a call runs on a receiver.
    fn connect(&mut self, call: VirtualCall, receiver: Receiver) {
        self.selections += 1;
        let key = call.resolved.member.key();
        let (selection, implementer, condition) = match receiver.kind {
            ReceiverKind::Object(class) => {
                let selection = select_method(&mut self.world.lookup(), &class, &call.resolved);
                let condition = if self.world.archived(call.named).is_some() {
                    EdgeCondition::AnyReceiver(receiver.node)
                } else {
                    EdgeCondition::NewReceiver(receiver.node)
                };
                (selection.ok(), class, condition)
            }
            ReceiverKind::Lambda(shape) => {
                let lambdas = &self.tables.shapes[shape];
                if lambdas.lambda_type.keys.contains(&key) {
                    return self.call_lambdas(call.node, shape);
                }
                let host = lambdas.host;
                (
                    self.select_for_lambda(shape, key),
                    host,
                    EdgeCondition::NewReceiver(receiver.node),
                )
            }
        };

        let passage = Passage { condition, ..Passage::POSSIBLE };
        let Some(selection) = selection else { return };
        match self.outcome_of(selection, call, receiver.kind) {
            Ok(Some(method)) => self.call(call.node, method.class, key, passage),
            Ok(None) => {}
            Err(violation) => {
                let declarer = call.resolved.class;
                let cause = Cause::Unimplemented { violation, implementer, declarer, key };
                self.graph.add_failure(call.node, Rc::new(cause), passage);
            }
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

    fn add_callbacks(&mut self, receiver: Receiver, ancestors: &[Name]) {
        let mut keys = Vec::new();
        for &ancestor in ancestors {
            match self.world.origin(ancestor) {
                ClassOrigin::Platform => keys.extend_from_slice(&self.callbacks_of(ancestor)),
                ClassOrigin::Unseen => return self.call_all_overriders(receiver.node, ancestors),
                ClassOrigin::Archive(_) | ClassOrigin::Absent => {}
            }
        }
        keys.sort_unstable();
        keys.dedup();

        self.selections += keys.len() as u64;
        for key in keys {
            let selection = match receiver.kind {
                ReceiverKind::Object(class) => {
                    select_public_method(&mut self.world.lookup(), &class, key).ok()
                }
                ReceiverKind::Lambda(shape) => self.select_for_lambda(shape, key),
            };
            if let Some(MethodSelection::InClass(found) | MethodSelection::Default(found)) =
                selection
            {
                self.call(receiver.node, found.class, key, Passage::POSSIBLE);
            }
        }
    }

    /// Any method may override one of a supertype that cannot be seen.
    fn call_all_overriders(&mut self, object: NodeId, ancestors: &[Name]) {
        for &ancestor in ancestors {
            let Some(class) = self.world.archived(ancestor).cloned() else { continue };
            for method in &class.outline().methods {
                let is_visible = method.flags & (access::PUBLIC | access::PROTECTED) != 0;
                if is_visible && method.flags & access::STATIC == 0 && !method.is_constructor {
                    self.call(object, ancestor, method.key, Passage::POSSIBLE);
                }
            }
        }
    }

    /// The keys of the methods that the JDK may call on a subclass of one of its own.
    pub(super) fn callbacks_of(&mut self, class: Name) -> Rc<[u64]> {
        if let Some(known) = &self.tables.class(class).callbacks {
            return known.clone();
        }
        let mut keys = Vec::new();
        if let Ok(summary) = self.world.lookup().summary(class) {
            let members = summary.members().iter();
            let open = members.filter(|it| it.is_virtual() && !it.has(access::FINAL));
            keys.extend(open.filter(|it| it.is_public_or_protected()).map(|it| it.key()));
        }
        for (name, descriptor) in NO_CALLBACKS {
            keys.retain(|&key| key != member_key(name, descriptor));
        }
        self.tables.class(class).callbacks.insert(keys.into()).clone()
    }
}
