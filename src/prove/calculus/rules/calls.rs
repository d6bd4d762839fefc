//! The rule for calls: show the callee's precondition, forget what it may write, and assume its
//! postcondition.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::callees::Callee;
use crate::classfile::instruction::RawInstruction;
use crate::classfile::opcode::{INVOKEDYNAMIC, INVOKESTATIC};
use crate::contract::class::{MethodInfo, NamedMember};
use crate::contract::types::{JavaType, THROWABLE};
use crate::prove::calculus::bound_contract::{BoundContract, ClauseClaim, MethodBoundary};
use crate::prove::calculus::context::{ActiveFrame, Calculus};
use crate::prove::calculus::eval_context::{EvalContext, argument_registers};
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{Supported, refuse_floating_signature};
use crate::prove::heap::{Havoc, HeapCell, HeapKey, WriteFrame, WrittenKeys};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{Interval, NULL, Sort, TRUE, Term};
use crate::prove::watches::AbstractionPoint;

/// The executions in which a call throws, and what it throws.
struct ThrowingCall {
    state: SymbolicState,
    exception: Term,
}

/// An arbitrary cell with some key.
struct ArbitraryCell {
    cell: HeapCell,
    /// The formula that the cell exists before the call.
    exists: Term,
}

impl Calculus<'_> {
    pub fn invoke(&mut self, state: &mut SymbolicState, call: &RawInstruction) -> Supported {
        let member = self.named_member(call)?;
        let signature = MethodInfo::new(&member.name, &member.descriptor, 0);
        refuse_floating_signature(&signature)?;
        let title = match call.opcode {
            INVOKEDYNAMIC => format!("the call site {}", member.name),
            _ => format!("{}.{}", JavaType::of_class_name(&member.owner), member.name),
        };

        let mut arguments = self.pop_arguments(state, &signature)?;
        let callee = self.callee(call)?;
        if matches!(callee, Callee::WithContract { .. }) {
            self.check_argument_ranges(state, &signature, &arguments, &title);
        }
        if !matches!(call.opcode, INVOKESTATIC | INVOKEDYNAMIC) {
            arguments.insert(0, self.pop_object(state)?);
        }

        let initialized = self.own_object_initialized_by(&signature, &arguments);
        if let Some(this) = initialized {
            self.refuse_write_before_delegation(&member, this)?;
        }

        if let Some(result) = self.call(state, callee, &signature, &arguments, &title)? {
            state.push(&self.terms, result);
        }

        // The initialisers of fields run after `super(...)`, and not after `this(...)` (JLS 12.5).
        if let Some(this) = initialized
            && member.owner != self.method.class.name
        {
            self.initialize_ghosts(state, this)?;
        }
        Ok(())
    }

    /// Pops the arguments other than the receiver, and returns them in the order of the parameters.
    fn pop_arguments(
        &self,
        state: &mut SymbolicState,
        signature: &MethodInfo,
    ) -> Supported<Vec<Term>> {
        let mut arguments = Vec::new();
        for ty in signature.parameter_types.iter().rev() {
            arguments.push(state.pop(&self.terms, Sort::of(ty))?);
        }
        arguments.reverse();
        Ok(arguments)
    }

    /// The callee's proof assumes that a `byte` is a byte, but the JVM lets any int pass for one.
    fn check_argument_ranges(
        &mut self,
        state: &mut SymbolicState,
        signature: &MethodInfo,
        arguments: &[Term],
        title: &str,
    ) {
        for (&argument, ty) in arguments.iter().zip(&signature.parameter_types).rev() {
            let fits = self.terms.is_within(argument, Interval::of(ty));
            let message = format!("an argument of {title} is a {ty}");
            self.require(state, ObligationKind::Range, message, fits);
        }
    }

    /// Returns `this` if the call is a constructor's `this(...)` or `super(...)`.
    fn own_object_initialized_by(
        &self,
        signature: &MethodInfo,
        arguments: &[Term],
    ) -> Option<Term> {
        let this = self.contract.constructed_object()?;
        let is_on_this = arguments.first() == Some(&this);
        if signature.is_constructor() && is_on_this { Some(this) } else { None }
    }

    /// The proof of the other constructor assumes that all fields still have their default values.
    fn refuse_write_before_delegation(&self, constructor: &NamedMember, this: Term) -> Supported {
        if constructor.owner == self.method.class.name
            && let Some(written) = self.written_objects.get(&constructor.owner)
            && written.contains(&this)
        {
            return Err("it writes a field before it calls another constructor of its class".into());
        }
        Ok(())
    }

    /// Leaves in `state` the executions in which the call returns, and gives its result.
    fn call(
        &mut self,
        state: &mut SymbolicState,
        callee: Callee,
        signature: &MethodInfo,
        arguments: &[Term],
        title: &str,
    ) -> Supported<Option<Term>> {
        match callee {
            Callee::WithContract { method, spec } => {
                let class_spec = self.class_spec(&method.class.ty())?;
                let entry =
                    EvalContext::on_entry(argument_registers(&method, arguments), state.memory);
                let contract = self.bind_contract(&method, &spec, class_spec, entry)?;
                self.call_by_contract(state, &contract, title)
            }
            Callee::Concatenation => {
                self.allow_allocations(state);
                Ok(Some(self.any_object(state, &signature.result)))
            }
            Callee::Unknown => {
                let everything = WriteFrame::unconditional(None, state.memory.next_object);
                self.forget_callee_writes(state, &Rc::new(everything), title);
                self.note_missing_contract(state, title);
                let throwing = self.split_off_throw(state);
                self.throw_from_call(throwing, title)?;
                Ok(self.any_result(state, &signature.result))
            }
        }
    }

    fn call_by_contract(
        &mut self,
        state: &mut SymbolicState,
        callee: &BoundContract,
        title: &str,
    ) -> Supported<Option<Term>> {
        self.check_invariants_at_call(state, callee, title)?;
        self.check_precondition(state, callee, title)?;
        if !callee.spec.is_binding && !callee.method.is_constructor() {
            self.note_missing_contract(state, title);
        }
        self.forget_callee_writes(state, &callee.frame, title);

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

        let result = self.any_result(state, &callee.method.result);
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
        // as `docs/contracts.md` says. It must still show that it has not broken them since.
        if !self.classes.is_surely_subtype(&self.class.ty(), &callee.method.class.ty()) {
            let own = self.contract.clone();
            let held =
                self.evaluate_conjunction(&callee.class_spec.static_invariants, &own.entry)?;
            self.assume(state, held);
        }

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

    /// Checks that the caller may write all that the callee's `frame` allows, and forgets that.
    fn forget_callee_writes(
        &mut self,
        state: &mut SymbolicState,
        frame: &Rc<WriteFrame>,
        title: &str,
    ) {
        let listed_keys: BTreeSet<_> =
            frame.listed_regions().map(|each| each.key.clone()).collect();
        for ActiveFrame { kind, frame: outer } in self.active_frames() {
            let claim = self.is_subframe(frame, &outer, &listed_keys);
            let message = format!("{} allows what {title} may change", kind.as_str());
            self.require(state, kind, message, claim);
        }

        let keys = if frame.is_always_restricted() {
            for region in frame.listed_regions() {
                self.note_loop_write(&region.key, region.object);
            }
            WrittenKeys::Only(listed_keys)
        } else {
            self.note_unknown_loop_writes();
            WrittenKeys::All
        };

        self.allow_allocations(state);
        let havoc = Havoc { keys, frames: vec![frame.clone()], of_loop: None };
        self.heaps.havoc(&self.terms, &mut state.memory, havoc);
    }

    /// Makes the claim that `outer` allows every write to an existing cell that `inner` allows.
    /// `inner_keys` are the keys that `inner` lists.
    fn is_subframe(
        &mut self,
        inner: &WriteFrame,
        outer: &WriteFrame,
        inner_keys: &BTreeSet<HeapKey>,
    ) -> Term {
        let inner_allows_all = inner.allows_everything(&mut self.terms);
        let outer_allows_all = outer.allows_everything(&mut self.terms);
        let mut claims = vec![self.terms.implies(inner_allows_all, outer_allows_all)];
        if outer_allows_all == TRUE {
            return TRUE;
        }

        for key in inner_keys {
            let ArbitraryCell { cell, exists } = self.arbitrary_cell(key, inner.first_new_object);
            let inner_allows = inner.allows(&mut self.terms, &cell);
            let outer_allows = outer.allows(&mut self.terms, &cell);
            let may_be_written = self.terms.and(exists, inner_allows);
            claims.push(self.terms.implies(may_be_written, outer_allows));
        }
        self.terms.all(&claims)
    }

    /// Makes a cell of new symbols. A claim about it is one about all cells, without a quantifier.
    fn arbitrary_cell(&mut self, key: &HeapKey, next_object: Term) -> ArbitraryCell {
        let is_static = matches!(key, HeapKey::Field(field) if field.is_static);
        let object = if is_static { NULL } else { self.terms.object_symbol() };
        let mut index = self.terms.int(0);
        let mut exists = self.terms.less(object, next_object);

        if matches!(key, HeapKey::Elements(_)) {
            index = self.terms.symbol(Sort::Int, Sort::Int.range());
            let length = self.typing.length(&mut self.terms, object);
            let is_inside = self.terms.is_index_below(index, length);
            exists = self.terms.and(exists, is_inside);
        }
        ArbitraryCell { cell: HeapCell { key: key.clone(), object, index }, exists }
    }
}
