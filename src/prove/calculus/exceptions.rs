//! Run-time checks, `athrow`, and the search for a handler.

use super::state::{State, Value};
use super::{Calculus, Supported};
use crate::contract::types::Type;
use crate::prove::term::{FALSE, Sort, TRUE, Term};

/// One of the JVM's checks: the kind of its obligation, what it claims, and the class in `java.lang` that it throws.
pub struct Check(&'static str, &'static str, &'static str);

pub const NULL_POINTER: Check = Check("null", "the reference is not null", "NullPointerException");
pub const BOUNDS: Check =
    Check("bounds", "the index is within the array", "ArrayIndexOutOfBoundsException");
pub const DIVISION: Check = Check("division", "the divisor is not zero", "ArithmeticException");
pub const CAST: Check = Check("cast", "the cast succeeds", "ClassCastException");
pub const ARRAY_SIZE: Check =
    Check("array_size", "the array's size is not negative", "NegativeArraySizeException");
pub const ARRAY_STORE: Check =
    Check("array_store", "the array accepts the object", "ArrayStoreException");

impl Calculus<'_> {
    /// Goes on where `passes` holds, and throws elsewhere.
    pub(super) fn guard(
        &mut self,
        state: &mut State,
        Check(kind, claim, class): Check,
        passes: Term,
    ) -> Supported {
        let ty = Type::class(&format!("java/lang/{class}"));
        let mut catchers =
            self.own.spec.cases.iter().flat_map(|case| case.exceptions()).collect::<Vec<_>>();
        for &(catch_type, _) in &self.graph.nodes[self.at].handlers {
            catchers.push(if catch_type == 0 {
                ty.clone()
            } else {
                self.class_constant(catch_type)?
            });
        }
        let message = || format!("{claim} ({class})");
        if passes == TRUE
            || catchers.iter().all(|catcher| self.world.is_subtype(&ty, catcher) == Some(false))
        {
            self.require(state, kind, message, passes);
            return Ok(());
        }
        let fails = self.terms.not(passes);
        let mut failing = self.branch(state, fails);
        let exception = self.allocate(&mut failing, &ty);
        self.throw(failing, exception, kind, message())?;
        state.path = self.terms.and(state.path, passes);
        Ok(())
    }

    pub(super) fn dereference(&mut self, state: &mut State, object: Term) -> Supported {
        let exists = self.terms.is_nonzero(object);
        self.guard(state, NULL_POINTER, exists)
    }

    pub(super) fn athrow(&mut self, mut state: State) -> Supported {
        let exception = state.pop(&self.terms, Sort::Id)?;
        self.dereference(&mut state, exception)?;
        let name = self
            .typing
            .exact
            .get(&exception)
            .map_or_else(|| "exception".to_owned(), Type::to_string);
        self.throw(state, exception, "throw", format!("this {name} is not thrown"))
    }

    /// The paper's ψ_exc: the first handler that fits, or else the method's exceptional postcondition.
    pub(super) fn throw(
        &mut self,
        mut state: State,
        exception: Term,
        kind: &'static str,
        claim: String,
    ) -> Supported {
        state.stack = vec![Value::Term(exception)];
        for &(catch_type, handler) in &self.graph.nodes[self.at].handlers {
            let ty = (catch_type != 0).then(|| self.class_constant(catch_type)).transpose()?;
            let is_caught =
                ty.map_or(TRUE, |ty| self.typing.has_type(&mut self.terms, exception, &ty));
            let (caught, is_missed) = (self.branch(&state, is_caught), self.terms.not(is_caught));
            if caught.path != FALSE {
                self.flow(caught, handler)?;
            }
            state.path = self.terms.and(state.path, is_missed);
        }
        if state.path == FALSE {
            return Ok(());
        }
        let own = self.own.clone();
        let is_permitted = self.permits(&own, exception);
        let message = if is_permitted == FALSE {
            claim
        } else {
            format!("{claim}, or the contract allows that exception")
        };
        self.require(&mut state, kind, || message, is_permitted);
        if is_permitted != FALSE {
            self.escapes.push(state);
        }
        Ok(())
    }
}
