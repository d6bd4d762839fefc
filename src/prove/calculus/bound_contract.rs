//! A contract that is applied to given arguments, and the claims that it gives rise to.

use std::rc::Rc;

use super::eval_context::EvalContext;
use crate::contract::class::{DeclaredMethod, MethodInfo};
use crate::contract::expr::Stated;
use crate::contract::spec::{ClassSpec, MethodSpec, SpecCase};
use crate::prove::heap::{Memory, WriteFrame};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{TRUE, Term};

/// The contract of one invocation: of the method that is being proved, or of a call in it.
///
/// For the method itself, the preconditions are assumed and the postconditions proved. For a call
/// it is the other way round. Both use the same formulas, so a caller assumes just what was proved.
pub struct BoundContract {
    pub method: DeclaredMethod,
    pub spec: MethodSpec,
    /// The invariants and constraints of the receiver's class.
    pub class_spec: Rc<ClassSpec>,
    /// The arguments and the memory on entry.
    pub entry: EvalContext,
    /// For each case, the formula that it applies.
    pub preconditions: Vec<Term>,
    /// It has one case for each case of `spec`.
    pub frame: Rc<WriteFrame>,
}

impl BoundContract {
    /// Makes a contract of `method` that says nothing, for use until the arguments are known.
    pub fn unconstrained(method: DeclaredMethod, memory: Memory) -> Self {
        Self {
            method,
            spec: MethodSpec::unconstrained(),
            class_spec: Rc::default(),
            entry: EvalContext::on_entry(Rc::default(), memory),
            preconditions: vec![TRUE],
            frame: Rc::new(WriteFrame::unconditional(None, memory.next_object)),
        }
    }

    /// Lists each case with the condition under which its clauses apply.
    pub fn guarded_cases(&self) -> impl Iterator<Item = GuardedCase<'_>> {
        let pairs = self.frame.cases.iter().zip(&self.spec.cases);
        pairs.map(|(frame, case)| GuardedCase { guard: frame.guard, case })
    }

    /// Returns the object that the method initialises, if it is a constructor.
    pub fn constructed_object(&self) -> Option<Term> {
        if self.method.is_constructor() { self.entry.receiver_of(&self.method) } else { None }
    }
}

/// A case of a contract, and the condition under which its clauses apply.
pub struct GuardedCase<'a> {
    pub guard: Term,
    pub case: &'a SpecCase,
}

/// One end of an invocation.
#[derive(Clone, Copy, PartialEq)]
pub enum MethodBoundary {
    Entry,
    Return,
    Throw,
}

/// The value of a clause, which one side of a contract proves and the other assumes.
pub struct ClauseClaim {
    pub kind: ObligationKind,
    pub clause: Stated<Term>,
}

/// Returns the name of the parameter at `position`, which arrives in `register`.
pub fn parameter_name(method: &MethodInfo, position: usize, register: u32) -> String {
    match method.variables_at(0).find(|variable| variable.register == register) {
        Some(variable) => variable.name.to_string(),
        None => format!("arg{position}"),
    }
}
