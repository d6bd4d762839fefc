//! What is known at one point of the code.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Calculus, Supported};
use crate::prove::heap::Memory;
use crate::prove::term::{Sort, TRUE, Term, Terms};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Term(Term),
    ReturnAddress(u16),
    /// The second half of a long, or what paths disagree about.
    Unusable,
}

pub type Registers = Rc<BTreeMap<u32, Value>>;

#[derive(Clone)]
pub struct State {
    /// Holds exactly if execution comes here.
    pub path: Term,
    /// What was assumed on the way, each under its own path.
    pub facts: Term,
    pub registers: Registers,
    pub stack: Vec<Value>,
    pub memory: Memory,
    pub monitors: Vec<Term>,
}

/// The verifier rules this out, but callees on the class path are not verified.
pub const ILL_TYPED: &str = "its operands have the wrong types";

impl Value {
    pub fn term(self) -> Option<Term> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }

    pub fn of_sort(self, terms: &Terms, sort: Sort) -> Option<Term> {
        self.term().filter(|&term| terms[term].sort == sort)
    }
}

impl State {
    pub fn new(memory: Memory) -> Self {
        Self {
            path: TRUE,
            facts: TRUE,
            registers: Rc::default(),
            stack: Vec::new(),
            memory,
            monitors: Vec::new(),
        }
    }

    pub fn push(&mut self, terms: &Terms, term: Term) {
        self.stack.push(Value::Term(term));
        self.stack.extend((terms[term].sort == Sort::Long).then_some(Value::Unusable));
    }

    pub fn pop(&mut self, terms: &Terms, sort: Sort) -> Supported<Term> {
        if sort == Sort::Long {
            self.stack.pop();
        }
        Ok(self.stack.pop().and_then(|value| value.of_sort(terms, sort)).ok_or(ILL_TYPED)?)
    }

    pub fn set(&mut self, terms: &Terms, register: u32, value: Value) {
        let registers = Rc::make_mut(&mut self.registers);
        let is_long = |value: &Value| value.of_sort(terms, Sort::Long).is_some();
        if let Some(before) =
            register.checked_sub(1).filter(|before| registers.get(before).is_some_and(is_long))
        {
            registers.remove(&before);
        }
        if is_long(&value) {
            registers.remove(&(register + 1));
        }
        registers.insert(register, value);
    }
}

impl Calculus<'_> {
    /// The state where `condition` holds as well.
    pub(super) fn branch(&mut self, state: &State, condition: Term) -> State {
        self.work += state.stack.len() + state.registers.len();
        State { path: self.terms.and(state.path, condition), ..state.clone() }
    }

    pub(super) fn merge(&mut self, mut states: Vec<State>) -> Supported<Option<State>> {
        let Some(mut merged) = states.pop() else { return Ok(None) };
        while let Some(state) = states.pop() {
            self.spend(state.stack.len() + state.registers.len())?;
            if state.monitors != merged.monitors || state.stack.len() != merged.stack.len() {
                return Err("its paths meet with different monitors or stacks".to_owned());
            }
            let terms = &mut self.terms;
            let mut choose = |one: Value, other: Value| match (one, other) {
                (Value::Term(one), Value::Term(other)) if terms[one].sort == terms[other].sort => {
                    Value::Term(terms.ite(state.path, one, other))
                }
                _ if one == other => one,
                _ => Value::Unusable,
            };
            let stack = state
                .stack
                .iter()
                .zip(&merged.stack)
                .map(|(&one, &other)| choose(one, other))
                .collect();
            let in_both = |(&register, &one): (&u32, &Value)| {
                Some((register, choose(one, *merged.registers.get(&register)?)))
            };
            let registers = Rc::new(state.registers.iter().filter_map(in_both).collect());
            let memory = Memory {
                heap: self.heaps.merge(terms, state.path, state.memory.heap, merged.memory.heap),
                top: terms.ite(state.path, state.memory.top, merged.memory.top),
            };
            let (path, facts) =
                (terms.or(state.path, merged.path), terms.and(state.facts, merged.facts));
            merged = State { path, facts, registers, stack, memory, monitors: state.monitors };
        }
        Ok(Some(merged))
    }
}
