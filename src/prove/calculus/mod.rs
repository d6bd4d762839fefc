//! The weakest-precondition calculus of section 4, in passive form.
//!
//! The paper substitutes backwards, which doubles a formula at each branch. Here each value is named once, going
//! forwards, and states are merged where paths meet. The conjunction of a method's obligations is equivalent to the
//! paper's condition, and linear in the code (Flanagan and Saxe).

mod calls;
mod contracts;
mod control;
mod evaluate;
mod exceptions;
mod instructions;
mod loops;
mod objects;
mod state;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::counterexample::{Landmark, Watch};
use super::heap::{Frame, Heaps, Memory};
use super::term::{FALSE, Function, Sort, TRUE, Term, Terms};
use super::typing::{Law, Typing};
use crate::classfile::{ClassFile, opcode};
use crate::contract::class::Class;
use crate::contract::flow::Graph;
use crate::contract::spec::{self, ClassSpec, MethodSpec};
use crate::contract::types::Name;
use crate::contract::world::{MethodRef, World};
use calls::Inferences;
use contracts::Binding;
use control::CodeClauses;
use loops::LoopState;
use state::State;

/// Terms, heap versions and copied registers, for one method.
const MAX_WORK: usize = 5_000_000;

/// Why a method is outside the calculus.
pub type Supported<T = ()> = Result<T, String>;

pub struct Obligation {
    pub kind: &'static str,
    pub offset: Option<u16>,
    pub line: Option<u16>,
    /// What is claimed.
    pub message: String,
    /// Satisfiable exactly if the claim can fail.
    pub failure: Term,
    pub result: Option<Term>,
    /// How many of the landmarks come before it.
    pub landmarks: usize,
}

pub struct Conditions {
    pub terms: Terms,
    pub laws: Vec<Law>,
    pub obligations: Vec<Obligation>,
    /// For each case: its line, and a formula that is satisfiable if it can apply.
    pub preconditions: Vec<(Option<u16>, Term)>,
    pub inputs: Vec<Watch>,
    /// Bounds on the inputs' arrays that a counterexample should keep to, the strictest first.
    pub are_short: [Term; 2],
    pub landmarks: Vec<Landmark>,
}

/// A method, and the contract that it must keep as a member of `class`.
pub struct Subject {
    pub class: Arc<Class>,
    pub method: MethodRef,
    pub spec: MethodSpec,
}

struct Calculus<'a> {
    world: &'a World,
    subject: &'a Subject,
    file: &'a ClassFile<'a>,
    graph: &'a Graph<'a>,
    clauses: &'a CodeClauses,
    inferences: &'a mut Inferences,
    terms: Terms,
    typing: Typing<'a>,
    heaps: Heaps,
    work: usize,

    /// The method's own contract, on its entry state.
    own: Rc<Binding>,
    class_specs: HashMap<Name, Rc<ClassSpec>>,
    /// Functions that stand for values which contracts leave open.
    unspecified: HashMap<String, Function>,
    constants: HashMap<u16, Term>,

    /// The instruction in hand, and the loops around it.
    at: usize,
    around: Vec<usize>,
    arrivals: Vec<Vec<State>>,
    loops: Vec<Option<LoopState>>,
    returns: Vec<State>,
    escapes: Vec<State>,
    /// The objects whose fields the method writes, by the class that declares the field.
    touched: BTreeMap<Name, Vec<Term>>,

    obligations: Vec<Obligation>,
    /// Paths, each with a claim that was made on it.
    claimed: HashSet<(Term, Term)>,
    preconditions: Vec<(Option<u16>, Term)>,
    landmarks: Vec<Landmark>,
}

pub fn conditions(world: &World, subject: &Subject) -> Supported<Conditions> {
    conditions_with(world, subject, &mut Inferences::default())
}

