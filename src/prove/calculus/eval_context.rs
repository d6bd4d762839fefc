//! What the names in a clause stand for.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::state::{Registers, SlotValue};
use super::supported::Supported;
use crate::contract::class::{MethodInfo, THIS_REGISTER};
use crate::limits::proofs::EXPANSION_DEPTH;
use crate::prove::heap::Memory;
use crate::prove::term::Term;

/// The state in which a clause is evaluated.
#[derive(Clone)]
pub struct EvalContext {
    pub registers: Registers,
    /// The registers on entry to the method.
    pub parameters: Registers,
    /// The values on the stack, where a long counts once.
    pub stack: Vec<Term>,
    pub now: Memory,
    /// The memory on entry to the method.
    pub old: Memory,
    /// At the end of the method, its result or its exception.
    pub outcome: Option<Term>,
    /// The variables of the quantifiers around the expression, the outermost first.
    pub quantified: Vec<Term>,
    /// How many pure methods and invariants the expression lies inside.
    pub expansions: usize,
}

impl EvalContext {
    pub fn on_entry(parameters: Registers, memory: Memory) -> Self {
        Self {
            registers: parameters.clone(),
            parameters,
            stack: Vec::new(),
            now: memory,
            old: memory,
            outcome: None,
            quantified: Vec::new(),
            expansions: 0,
        }
    }

    /// Moves from the entry to the end of the method. The registers stay, since a parameter in a
    /// postcondition means its value on entry.
    pub fn on_exit(&self, now: Memory, outcome: Option<Term>) -> Self {
        Self { now, outcome, ..self.clone() }
    }

    /// Makes the context for the clauses of a pure method or a class, in the same memory.
    pub fn expanded(&self, parameters: Registers) -> Supported<Self> {
        if self.expansions == EXPANSION_DEPTH {
            return Err("its contract calls pure methods or invariants recursively".to_owned());
        }
        let inner = Self::on_entry(parameters, self.now);
        Ok(Self { old: self.old, expansions: self.expansions + 1, ..inner })
    }

    /// Returns the value that a register had on entry.
    pub fn parameter(&self, register: u32) -> Option<Term> {
        self.parameters.get(&register)?.term()
    }

    /// Returns the receiver of `method`, whose context this is, unless the method is static.
    pub fn receiver_of(&self, method: &MethodInfo) -> Option<Term> {
        if method.is_static() { None } else { self.parameter(THIS_REGISTER) }
    }
}

/// Puts arguments into the registers in which `method` receives them. A receiver comes first.
pub fn argument_registers(method: &MethodInfo, arguments: &[Term]) -> Registers {
    let mut numbers = Vec::new();
    if !method.is_static() {
        numbers.push(THIS_REGISTER);
    }
    numbers.extend(method.parameters().iter().map(|parameter| parameter.register));

    let values = arguments.iter().map(|&argument| SlotValue::Term(argument));
    Rc::new(numbers.into_iter().zip(values).collect())
}

/// Makes the registers that a clause on a class sees.
pub fn receiver_register(this: Term) -> Registers {
    Rc::new(BTreeMap::from([(THIS_REGISTER, SlotValue::Term(this))]))
}
