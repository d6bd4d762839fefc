//! Which methods of the inputs may call which.
//!
//! A virtual call leads to a node for the class and the method that it names, and that node to each
//! overrider. So the graph stays linear in the code, however many calls and overriders there are.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};
use crate::contract::class::{ClassInfo, MethodKey, NamedMember};
use crate::contract::lambdas::{LambdaSite, lambda_sites};
use crate::contract::references::members_used;
use crate::contract::types::SharedName;
use crate::contract::visible::{Ancestry, VisibleClasses};

/// Something that a call may lead to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum CallNode {
    Method(MethodKey),
    /// Whichever code an object of `class` selects for the method with this key.
    Selection {
        class: SharedName,
        key: u64,
    },
}

type CallEdges = HashMap<CallNode, Vec<CallNode>>;

/// The calls among the inputs. Calls that come back from the platform's code are not in it.
#[derive(Default)]
pub struct CallGraph {
    callees: CallEdges,
    callers: CallEdges,
}

/// Lists what a call with this opcode leads to.
pub fn called_nodes(classes: &VisibleClasses, opcode: u8, called: &NamedMember) -> Vec<CallNode> {
    let resolved = classes.resolve_method(called);
    let mut nodes: Vec<_> = resolved.iter().map(MethodKey::of).map(CallNode::Method).collect();
    if matches!(opcode, INVOKEVIRTUAL | INVOKEINTERFACE) {
        nodes.push(CallNode::Selection { class: called.owner.clone(), key: called.key });
    }
    nodes
}

impl CallGraph {
    /// Adds the methods of a class, with their calls and their lambdas.
    pub fn add_class(&mut self, classes: &VisibleClasses, class: &Arc<ClassInfo>) {
        let file = class.file();
        let ancestry = classes.ancestry_of(class);
        for method in class.declared_methods() {
            let node = CallNode::Method(MethodKey::of(&method));
            if method.is_virtual() {
                self.add_selections(&ancestry, method.key, std::slice::from_ref(&node));
            }

            for used in members_used(&file, &method).iter().filter(|used| used.is_call()) {
                self.add_edges(&node, &called_nodes(classes, used.opcode, &used.member));
            }
        }
        for site in lambda_sites(class) {
            self.add_lambda(classes, &site);
        }
    }

    fn add_lambda(&mut self, classes: &VisibleClasses, site: &LambdaSite) {
        let targets = called_nodes(classes, site.opcode, &site.target);
        // The creator may hand the lambda to the platform, which then calls it.
        self.add_edges(&CallNode::Method(MethodKey::of(&site.creator)), &targets);
        for interface in &site.interfaces {
            for signature in &site.signatures {
                self.add_selections(&classes.ancestry(interface), signature.key, &targets);
            }
        }
    }

    /// Notes that a call which names any class of `ancestry` may select `targets`.
    fn add_selections(&mut self, ancestry: &Ancestry, key: u64, targets: &[CallNode]) {
        for class in ancestry.names() {
            self.add_edges(&CallNode::Selection { class: class.clone(), key }, targets);
        }
    }

    fn add_edges(&mut self, caller: &CallNode, callees: &[CallNode]) {
        for callee in callees {
            self.callees.entry(caller.clone()).or_default().push(callee.clone());
            self.callers.entry(callee.clone()).or_default().push(caller.clone());
        }
    }

    /// Collects `starts`, and all that they may lead to.
    pub fn reached_from(&self, starts: Vec<CallNode>) -> HashSet<CallNode> {
        closure(&self.callees, starts, &HashSet::new())
    }

    /// Collects `ends`, and all that may lead to one of them without passing one of `barriers`.
    pub fn leading_to(
        &self,
        ends: Vec<CallNode>,
        barriers: &HashSet<CallNode>,
    ) -> HashSet<CallNode> {
        closure(&self.callers, ends, barriers)
    }
}

fn closure(
    edges: &CallEdges,
    mut pending: Vec<CallNode>,
    barriers: &HashSet<CallNode>,
) -> HashSet<CallNode> {
    let mut found = HashSet::new();
    while let Some(node) = pending.pop() {
        if !barriers.contains(&node) && found.insert(node.clone()) {
            pending.extend(edges.get(&node).into_iter().flatten().cloned());
        }
    }
    found
}
