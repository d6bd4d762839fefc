//! The preconditions, frames and postconditions of a method's cases, on given arguments.

use std::rc::Rc;

use crate::contract::class::DeclaredMethod;
use crate::contract::expr::{ExceptionalPostcondition, Stated};
use crate::contract::spec::{ClassSpec, MethodSpec};
use crate::prove::calculus::bound_contract::{
    BoundContract, ClauseClaim, GuardedCase, MethodBoundary,
};
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::EvalContext;
use crate::prove::calculus::supported::Supported;
use crate::prove::heap::{FrameCase, HeapRegion, Memory, WriteFrame};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{FALSE, TRUE, Term};

impl Calculus<'_> {
    /// Evaluates the preconditions and the frame of `spec` on entry to `method`.
    pub fn bind_contract(
        &mut self,
        method: &DeclaredMethod,
        spec: &MethodSpec,
        class_spec: Rc<ClassSpec>,
        entry: EvalContext,
    ) -> Supported<BoundContract> {
        let mut preconditions = Vec::new();
        for case in &spec.cases {
            preconditions.push(self.evaluate_conjunction(&case.requires, &entry)?);
        }

        let mut cases = Vec::new();
        for (case, &precondition) in spec.cases.iter().zip(&preconditions) {
            let mut regions = self.evaluate_regions(case.modifies.as_deref(), &entry)?;
            // A constructor may write the fields of its own object without listing them.
            if method.is_constructor()
                && let Some(regions) = &mut regions
                && let Some(this) = entry.receiver_of(method)
            {
                let fields = self.classes.instance_fields(&method.class.name);
                regions.extend(fields.into_iter().map(|field| HeapRegion::of_field(field, this)));
            }
            // A lone case needs no guard, since every caller shows its precondition.
            let guard = if spec.cases.len() == 1 { TRUE } else { precondition };
            cases.push(FrameCase { guard, regions });
        }

        let frame = Rc::new(WriteFrame { cases, first_new_object: entry.now.next_object });
        Ok(BoundContract {
            method: method.clone(),
            spec: spec.clone(),
            class_spec,
            entry,
            preconditions,
            frame,
        })
    }

    /// Makes the formula that every case which applies lets the method end with `exception`.
    pub fn permits_exception(&mut self, contract: &BoundContract, exception: Term) -> Term {
        let mut in_every_case = TRUE;
        for GuardedCase { guard, case } in contract.guarded_cases() {
            let mut has_type = Vec::new();
            for ty in case.exceptions() {
                has_type.push(self.typing.has_type(&mut self.terms, exception, &ty));
            }
            let is_listed = self.terms.any(&has_type);
            let in_this_case = self.terms.implies(guard, is_listed);
            in_every_case = self.terms.and(in_every_case, in_this_case);
        }

        // Some case always applies, which the formula alone does not show.
        if contract.spec.may_throw() { in_every_case } else { FALSE }
    }

    /// Lists all that holds when the method returns `result` and leaves `memory`.
    pub fn claims_on_return(
        &mut self,
        contract: &BoundContract,
        memory: Memory,
        result: Option<Term>,
    ) -> Supported<Vec<ClauseClaim>> {
        let context = contract.entry.on_exit(memory, result);
        let mut claims = Vec::new();
        for GuardedCase { guard, case } in contract.guarded_cases() {
            for clause in self.evaluate_all(&case.ensures, &context)? {
                claims.push(self.claim_if(guard, ObligationKind::Ensures, &clause));
            }
        }
        claims.extend(self.invariant_claims(contract, &context, MethodBoundary::Return)?);
        Ok(claims)
    }

    /// Lists all that holds when the method throws `exception` and leaves `memory`.
    pub fn claims_on_throw(
        &mut self,
        contract: &BoundContract,
        memory: Memory,
        exception: Term,
    ) -> Supported<Vec<ClauseClaim>> {
        let context = contract.entry.on_exit(memory, Some(exception));
        let mut claims = Vec::new();
        for GuardedCase { guard, case } in contract.guarded_cases() {
            for clause in &case.exsures {
                let ExceptionalPostcondition { exception: ty, predicate } = &clause.content;
                let has_type = self.typing.has_type(&mut self.terms, exception, ty);
                let applies = self.terms.and(guard, has_type);
                let holds = self.evaluate(predicate, &context)?;
                claims.push(self.claim_if(applies, ObligationKind::Exsures, &clause.with(holds)));
            }
        }
        claims.extend(self.invariant_claims(contract, &context, MethodBoundary::Throw)?);
        Ok(claims)
    }

    /// Makes the claim that `clause` holds if `condition` does.
    pub fn claim_if(
        &mut self,
        condition: Term,
        kind: ObligationKind,
        clause: &Stated<Term>,
    ) -> ClauseClaim {
        ClauseClaim { kind, clause: clause.with(self.terms.implies(condition, clause.content)) }
    }
}
