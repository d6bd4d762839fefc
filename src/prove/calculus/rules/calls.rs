//! The rule for calls: show the callee's precondition, forget what it may write, and assume its
//! postcondition.

use std::rc::Rc;

use super::callees::Callee;
use crate::classfile::instruction::RawInstruction;
use crate::contract::class::{DeclaredMethod, THIS_REGISTER};
use crate::contract::expr::ExprKind;
use crate::contract::spec::{self, ClassSpec, MethodSpec};
use crate::contract::types::{JavaType, THROWABLE};
use crate::prove::calculus::bound_contract::{BoundContract, ClauseClaim, MethodBoundary};
use crate::prove::calculus::call::Call;
use crate::prove::calculus::clauses::pure_calls::result_definition;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::eval_context::{EvalContext, argument_registers};
use crate::prove::calculus::preservation::records::Step;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{Supported, refuse_floating_signature};
use crate::prove::heap::WriteFrame;
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{Interval, Sort, Term};
use crate::prove::watches::AbstractionPoint;

/// The executions in which a call throws, and what it throws.
struct ThrowingCall {
    state: SymbolicState,
    exception: Term,
}

impl Calculus<'_> {
    pub fn invoke(&mut self, state: &mut SymbolicState, instruction: &RawInstruction) -> Supported {
        let call = Call::new(instruction.opcode, self.named_member(instruction)?);
        refuse_floating_signature(&call.signature)?;
        let callee = self.callee(instruction)?;
        self.invoke_callee(state, call, callee)
    }

    /// Pops the arguments of `call`, makes it, and pushes its result.
    pub fn invoke_callee(
        &mut self,
        state: &mut SymbolicState,
        mut call: Call,
        callee: Callee,
    ) -> Supported {
        for ty in call.signature.parameter_types.iter().rev() {
            call.arguments.insert(0, state.pop(&self.terms, Sort::of(ty))?);
        }
        if matches!(callee, Callee::WithContract { .. }) {
            self.check_argument_ranges(state, &call);
        }
        if call.has_receiver() {
            call.arguments.insert(0, self.pop_object(state)?);
        }
        self.refuse_write_before_delegation(&call)?;

        if let Some(result) = self.call(state, &call, callee)? {
            self.note_result(state.path, &call);
            state.push(&self.terms, result);
        }

        // The initialisers of fields run after `super(...)`, and not after `this(...)` (JLS 12.5).
        if let Some(this) = self.contract.constructed_object()
            && call.signature.is_constructor()
            && call.receiver() == Some(this)
            && call.member.owner != self.method.class.name
        {
            self.initialize_ghosts(state, this)?;
        }
        Ok(())
    }

    /// The callee's proof assumes that a `byte` is a byte, but the JVM lets any int pass for one.
    fn check_argument_ranges(&mut self, state: &mut SymbolicState, call: &Call) {
        for (&argument, ty) in call.arguments.iter().zip(&call.signature.parameter_types).rev() {
            let fits = self.terms.is_within(argument, Interval::of(ty));
            let message = format!("an argument of {} is a {ty}", call.title);
            self.require(state, ObligationKind::Range, message, fits);
        }
    }

    /// The proof of the other constructor assumes that all fields still have their default values.
    fn refuse_write_before_delegation(&self, call: &Call) -> Supported {
        let is_delegation = call.signature.is_constructor()
            && call.member.owner == self.method.class.name
            && call.receiver().is_some_and(|this| self.typing.allocated_type(this).is_none());
        if is_delegation && self.method.is_constructor() && self.has_written_own_field {
            return Err("it writes a field before it calls another constructor of its class".into());
        }
        Ok(())
    }

    /// Leaves in `state` the executions in which the call returns, and gives its result.
    fn call(
        &mut self,
        state: &mut SymbolicState,
        call: &Call,
        callee: Callee,
    ) -> Supported<Option<Term>> {
        match callee {
            Callee::WithContract { method, spec } => {
                let class_spec = self.class_spec_of_callee(&method, &spec)?;
                let registers = argument_registers(&method, &call.arguments);
                let entry = EvalContext::on_entry(registers, state.memory);
                let contract = self.bind_contract(&method, &spec, class_spec, entry)?;
                self.call_by_contract(state, call, &contract)
            }
            Callee::MakesObject => {
                self.allow_allocations(state);
                Ok(Some(self.any_object(state, &call.signature.result)))
            }
            Callee::Unknown => {
                self.check_what_may_run(state, call, None)?;
                let before = state.memory;
                let everything = Rc::new(WriteFrame::unconditional(None, before.next_object));
                self.forget_callee_writes(state, &everything, &call.title);
                self.note_passed_parts(&Step::to(state, before), call, &everything);

                self.note_missing_contract(state, &call.title);
                let throwing = self.split_off_throw(state);
                self.throw_from_call(throwing, &call.title)?;
                Ok(self.any_result(state, &call.signature.result))
            }
        }
    }

    /// Returns the invariants and constraints of each class whose declaration of `method` has a
    /// part in `spec`.
    fn class_spec_of_callee(
        &mut self,
        method: &DeclaredMethod,
        spec: &MethodSpec,
    ) -> Supported<Rc<ClassSpec>> {
        if spec.further_classes.is_empty() {
            return self.class_spec(&method.class.ty());
        }
        let mut declarers = vec![method.class.clone()];
        declarers.extend_from_slice(&spec.further_classes);
        Ok(Rc::new(spec::class_spec(self.classes, &self.classes.ancestry_of_all(&declarers))?))
    }

    fn call_by_contract(
        &mut self,
        state: &mut SymbolicState,
        call: &Call,
        callee: &BoundContract,
    ) -> Supported<Option<Term>> {
        let title = &call.title;
        self.check_invariants_at_call(state, callee, title)?;
        self.check_precondition(state, callee, title)?;
        self.check_what_may_run(state, call, Some(callee))?;
        if !callee.spec.is_binding && !callee.method.is_constructor() {
            self.note_missing_contract(state, title);
        }

        let before = state.memory;
        self.forget_callee_writes(state, &callee.frame, title);
        self.note_call(&Step::to(state, before), call, callee);

        // All that is assumed from here on is an obligation of the callee's own proof.
        if callee.spec.may_throw() {
            let mut throwing = self.split_off_throw(state);
            let is_permitted = self.permits_exception(callee, throwing.exception);
            self.assume(&mut throwing.state, is_permitted);
            for claim in self.claims_on_throw(callee, throwing.state.memory, throwing.exception)? {
                self.assume(&mut throwing.state, claim.clause.content);
            }
            self.throw_from_call(throwing, title)?;
        }

        self.note_construction(state, callee);
        let result = match call.receiver() {
            Some(receiver) if returns_receiver(callee) => Some(receiver),
            _ => self.any_result(state, &callee.method.result),
        };
        for claim in self.claims_on_return(callee, state.memory, result)? {
            self.assume(state, claim.clause.content);
        }
        Ok(result)
    }

    fn check_invariants_at_call(
        &mut self,
        state: &mut SymbolicState,
        callee: &BoundContract,
        title: &str,
    ) -> Supported {
        // The static invariants of another class are assumed to have held when this method started,
        // and its callers show that they do. It must still show that it has not broken them since.
        let own = self.class_spec(&self.class.ty())?;
        let mut of_others = callee.class_spec.static_invariants.clone();
        of_others.retain(|clause| own.static_invariants.iter().all(|own| own.text != clause.text));
        let held = self.evaluate_conjunction(&of_others, &self.contract.clone().entry)?;
        self.assume(state, held);

        for ClauseClaim { kind, clause } in
            self.invariant_claims(callee, &callee.entry, MethodBoundary::Entry)?
        {
            let message = format!("{}, at the call of {title}", clause.text);
            self.require(state, kind, message, clause.content);
        }
        Ok(())
    }

    fn check_precondition(
        &mut self,
        state: &mut SymbolicState,
        callee: &BoundContract,
        title: &str,
    ) -> Supported {
        let [case] = &callee.spec.cases[..] else {
            let some_case_applies = self.terms.any(&callee.preconditions);
            let message = format!("some case of the contract of {title} applies");
            self.require(state, ObligationKind::Requires, message, some_case_applies);
            return Ok(());
        };

        // With only one case, the message can name the very clause that fails.
        for clause in self.evaluate_all(&case.requires, &callee.entry)? {
            let message = format!("{title} {}", clause.text);
            self.add_obligation(state, ObligationKind::Requires, message, clause.content);
            self.assume(state, clause.content);
        }
        Ok(())
    }

    fn note_missing_contract(&mut self, state: &SymbolicState, title: &str) {
        self.abstractions.push(AbstractionPoint {
            path: state.path,
            place: format!("the call of {title}"),
            caveat: Some(format!("{title} has no contract")),
            variables: Vec::new(),
        });
    }

    fn any_result(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Option<Term> {
        if *ty == JavaType::Void { None } else { Some(self.any_value(state, ty)) }
    }

    /// Lets the solver choose whether a call throws, and leaves in `state` the case that it does
    /// not.
    fn split_off_throw(&mut self, state: &mut SymbolicState) -> ThrowingCall {
        let returns = self.terms.symbol(Sort::Bool, Interval::FLAG);
        let throws = self.terms.not(returns);
        let mut throwing = self.branch(state, throws);
        state.path = self.terms.and(state.path, returns);

        let exception = self.any_object(&mut throwing, &JavaType::class(THROWABLE));
        ThrowingCall { state: throwing, exception }
    }

    fn throw_from_call(&mut self, call: ThrowingCall, title: &str) -> Supported {
        let message = format!("{title} throws nothing");
        self.throw(call.state, call.exception, ObligationKind::Throw, message)
    }
}

/// Whether the contract says `\result == this`. With the very term for a result, a chain of calls
/// on a new `StringBuilder` plainly writes only that.
fn returns_receiver(callee: &BoundContract) -> bool {
    let [case] = &callee.spec.cases[..] else { return false };
    let definition = case.ensures.iter().find_map(|clause| result_definition(&clause.content));
    definition.is_some_and(|result| matches!(*result.kind, ExprKind::Register(THIS_REGISTER)))
}