fn conditions_with(
    world: &World,
    subject: &Subject,
    inferences: &mut Inferences,
) -> Supported<Conditions> {
    let (method, file) = (&subject.method, subject.method.class.file());
    // A class without an initialiser is given an empty one.
    let graph = match file.methods.get(method.index) {
        Some(member) => Graph::of(&file.body(member).ok_or("it has no code")?)?,
        None => Graph::of_code(&[opcode::RETURN], &[])?,
    };
    let clauses = CodeClauses::new(spec::code_clauses(world, method)?, &graph)?;
    let mut terms = Terms::new();
    let top = terms.symbol(Sort::Id, (1, i64::MAX));
    let memory = Memory { heap: Heaps::ENTRY, top };
    let mut calculus = Calculus {
        world,
        subject,
        file: &file,
        graph: &graph,
        clauses: &clauses,
        inferences,
        typing: Typing::new(world, &mut terms),
        heaps: Heaps::new(&mut terms, top),
        terms,
        work: 0,
        own: Rc::new(Binding::unconstrained(method.clone(), memory)),
        class_specs: HashMap::new(),
        unspecified: HashMap::new(),
        constants: HashMap::new(),
        at: 0,
        around: Vec::new(),
        arrivals: graph.nodes.iter().map(|_| Vec::new()).collect(),
        loops: graph.loops.iter().map(|_| None).collect(),
        returns: Vec::new(),
        escapes: Vec::new(),
        touched: BTreeMap::new(),
        obligations: Vec::new(),
        claimed: HashSet::new(),
        preconditions: Vec::new(),
        landmarks: Vec::new(),
    };
    let entry = calculus.enter(State::new(memory))?;
    calculus.run(entry)?;
    calculus.leave()?;
    calculus.finish()
}

impl Calculus<'_> {
    fn spend(&mut self, work: usize) -> Supported {
        self.work += work;
        let is_affordable = self.work + 4 * self.terms.count() + self.heaps.size() <= MAX_WORK;
        is_affordable.then_some(()).ok_or_else(|| "its formulas are too large".to_owned())
    }

    fn offset(&self) -> u16 {
        self.graph.nodes[self.at].offset
    }

    fn line(&self) -> Option<u16> {
        self.subject.method.line_at(self.offset())
    }

    /// For a message.
    fn place(&self) -> String {
        self.line().map_or_else(
            || format!("at offset {}", self.offset()),
            |line| format!("on line {line}"),
        )
    }

    fn assume(&mut self, state: &mut State, fact: Term) {
        let on_this_path = self.terms.implies(state.path, fact);
        state.facts = self.terms.and(state.facts, on_this_path);
    }

    /// An obligation at the instruction in hand.
    fn oblige(
        &mut self,
        state: &State,
        kind: &'static str,
        message: String,
        claim: Term,
    ) -> &mut Obligation {
        let denial = self.terms.not(claim);
        let failure = self.terms.all([state.facts, state.path, denial]);
        let (offset, line, landmarks) = (Some(self.offset()), self.line(), self.landmarks.len());
        self.obligations.push_mut(Obligation {
            kind,
            offset,
            line,
            message,
            failure,
            result: None,
            landmarks,
        })
    }

    /// For a check that no clause asks for: one that is plain, or was made earlier on this path, gets no row.
    fn require(
        &mut self,
        state: &mut State,
        kind: &'static str,
        message: impl FnOnce() -> String,
        claim: Term,
    ) {
        let prefixes =
            std::iter::successors(Some(state.path), |&path| Some(self.terms.conjuncts(path)?.0));
        let is_made =
            prefixes.take(32).chain([TRUE]).any(|path| self.claimed.contains(&(path, claim)));
        if claim != TRUE && state.path != FALSE && !is_made {
            self.claimed.insert((state.path, claim));
            self.oblige(state, kind, message(), claim);
            // Execution goes on past a write that breaks a frame, so what follows must not rely on it.
            if !kind.ends_with("modifies") {
                self.assume(state, claim);
            }
        }
    }

    /// The frames that a write must keep to, each with the kind of its obligation.
    fn frames(&self) -> Vec<(&'static str, Rc<Frame>)> {
        let of_loops =
            self.around.iter().filter_map(|&number| self.loops[number].as_ref()?.frame.clone());
        [("modifies", self.own.frame.clone())]
            .into_iter()
            .chain(of_loops.map(|frame| ("loop_modifies", frame)))
            .collect()
    }

    fn finish(mut self) -> Supported<Conditions> {
        let (inputs, are_short) = self.watch_inputs();
        self.close_loops();
        let laws = self.typing.laws(&mut self.terms)?;
        let Self { terms, obligations, preconditions, landmarks, .. } = self;
        Ok(Conditions { terms, laws, obligations, preconditions, inputs, are_short, landmarks })
    }
}
