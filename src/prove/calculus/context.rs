//! What the calculus keeps while it walks over one method, and how it assumes and claims formulas.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::bound_contract::BoundContract;
use super::code_clauses::CodeClauses;
use super::preservation::records::Preservation;
use super::state::SymbolicState;
use super::supported::Supported;
use crate::classfile::ClassFile;
use crate::contract::class::{ClassInfo, DeclaredMethod, MethodKey, NamedRegister};
use crate::contract::expr::{Arithmetic, Stated};
use crate::contract::spec::{ClassSpec, MethodSpec};
use crate::contract::types::{JavaType, SharedName};
use crate::contract::visible::VisibleClasses;
use crate::flow::graph::{InlinedGraph, InlinedNode};
use crate::limits::proofs::{METHOD_WORK, SEARCHED_PATH_PREFIXES};
use crate::prove::heap::{HeapHistory, HeapId, HeapKey, WriteFrame};
use crate::prove::obligations::{CasePrecondition, ObligationKind, ProofObligation};
use crate::prove::program::Program;
use crate::prove::term::{FALSE, Function, Interval, TRUE, Term, Terms};
use crate::prove::typing::Typing;
use crate::prove::watches::AbstractionPoint;

/// The work that one term counts for, where a copied register counts for one.
const WORK_OF_A_TERM: usize = 4;
/// The work that gathering and parsing a callee's contract counts for.
pub const WORK_OF_A_CONTRACT: usize = 100;

/// The calculus at work on one method. The other files of this module add its rules.
pub struct Calculus<'a> {
    pub classes: &'a VisibleClasses,
    pub program: &'a Program,
    /// The class as a member of which the method is proved. It may inherit the method.
    pub class: &'a Arc<ClassInfo>,
    /// The method whose code is executed. The contract is another's only for a lambda.
    pub method: &'a DeclaredMethod,
    /// The class file that declares the method.
    pub file: &'a ClassFile<'a>,
    pub graph: &'a InlinedGraph<'a>,
    pub clauses: &'a CodeClauses,
    pub inferred: &'a mut InferredSpecs,

    pub terms: Terms,
    pub typing: Typing<'a>,
    pub heaps: HeapHistory,
    /// The work so far, apart from making terms and heaps.
    pub work: usize,

    /// The method's own contract, on its own arguments.
    pub contract: Rc<BoundContract>,
    pub class_specs: HashMap<SharedName, Rc<ClassSpec>>,
    pub unspecified: HashMap<UnspecifiedValue, Function>,
    /// The object of each String or Class constant that has been loaded, by its pool index.
    pub constant_objects: HashMap<u16, Term>,

    /// The node of the graph that is being executed.
    pub current_node: usize,
    /// The loops around it, the outermost first.
    pub enclosing_loops: Vec<usize>,
    /// For each node, the states that wait to be merged there.
    pub arrivals: Vec<Vec<SymbolicState>>,
    /// For each loop, what was set up at its head, once that has been reached.
    pub loops: Vec<Option<EnteredLoop>>,
    /// The states in which the method returns, with only the result on the stack.
    pub returns: Vec<SymbolicState>,
    /// The states in which the method throws, with only the exception on the stack.
    pub throws: Vec<SymbolicState>,
    pub preservation: Preservation,
    /// Whether a field that the method's own class declares has been written in some older object.
    pub has_written_own_field: bool,
    /// Whether code that may change anything has run, or will in an earlier round of a loop.
    pub has_run_unknown_code: bool,

    pub obligations: Vec<ProofObligation>,
    pub required: HashSet<RequiredClaim>,
    pub preconditions: Vec<CasePrecondition>,
    pub abstractions: Vec<AbstractionPoint>,
}

/// The contracts that methods without one were found to keep, by class and index.
///
/// `None` means that nothing is known, and is also the entry of a method that is being looked at.
pub type InferredSpecs = HashMap<MethodKey, Option<MethodSpec>>;

/// A value that contracts leave open. It is some function of its operands, so it equals itself, but
/// nothing else can be proved about it.
#[derive(PartialEq, Eq, Hash)]
pub enum UnspecifiedValue {
    DivisionByZero {
        operation: Arithmetic,
        ty: JavaType,
    },
    /// The result of a pure method where none of its cases applies.
    PureCall {
        class: SharedName,
        method: String,
        heap: HeapId,
    },
}

/// A claim that has become an obligation on some path.
#[derive(PartialEq, Eq, Hash)]
pub struct RequiredClaim {
    path: Term,
    claim: Term,
}

/// A loop whose head has been passed.
pub struct EnteredLoop {
    pub head: Rc<LoopHead>,
    /// What its `loop_modifies` allows, if that restricts the heap.
    pub frame: Option<Rc<WriteFrame>>,
    /// The epoch that starts at its head.
    pub epoch: u32,
    /// The writes in its body so far, or `None` once it has one to unknown objects.
    pub writes: Option<Vec<ObjectWrite>>,
}

