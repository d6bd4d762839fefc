//! What the proof of one method must know of all the other inputs.
//!
//! A method's own contract and those of its callees do not tell all that it can break. A write can
//! falsify the invariant of a subclass that the method never names, and a virtual call can run an
//! overrider that assumes more than the declaration which is called.

pub mod call_graph;
mod footprint;
mod standing;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::subjects;
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodKey, NamedMember, key_of};
use crate::contract::inputs::InputArchive;
use crate::contract::name_of;
use crate::contract::overriding::overriding_descriptors;
use crate::contract::spec::MethodSpec;
use crate::contract::types::{JavaType, SharedName};
use crate::contract::visible::VisibleClasses;
use call_graph::{CallGraph, CallNode};
pub use standing::StandingClauses;

/// The contracts of all the inputs. The default has none.
#[derive(Default)]
pub struct Program {
    /// Those of the inputs, and of the classes on the class path that they name.
    pub standing: Vec<StandingClauses>,
    /// Whether any of those classes has a clause.
    pub has_contracts: bool,
    /// The virtual methods among `proved`, under each key by which a call can reach them.
    overriders: HashMap<u64, Vec<usize>>,
    proved: Vec<ProvedMethod>,
    /// The code that may run while a method with a contract is under way.
    reached_by_proofs: HashSet<CallNode>,
}

/// A method that is held to a contract as a member of `class`.
pub struct ProvedMethod {
    pub class: Arc<ClassInfo>,
    pub method: DeclaredMethod,
    pub spec: MethodSpec,
}

impl ProvedMethod {
    fn node(&self) -> CallNode {
        CallNode::Method(MethodKey::of(&self.method))
    }
}

impl Program {
    /// Gathers the contracts of `inputs`. `visible` says for each of them what it sees.
    pub fn of(inputs: &[InputArchive], visible: &[VisibleClasses]) -> Self {
        let mut program = Self::default();
        for (input, classes) in inputs.iter().zip(visible) {
            for class in classes_with_clauses(classes, input).values() {
                program.has_contracts = true;
                program.add_standing(classes, class);
            }
            for class in input.classes() {
                program.add_methods(classes, class);
            }
        }

        if let Some(classes) = visible.first()
            && !program.standing.is_empty()
        {
            let mut graph = CallGraph::default();
            for (input, classes) in inputs.iter().zip(visible) {
                input.classes().for_each(|class| graph.add_class(classes, class));
            }
            program.follow_calls(classes, &graph);
        }
        program
    }

    fn add_standing(&mut self, classes: &VisibleClasses, class: &Arc<ClassInfo>) {
        if self.standing.iter().all(|known| known.owner.bytes != class.bytes) {
            self.standing.extend(StandingClauses::of_class(classes, class));
        }
    }

    fn add_methods(&mut self, classes: &VisibleClasses, class: &Arc<ClassInfo>) {
        for subject in subjects::with_contract(classes, class) {
            let Ok(spec) = subject.spec else { continue };
            let method = subject.method;
            for descriptor in overriding_descriptors(classes, &method) {
                let key = key_of(&method.name, &descriptor);
                self.overriders.entry(key).or_default().push(self.proved.len());
            }
            self.proved.push(ProvedMethod { class: subject.class, method, spec });
        }
    }

    fn follow_calls(&mut self, classes: &VisibleClasses, graph: &CallGraph) {
        self.reached_by_proofs =
            graph.reached_from(self.proved.iter().map(ProvedMethod::node).collect());

        for standing in self.standing.iter_mut().filter(|each| each.is_static) {
            // A helper of the class assumes nothing, and shows what its own callees need.
            let mut assuming = Vec::new();
            let mut helpers = HashSet::new();
            for proved in self.proved.iter().filter(|each| standing.binds(classes, &each.class)) {
                if proved.spec.is_helper {
                    helpers.insert(proved.node());
                } else {
                    assuming.push(proved.node());
                }
            }
            if standing.are_invariants() {
                standing.reliant = graph.leading_to(assuming, &helpers);
            }
        }
    }

    /// Lists the methods with a contract that a virtual call of `called` may select.
    pub fn overriders(&self, classes: &VisibleClasses, called: &NamedMember) -> Vec<&ProvedMethod> {
        let named = JavaType::of_class_name(&called.owner);
        let positions = self.overriders.get(&called.key).into_iter().flatten();
        let candidates = positions.map(|&position| &self.proved[position]);
        candidates.filter(|each| classes.may_be_subtype(&each.class.ty(), &named)).collect()
    }

    /// Whether `method` may run while a proved method has an invariant broken.
    pub fn is_reached_by_proofs(&self, method: &DeclaredMethod) -> bool {
        self.reached_by_proofs.contains(&CallNode::Method(MethodKey::of(method)))
    }
}

/// Finds those that have clauses among the classes of `input`, the classes that these name, and all
/// their supertypes.
fn classes_with_clauses(
    classes: &VisibleClasses,
    input: &InputArchive,
) -> BTreeMap<SharedName, Arc<ClassInfo>> {
    let mut names = HashSet::new();
    for class in input.classes() {
        let pool = class.file().pool;
        names.extend(pool.indices().filter_map(|index| pool.class_name(index)).map(name_of));
    }

    let mut found = BTreeMap::new();
    for name in names {
        for class in classes.ancestry(&name).classes().filter(|class| class.has_clauses()) {
            found.insert(class.name.clone(), class.clone());
        }
    }
    found
}
