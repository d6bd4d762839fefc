//! The clauses of classes: invariants, history constraints and the initialisers of ghost fields.
//!
//! Invariants are further pre- and postconditions, about the receiver and the arguments. No other
//! object is assumed to satisfy its invariants, since a caller may be in the middle of changing it.
//! `preservation` sees to it that no other object loses them.

use std::rc::Rc;

use crate::contract::expr::{Expr, Stated};
use crate::contract::spec::{self, ClassSpec};
use crate::contract::types::JavaType;
use crate::prove::calculus::bound_contract::{
    BoundContract, ClauseClaim, MethodBoundary, parameter_name,
};
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::{EvalContext, receiver_register};
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::HeapRegion;
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{NULL, Term};

impl Calculus<'_> {
    /// Returns the clauses of a class and its supertypes. Any other type has none.
    pub fn class_spec(&mut self, ty: &JavaType) -> Supported<Rc<ClassSpec>> {
        let Some(name) = ty.class_name() else { return Ok(Rc::default()) };
        if let Some(known) = self.class_specs.get(name) {
            return Ok(known.clone());
        }

        let ancestry = self.classes.ancestry_seen_from(self.class, name);
        let spec = Rc::new(spec::class_spec(self.classes, &ancestry)?);
        self.class_specs.insert(name.clone(), spec.clone());
        Ok(spec)
    }

    /// Evaluates clauses of a class, with `object` for `this`.
    pub fn evaluate_for_object(
        &mut self,
        clauses: &[Stated<Expr>],
        object: Term,
        context: &EvalContext,
    ) -> Supported<Vec<Stated<Term>>> {
        self.evaluate_all(clauses, &context.expanded(receiver_register(object))?)
    }

    /// Lists the invariants, and at an exit the history constraints, that hold at one end of a
    /// method.
    pub fn invariant_claims(
        &mut self,
        contract: &BoundContract,
        context: &EvalContext,
        boundary: MethodBoundary,
    ) -> Supported<Vec<ClauseClaim>> {
        use ObligationKind::{Constraint, Invariant};

        let mut claims = Vec::new();
        if contract.spec.is_helper {
            return Ok(claims);
        }
        let mut add = |kind, clauses: &[Stated<Expr>], object| -> Supported {
            let values = self.evaluate_for_object(clauses, object, context)?;
            claims.extend(values.into_iter().map(|clause| ClauseClaim { kind, clause }));
            Ok(())
        };

        // An initialiser or a constructor sets up its invariants only by returning. A constraint
        // relates two states in which the invariants hold, so it binds neither.
        let method = &contract.method;
        let class = &contract.class_spec;
        let is_return = boundary == MethodBoundary::Return;
        let is_exit = boundary != MethodBoundary::Entry;
        if is_return || !method.is_class_initializer() {
            add(Invariant, &class.static_invariants, NULL)?;
        }
        if is_exit && !method.is_class_initializer() {
            add(Constraint, &class.static_constraints, NULL)?;
        }
        if let Some(this) = context.receiver_of(method) {
            if is_return || !method.is_constructor() {
                add(Invariant, &class.invariants, this)?;
            }
            if is_exit && !method.is_constructor() {
                add(Constraint, &class.constraints, this)?;
            }
        }

        claims.extend(self.claims_of_arguments(contract, context)?);
        Ok(claims)
    }

    /// Claims of each argument other than `null` the invariants of its declared class.
    fn claims_of_arguments(
        &mut self,
        contract: &BoundContract,
        context: &EvalContext,
    ) -> Supported<Vec<ClauseClaim>> {
        let mut claims = Vec::new();
        for (position, parameter) in contract.method.parameters().into_iter().enumerate() {
            if parameter.ty.class_name().is_none() {
                continue;
            }
            let Some(object) = context.parameter(parameter.register) else { continue };

            let class = self.class_spec(parameter.ty)?;
            let is_object = self.terms.is_nonzero(object);
            let invariants = self.evaluate_for_object(&class.invariants, object, context)?;
            let name = parameter_name(&contract.method, position, parameter.register);
            claims.extend(self.claims_of_other_object(is_object, &invariants, &name));
        }
        Ok(claims)
    }

    /// Claims invariants under `condition`, for an object that messages call `name`.
    fn claims_of_other_object(
        &mut self,
        condition: Term,
        invariants: &[Stated<Term>],
        name: &str,
    ) -> Vec<ClauseClaim> {
        let mut claims = Vec::new();
        for invariant in invariants {
            let mut claim = self.claim_if(condition, ObligationKind::Invariant, invariant);
            claim.clause.text = format!("{}, of {name}", invariant.text).into();
            // The line may be one of another source file.
            claim.clause.line = None;
            claims.push(claim);
        }
        claims
    }

    /// Runs the initialisers of the ghost fields of `object`, or for `null` those of the static
    /// ones.
    pub fn initialize_ghosts(&mut self, state: &mut SymbolicState, object: Term) -> Supported {
        let class = self.class_spec(&self.class.ty())?;
        let wants_static = object == NULL;
        for ghost in &class.ghost_initializers {
            if ghost.field.is_static == wants_static {
                let context = self.contract.entry.on_exit(state.memory, None);
                let value = self.evaluate_as_stored(&ghost.value, &context)?;
                let region = HeapRegion::of_field(ghost.field.clone(), object);
                self.initialize_region(state, region, value);
            }
        }
        Ok(())
    }
}