/// The start of an arbitrary round of a loop, which each back edge is compared with.
pub struct LoopHead {
    pub state: SymbolicState,
    /// The registers that are assumed to be in a range, which each round must then show.
    pub register_bounds: Vec<RegisterBound>,
    /// The variables that the code writes, but `loop_modifies` does not list.
    pub unlisted_variables: Vec<NamedRegister>,
    /// The values of its `decreases` clauses.
    pub measures: Vec<Stated<Term>>,
}

pub struct RegisterBound {
    pub register: u32,
    pub range: Interval,
}

/// A write to some field or elements of one object.
pub struct ObjectWrite {
    pub key: HeapKey,
    pub object: Term,
}

/// A frame that a write must keep to, and the kind of obligation that says so.
pub struct ActiveFrame {
    pub kind: ObligationKind,
    pub frame: Rc<WriteFrame>,
}

impl<'a> Calculus<'a> {
    /// Counts work, and gives up on the method once there has been too much.
    pub fn spend(&mut self, work: usize) -> Supported {
        self.work += work;
        if self.work + WORK_OF_A_TERM * self.terms.count() + self.heaps.size() > METHOD_WORK {
            return Err("its formulas are too large".to_owned());
        }
        Ok(())
    }

    /// Returns the node that is being executed.
    pub fn node(&self) -> &'a InlinedNode<'a> {
        &self.graph.nodes[self.current_node]
    }

    /// Returns the source line of the current instruction.
    pub fn line(&self) -> Option<u16> {
        self.method.line_at(self.node().offset)
    }

    /// Adds a fact about the executions that come to `state`. The header of `calculus` says
    /// which facts may be added.
    pub fn assume(&mut self, state: &mut SymbolicState, fact: Term) {
        let on_this_path = self.terms.implies(state.path, fact);
        state.facts = self.terms.and(state.facts, on_this_path);
    }

    /// Makes `claim` an obligation at the current instruction.
    pub fn add_obligation(
        &mut self,
        state: &SymbolicState,
        kind: ObligationKind,
        message: String,
        claim: Term,
    ) -> &mut ProofObligation {
        let denial = self.terms.not(claim);
        let obligation = ProofObligation {
            kind,
            offset: Some(self.node().offset),
            line: self.line(),
            message,
            failure: self.terms.all(&[state.facts, state.path, denial]),
            result: None,
            earlier_abstractions: self.abstractions.len(),
        };
        self.obligations.push_mut(obligation)
    }

    /// Makes a clause an obligation, whose message is the clause's text and then `suffix`.
    pub fn add_clause_obligation(
        &mut self,
        state: &SymbolicState,
        kind: ObligationKind,
        clause: &Stated<Term>,
        suffix: &str,
    ) -> &mut ProofObligation {
        let message = format!("{}{suffix}", clause.text);
        let obligation = self.add_obligation(state, kind, message, clause.content);
        if clause.line.is_some() {
            obligation.line = clause.line;
        }
        obligation
    }

    /// Demands something that no clause of the method spells out, such as a check of the JVM.
    ///
    /// There are many of those, so one that plainly holds or that was demanded before gets no row.
    pub fn require(
        &mut self,
        state: &mut SymbolicState,
        kind: ObligationKind,
        message: String,
        claim: Term,
    ) {
        if claim == TRUE || state.path == FALSE || self.was_required(state.path, claim) {
            return;
        }
        self.required.insert(RequiredClaim { path: state.path, claim });
        self.add_obligation(state, kind, message, claim);

        // Execution goes on past a write that breaks a frame, so what follows must not rely on it.
        if !matches!(kind, ObligationKind::Modifies | ObligationKind::LoopModifies) {
            self.assume(state, claim);
        }
    }

    /// Whether `claim` has been required on a path that all executions of `path` take. A branch
    /// adds its condition on the right, so those paths are the left conjuncts.
    fn was_required(&self, mut path: Term, claim: Term) -> bool {
        for _ in 0..SEARCHED_PATH_PREFIXES {
            if self.required.contains(&RequiredClaim { path, claim }) {
                return true;
            }
            let Some(conjunction) = self.terms.as_conjunction(path) else { break };
            path = conjunction.left;
        }
        self.required.contains(&RequiredClaim { path: TRUE, claim })
    }

    /// Lists the frames of the method and of the loops around the current instruction.
    pub fn active_frames(&self) -> Vec<ActiveFrame> {
        let frame = self.contract.frame.clone();
        let mut frames = vec![ActiveFrame { kind: ObligationKind::Modifies, frame }];
        for &number in &self.enclosing_loops {
            if let Some(EnteredLoop { frame: Some(frame), .. }) = &self.loops[number] {
                frames
                    .push(ActiveFrame { kind: ObligationKind::LoopModifies, frame: frame.clone() });
            }
        }
        frames
    }
}
