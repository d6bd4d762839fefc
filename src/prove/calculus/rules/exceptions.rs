//! The JVM's run-time checks, `athrow`, and the search for a handler.

use crate::contract::spec::SpecCase;
use crate::contract::types::JavaType;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::state::{SlotValue, SymbolicState};
use crate::prove::calculus::supported::Supported;
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{FALSE, Sort, TRUE, Term};

/// The `catch_type` of a handler that catches everything, as that of a `finally` block does.
const CATCH_ALL: u16 = 0;

/// A check that the JVM makes before an instruction takes effect.
pub struct JvmCheck {
    kind: ObligationKind,
    /// What is checked, in words.
    claim: &'static str,
    /// The class that is thrown if the check fails.
    exception: &'static str,
}

const NULL_POINTER: JvmCheck = JvmCheck {
    kind: ObligationKind::Null,
    claim: "the reference is not null",
    exception: "java/lang/NullPointerException",
};
pub const BOUNDS: JvmCheck = JvmCheck {
    kind: ObligationKind::Bounds,
    claim: "the index is within the array",
    exception: "java/lang/ArrayIndexOutOfBoundsException",
};
pub const DIVISION: JvmCheck = JvmCheck {
    kind: ObligationKind::Division,
    claim: "the divisor is not zero",
    exception: "java/lang/ArithmeticException",
};
pub const CAST: JvmCheck = JvmCheck {
    kind: ObligationKind::Cast,
    claim: "the cast succeeds",
    exception: "java/lang/ClassCastException",
};
pub const ARRAY_SIZE: JvmCheck = JvmCheck {
    kind: ObligationKind::ArraySize,
    claim: "the array's size is not negative",
    exception: "java/lang/NegativeArraySizeException",
};
pub const ARRAY_STORE: JvmCheck = JvmCheck {
    kind: ObligationKind::ArrayStore,
    claim: "the array accepts the object",
    exception: "java/lang/ArrayStoreException",
};

impl Calculus<'_> {
    /// Leaves in `state` the executions in which `passes` holds, and throws in the others.
    pub fn run_check(
        &mut self,
        state: &mut SymbolicState,
        check: &JvmCheck,
        passes: Term,
    ) -> Supported {
        let ty = JavaType::class(check.exception);
        let message = format!("{} ({ty})", check.claim);

        // Mostly nothing would accept the exception. The check is then simply an obligation, which
        // keeps the path free of a branch for each instruction.
        if !self.may_be_caught_or_allowed(&ty)? || passes == TRUE {
            self.require(state, check.kind, message, passes);
            return Ok(());
        }

        let fails = self.terms.not(passes);
        let mut failing = self.branch(state, fails);
        let exception = self.implicit_exception(&mut failing, &ty);
        self.throw(failing, exception, check.kind, message)?;
        state.path = self.terms.and(state.path, passes);
        Ok(())
    }

    /// Whether a handler of the current instruction, or the contract, may accept such an exception.
    fn may_be_caught_or_allowed(&self, exception: &JavaType) -> Supported<bool> {
        let cases = &self.contract.spec.cases;
        let mut accepted: Vec<JavaType> = cases.iter().flat_map(SpecCase::exceptions).collect();
        for handler in &self.node().handlers {
            accepted.push(match handler.catch_type {
                CATCH_ALL => exception.clone(),
                index => self.class_constant(index)?,
            });
        }
        Ok(accepted.iter().any(|ty| self.classes.may_be_subtype(exception, ty)))
    }

    /// Checks that a reference is not `null`.
    pub fn check_not_null(&mut self, state: &mut SymbolicState, reference: Term) -> Supported {
        let is_object = self.terms.is_nonzero(reference);
        self.run_check(state, &NULL_POINTER, is_object)
    }

    /// Pops a reference, and checks that it is not `null`.
    pub fn pop_object(&mut self, state: &mut SymbolicState) -> Supported<Term> {
        let reference = state.pop(&self.terms, Sort::Id)?;
        self.check_not_null(state, reference)?;
        Ok(reference)
    }

    pub fn athrow(&mut self, mut state: SymbolicState) -> Supported {
        let exception = self.pop_object(&mut state)?;
        let message = match self.typing.allocated_type(exception) {
            Some(ty) => format!("this {ty} is not thrown"),
            None => "this exception is not thrown".to_owned(),
        };
        self.throw(state, exception, ObligationKind::Throw, message)
    }

    /// Passes an exception to the first handler that fits (JVMS 2.10), or else out of the method.
    ///
    /// For the latter there is an obligation of this `kind` that the contract allows it. `message`
    /// says in words that the exception is not thrown.
    pub fn throw(
        &mut self,
        mut state: SymbolicState,
        exception: Term,
        kind: ObligationKind,
        message: String,
    ) -> Supported {
        state.stack = vec![SlotValue::Term(exception)];
        for handler in &self.node().handlers {
            let is_caught = match handler.catch_type {
                CATCH_ALL => TRUE,
                index => {
                    let ty = self.class_constant(index)?;
                    self.typing.has_type(&mut self.terms, exception, &ty)
                }
            };
            let caught = self.branch(&state, is_caught);
            let is_not_caught = self.terms.not(is_caught);
            if caught.path != FALSE {
                self.pass_control(caught, handler.node)?;
            }
            state.path = self.terms.and(state.path, is_not_caught);
        }
        if state.path == FALSE {
            return Ok(());
        }

        let contract = self.contract.clone();
        let is_permitted = self.permits_exception(&contract, exception);
        if is_permitted == FALSE {
            // The obligation is that execution never comes here, so nothing more is owed.
            self.require(&mut state, kind, message, FALSE);
        } else {
            let message = format!("{message}, or the contract allows that exception");
            self.require(&mut state, kind, message, is_permitted);
            self.throws.push(state);
        }
        Ok(())
    }
}
