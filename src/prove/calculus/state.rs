//! What is known at one point of the code.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::supported::{ILL_TYPED, Supported};
use crate::prove::heap::Memory;
use crate::prove::term::{Sort, TRUE, Term, Terms};

/// What a register or a slot of the stack holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SlotValue {
    Term(Term),
    /// The offset after a `jsr`.
    ReturnAddress(u16),
    /// The second half of a long, or something that the paths to here disagree about.
    Unusable,
}

impl SlotValue {
    pub fn term(self) -> Option<Term> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }

    /// Returns its term, if that is of this sort.
    pub fn term_of_sort(self, terms: &Terms, sort: Sort) -> Option<Term> {
        self.term().filter(|&term| terms[term].sort == sort)
    }
}

/// The registers that have a value. States share them until one is written.
pub type Registers = Rc<BTreeMap<u32, SlotValue>>;

/// The state of the JVM at one instruction, for all the executions that come there.
#[derive(Clone)]
pub struct SymbolicState {
    /// The formula that execution comes here. Two states that are later merged exclude each other.
    pub path: Term,
    /// What was assumed on the way. Each fact is stated under the path on which it was assumed, so
    /// that the facts of two paths can simply be conjoined.
    pub facts: Term,
    pub registers: Registers,
    pub stack: Vec<SlotValue>,
    pub memory: Memory,
    /// The objects that the method has locked, the latest last.
    pub monitors: Vec<Term>,
}

impl SymbolicState {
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

    /// Counts its registers and slots, which is the work of copying or merging it.
    pub fn size(&self) -> usize {
        self.stack.len() + self.registers.len()
    }

    /// Pushes a value. A long takes two slots, as on the JVM, so that `dup2` needs no types.
    pub fn push(&mut self, terms: &Terms, term: Term) {
        self.stack.push(SlotValue::Term(term));
        if terms[term].sort == Sort::Long {
            self.stack.push(SlotValue::Unusable);
        }
    }

    pub fn pop(&mut self, terms: &Terms, sort: Sort) -> Supported<Term> {
        if sort == Sort::Long {
            self.stack.pop();
        }
        let value = self.stack.pop().ok_or(ILL_TYPED)?;
        Ok(value.term_of_sort(terms, sort).ok_or(ILL_TYPED)?)
    }

    /// Returns the term in a register, if it has one of this sort.
    pub fn register(&self, terms: &Terms, register: u32, sort: Sort) -> Option<Term> {
        self.registers.get(&register)?.term_of_sort(terms, sort)
    }

    /// Writes a register, and forgets whatever the write overlaps.
    pub fn set_register(&mut self, terms: &Terms, register: u32, value: SlotValue) {
        let splits_long = register > 0 && self.register(terms, register - 1, Sort::Long).is_some();
        let registers = Rc::make_mut(&mut self.registers);
        if splits_long {
            registers.remove(&(register - 1));
        }
        if value.term_of_sort(terms, Sort::Long).is_some() {
            registers.remove(&(register + 1));
        }
        registers.insert(register, value);
    }
}
