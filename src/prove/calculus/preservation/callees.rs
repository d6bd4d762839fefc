//! What the code that a call runs may assume, beyond the contract that the call is taken by.

use std::collections::BTreeSet;

use super::records::{CheckpointReason, ReliantCall};
use crate::prove::calculus::bound_contract::BoundContract;
use crate::prove::calculus::call::Call;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::{EvalContext, argument_registers};
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::Supported;
use crate::prove::obligations::ObligationKind;
use crate::prove::program::call_graph::called_nodes;
use crate::prove::program::{ProvedMethod, StandingClauses};
use crate::prove::term::{NULL, Term};

/// The invariants of one object, or with `null` the static ones, by their position in the program.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AssumedInvariants {
    standing: usize,
    object: Term,
}

impl Calculus<'_> {
    /// Demands what the overriders that `call` may select assume, and the static invariants of the
    /// classes that it may come back to. `callee` is its contract, if it has one.
    pub fn check_what_may_run(
        &mut self,
        state: &mut SymbolicState,
        call: &Call,
        callee: Option<&BoundContract>,
    ) -> Supported {
        let program = self.program;
        let callee = callee.filter(|callee| callee.spec.is_binding);
        let mut assumed = self.assumed_static_invariants(call, callee);

        if call.is_virtual() {
            for overrider in program.overriders(self.classes, &call.member) {
                self.spend(1 + program.standing.len())?;
                if callee.is_none() {
                    self.check_precondition_of_overrider(state, call, overrider)?;
                }
                assumed.extend(self.assumed_by_overrider(call, callee, overrider));
            }
        }

        for AssumedInvariants { standing, object } in assumed {
            let reliant = ReliantCall {
                standing,
                object,
                title: call.title.clone(),
                earlier_disturbances: self.preservation.disturbances.len(),
                earlier_snapshots: self.preservation.snapshots.len(),
                epoch: self.terms.epoch,
            };
            self.note_checkpoint(state.clone(), CheckpointReason::Call(reliant));
        }
        Ok(())
    }

    /// Demands the precondition that `overrider` adds to a method without a contract.
    fn check_precondition_of_overrider(
        &mut self,
        state: &mut SymbolicState,
        call: &Call,
        overrider: &ProvedMethod,
    ) -> Supported {
        let ProvedMethod { class, method, spec } = overrider;
        let Some(receiver) = call.receiver() else { return Ok(()) };
        // Inherited code has the contract of its heir's interface only for callers of that.
        let is_named = self.classes.resolve_method(&call.member).is_some_and(|one| one.is(method));
        if is_named || !spec.has_precondition() {
            return Ok(());
        }

        let entry =
            EvalContext::on_entry(argument_registers(method, &call.arguments), state.memory);
        let mut preconditions = Vec::new();
        for case in &spec.cases {
            preconditions.push(self.evaluate_conjunction(&case.requires, &entry)?);
        }
        let is_selected = self.typing.has_type(&mut self.terms, receiver, &class.ty());
        let some_case_applies = self.terms.any(&preconditions);
        let claim = self.terms.implies(is_selected, some_case_applies);

        let message = format!(
            "the precondition of {}.{} holds, where it runs for {}",
            method.class.ty(),
            method.name,
            call.title
        );
        self.require(state, ObligationKind::Requires, message, claim);
        Ok(())
    }

    /// Whether the call has already shown `standing` of its receiver, or if static at all.
    fn is_shown_at_call(&self, standing: &StandingClauses, callee: Option<&BoundContract>) -> bool {
        callee.is_some_and(|callee| {
            let mut declarers = callee.spec.further_classes.iter().chain([&callee.method.class]);
            !callee.spec.is_helper && declarers.any(|class| standing.binds(self.classes, class))
        })
    }

    fn assumed_static_invariants(
        &self,
        call: &Call,
        callee: Option<&BoundContract>,
    ) -> BTreeSet<AssumedInvariants> {
        let mut assumed = BTreeSet::new();
        if self.program.standing.iter().all(|standing| standing.reliant.is_empty()) {
            return assumed;
        }

        let called = called_nodes(self.classes, call.opcode, &call.member);
        for (number, standing) in self.program.standing.iter().enumerate() {
            if called.iter().any(|node| standing.reliant.contains(node))
                && !self.is_shown_at_call(standing, callee)
            {
                assumed.insert(AssumedInvariants { standing: number, object: NULL });
            }
        }
        assumed
    }

    /// Lists the invariants of its receiver and arguments that `overrider` assumes, and that the
    /// contract of the call does not show.
    fn assumed_by_overrider(
        &self,
        call: &Call,
        callee: Option<&BoundContract>,
        overrider: &ProvedMethod,
    ) -> Vec<AssumedInvariants> {
        let mut assumed = Vec::new();
        let mut arguments = call.arguments_of(overrider.class.ty(), &overrider.method);
        // Behind a contract, an overrider has the same parameters, or a bridge that shows the rest.
        if callee.is_some() {
            arguments.truncate(1);
        }

        for (number, standing) in self.program.standing.iter().enumerate() {
            if overrider.spec.is_helper
                || standing.is_static
                || !standing.are_invariants()
                || self.is_shown_at_call(standing, callee)
            {
                continue;
            }
            for argument in &arguments {
                if self.classes.is_surely_subtype(&argument.ty, &standing.owner.ty()) {
                    assumed.push(AssumedInvariants { standing: number, object: argument.value });
                }
            }
        }
        assumed
    }
}
