//! Lambdas and method references, as objects that receive calls.

use std::rc::Rc;

use super::tables::{KeptLambda, LambdaBody, LambdaShape, LambdaType, Receiver, ReceiverKind};
use super::walker::{PendingNode, UseOrigin, UseSite, Walker};
use crate::analysis::linkage::lambdas::select_inherited;
use crate::analysis::reach::graph::{EdgeCondition, NodeId, NodeKind, Passage};
use crate::analysis::reach::outline::LambdaOutline;
use crate::analysis::reach::world::{ClassOrigin, Resolution};
use crate::hierarchy::Name;
use crate::hierarchy::members::MethodSelection;

impl Walker<'_> {
    pub(super) fn make_lambda(&mut self, site: &UseSite, lambda: &LambdaOutline) {
        let outline = site.class.outline();
        let interfaces: Vec<_> =
            lambda.interfaces.iter().map(|&name| self.world.intern(outline.text(name))).collect();
        let passage = self.passage_of_new_object(site, interfaces[0]);
        let is_called_at_once = !lambda.is_kept && self.is_called_at_once(site, interfaces[0]);
        let lambda_type = LambdaType { interfaces, keys: lambda.keys.clone() };
        let shape = self.shape_of(lambda_type, site.class.name);
        let LambdaShape { made, bodies, is_callback, .. } = self.tables.shapes[shape];

        let object = self.graph.add_node(NodeKind::Step);
        let body = self.graph.add_node(NodeKind::Step);
        let condition = if !is_called_at_once {
            EdgeCondition::AnyReceiver(object)
        } else if is_callback {
            EdgeCondition::Callback(object)
        } else {
            EdgeCondition::NewReceiver(object)
        };
        self.graph.add_edge(site.node, object, passage);
        self.graph.add_edge(object, made, Passage::UNAVOIDABLE);
        self.graph.add_edge(bodies, body, Passage { condition, ..Passage::POSSIBLE });
        if is_callback && lambda.may_go_to_jdk {
            self.graph.add_edge(object, body, Passage::POSSIBLE);
        } else if is_callback {
            self.tables.shapes[shape].kept.push(KeptLambda { object, body });
        }

        let body =
            LambdaBody { node: body, host: site.class.name, reference: lambda.implementation };
        match &mut self.tables.shapes[shape].waiting {
            Some(waiting) => waiting.push(body),
            None => self.pending.push_back(PendingNode::LambdaBody(body)),
        }
    }

    /// Whether the method that a new lambda is passed to calls it, and does not just keep it. One
    /// whose code is not known is taken to.
    fn is_called_at_once(&mut self, site: &UseSite, interface: Name) -> bool {
        let Some(taker) = self.taker_of_new_object(site, interface) else { return false };
        let Some(id) = self.world.method(taker.class, taker.member.key()) else { return true };
        let Some(class) = self.world.archived(id.class).cloned() else { return true };
        let method = class.outline().method(id.number as usize);
        let name = self.world.text(interface);
        let mut references = method.uses.iter().map(|&used| method.reference(used));
        !method.expected_linkage_errors().is_empty()
            || references.any(|it| it.is_call() && method.class.text(it.class) == name)
    }

    /// A lambda that is kept, and that the application itself never calls, must be for the JDK.
    pub(super) fn call_kept_lambdas(&mut self) {
        for shape in self.tables.shapes.iter().filter(|shape| !shape.is_called) {
            for &KeptLambda { object, body } in &shape.kept {
                self.graph.add_edge(object, body, Passage::POSSIBLE);
            }
        }
    }

    /// Adds the edge from a call of their own method to the lambdas of a shape.
    pub(super) fn call_lambdas(&mut self, call: NodeId, shape: usize) {
        let lambdas = &mut self.tables.shapes[shape];
        lambdas.is_called = true;
        self.graph.add_edge(call, lambdas.bodies, Passage::POSSIBLE);
        let waiting = lambdas.waiting.take().unwrap_or_default();
        self.pending.extend(waiting.into_iter().map(PendingNode::LambdaBody));
    }

    pub(super) fn visit_lambda_body(&mut self, body: LambdaBody) {
        let Some(class) = &self.world.archived(body.host).cloned() else { return };
        // If the method is broken, the failure is where the lambda is made.
        if let Resolution::Member { named, found } = self.world.resolve(class, body.reference) {
            let origin = UseOrigin { node: body.node, class, passage: Passage::UNAVOIDABLE };
            let reference = &class.outline().references[body.reference as usize];
            self.use_member(origin, reference, named, found);
        }
    }

    fn shape_of(&mut self, lambda_type: LambdaType, host: Name) -> usize {
        if let Some(&known) = self.tables.shape_numbers.get(&lambda_type) {
            return known;
        }
        let made = self.graph.add_node(NodeKind::Step);
        let bodies = self.graph.add_node(NodeKind::Choice);
        let mut ancestors = Vec::new();
        for &interface in &lambda_type.interfaces {
            ancestors.extend_from_slice(&self.world.ancestors(interface));
        }
        ancestors.sort_unstable();
        ancestors.dedup();
        let is_callback = ancestors.iter().any(|&it| self.may_call_back(it, &lambda_type.keys));

        // The lambda's class initialises an interface that has default methods.
        if self.has_instance_code(lambda_type.interfaces[0]) {
            self.initialize(made, lambda_type.interfaces[0], Passage::UNAVOIDABLE);
        }

        let number = self.tables.shapes.len();
        self.tables.shape_numbers.insert(lambda_type.clone(), number);
        let ancestors = Rc::from(ancestors);
        let waiting = (!is_callback).then(Vec::new);
        let shape = LambdaShape {
            lambda_type,
            host,
            ancestors,
            is_callback,
            made,
            bodies,
            waiting,
            is_called: false,
            kept: Vec::new(),
        };
        self.tables.shapes.push(shape);
        let receiver = Receiver { node: made, kind: ReceiverKind::Lambda(number) };
        self.pending.push_back(PendingNode::Receiver(receiver));
        number
    }

    /// Whether code that cannot be seen may call one of these methods through `interface`.
    fn may_call_back(&mut self, interface: Name, keys: &[u64]) -> bool {
        match self.world.origin(interface) {
            ClassOrigin::Platform => {
                self.callbacks_of(interface).iter().any(|it| keys.contains(it))
            }
            ClassOrigin::Unseen => true,
            ClassOrigin::Archive(_) | ClassOrigin::Absent => false,
        }
    }

    /// What lambdas of a shape inherit under this key. It is `None` if they have such a method
    /// themselves, or if that is not known.
    pub(super) fn select_for_lambda(
        &mut self,
        shape: usize,
        key: u64,
    ) -> Option<MethodSelection<Name>> {
        let lambda_type = &self.tables.shapes[shape].lambda_type;
        if lambda_type.keys.contains(&key) {
            return None;
        }
        let mut selection = MethodSelection::Nothing;
        for &interface in &lambda_type.interfaces {
            match select_inherited(&mut self.world.lookup(), interface, key).ok()? {
                MethodSelection::Nothing => {}
                // A later interface may have a default method for it.
                MethodSelection::InClass(found) | MethodSelection::Abstract(found)
                    if found.member.is_abstract() =>
                {
                    selection = MethodSelection::Abstract(found);
                }
                concrete => return Some(concrete),
            }
        }
        Some(selection)
    }
}
