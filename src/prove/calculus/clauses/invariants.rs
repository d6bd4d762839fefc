//! The clauses of classes: invariants, history constraints and the initialisers of ghost fields.
//!
//! Invariants are further pre- and postconditions, about the receiver and the arguments. No other
//! object is assumed to satisfy its invariants, since a caller may be in the middle of changing it.

use std::rc::Rc;

use crate::contract::expr::{Expr, Stated};
use crate::contract::spec::{self, ClassSpec};
use crate::contract::types::{JavaType, SharedName};
use crate::prove::calculus::bound_contract::{
    BoundContract, ClauseClaim, MethodBoundary, parameter_name,
};
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::{EvalContext, receiver_register};
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::{HeapCell, HeapRegion, Memory};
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

    /// Claims that no object which the method writes has lost its invariants by the time the method
    /// leaves `exit`. The receiver and the arguments have claims of their own.
    pub fn claims_of_written_objects(&mut self, exit: Memory) -> Supported<Vec<ClauseClaim>> {
        let contract = self.contract.clone();
        let mut claims = Vec::new();
        if contract.spec.is_helper {
            return Ok(claims);
        }

        for (owner, written) in self.written_objects.clone() {
            let ty = JavaType::Class(owner.clone());
            let class = self.class_spec(&ty)?;
            // A write to a static field counts as one to `null`.
            let arguments = self.arguments_of_type(&ty);
            let is_covered = |object: &Term| *object == NULL || arguments.contains(object);
            if class.invariants.is_empty() || written.iter().all(is_covered) {
                continue;
            }

            // A claim about a new symbol is one about every object, and needs no quantifier.
            let object = self.terms.object_symbol();
            let was_changed = self.was_intact_and_changed(object, &owner, &class, exit)?;
            let was_made = self.was_made_and_written(object, &written, exit);
            let must_hold = self.terms.or(was_changed, was_made);

            let on_exit = contract.entry.on_exit(exit, None);
            let invariants = self.evaluate_for_object(&class.invariants, object, &on_exit)?;
            let name = format!("another {ty}");
            claims.extend(self.claims_of_other_object(must_hold, &invariants, &name));
        }
        Ok(claims)
    }

    /// Lists those of the receiver and the arguments that are declared as subtypes of `ty`.
    fn arguments_of_type(&self, ty: &JavaType) -> Vec<Term> {
        let entry = &self.contract.entry;
        let mut arguments = Vec::new();
        if self.classes.is_surely_subtype(&self.class.ty(), ty) {
            arguments.extend(entry.receiver_of(self.method));
        }
        for parameter in self.method.parameters() {
            if self.classes.is_surely_subtype(parameter.ty, ty) {
                arguments.extend(entry.parameter(parameter.register));
            }
        }
        arguments
    }

    /// Makes the formula that `object` existed on entry and satisfied the invariants of the class
    /// `owner` then, and that one of its fields is different in `exit`.
    fn was_intact_and_changed(
        &mut self,
        object: Term,
        owner: &SharedName,
        class: &ClassSpec,
        exit: Memory,
    ) -> Supported<Term> {
        let entry = self.contract.entry.clone();
        let mut differences = Vec::new();
        for field in self.classes.instance_fields(owner) {
            if !field.ty.is_floating() {
                let cell = HeapCell::of_field(&mut self.terms, field, object);
                let before = self.read_cell(entry.old, &cell);
                let after = self.read_cell(exit, &cell);
                differences.push(self.terms.differ(before, after));
            }
        }
        let invariants = self.evaluate_for_object(&class.invariants, object, &entry)?;

        let is_changed = self.terms.any(&differences);
        let existed = self.terms.less(object, entry.old.next_object);
        let mut conditions = vec![is_changed, existed];
        conditions.extend(invariants.iter().map(|invariant| invariant.content));
        Ok(self.terms.all(&conditions))
    }

    /// Makes the formula that `object` is one of `written` that the method itself has allocated.
    fn was_made_and_written(&mut self, object: Term, written: &[Term], exit: Memory) -> Term {
        let mut equalities = Vec::new();
        for &other in written {
            if self.typing.allocated_type(other).is_some() {
                equalities.push(self.terms.equal(object, other));
            }
        }

        // On a path that does not pass its `new`, the symbol of an allocation may be any number.
        let is_one_of_them = self.terms.any(&equalities);
        let is_new = self.terms.at_most(self.contract.entry.old.next_object, object);
        let exists = self.terms.less(object, exit.next_object);
        self.terms.all(&[is_one_of_them, is_new, exists])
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
