//! A lambda or a method reference, as the method of an interface that it stands in for.
//!
//! The JVM writes the code of that method: it casts the arguments, and passes them to the target
//! after the captured values. Nothing is known of those values but their types.

use super::call::Call;
use super::context::Calculus;
use super::eval_context::argument_registers;
use super::state::{SlotValue, SymbolicState};
use super::supported::{ILL_TYPED, Supported, refuse_floating_signature, refuse_floating_type};
use crate::contract::types::JavaType;
use crate::prove::obligations::ObligationKind;
use crate::prove::subjects::Lambda;
use crate::prove::term::{Sort, Term};

const CONVERSION: &str = "it boxes, unboxes or casts a value on its way to or from its target";

impl Calculus<'_> {
    /// Executes a lambda from `state`, which is that on entry to the interface's method.
    pub fn execute_lambda(&mut self, mut state: SymbolicState, lambda: &Lambda) -> Supported {
        let call = Call::new(lambda.site.opcode, lambda.site.target.clone());
        refuse_floating_signature(&call.signature)?;
        let mut types = call.argument_types();
        let mut result_type = call.signature.result.clone();
        if call.signature.is_constructor() {
            result_type = types.remove(0);
        }

        let arguments = self.passed_values(&mut state, lambda, &call, &types)?;
        if let Some(body) = &lambda.body {
            state.registers = argument_registers(body, &arguments);
            self.execute_code(state)?;
        } else {
            self.call_lambda_target(state, call, &arguments, &result_type)?;
        }
        self.convert_results(&result_type)
    }

    /// Makes the values that the target is given, which it declares with `types`.
    fn passed_values(
        &mut self,
        state: &mut SymbolicState,
        lambda: &Lambda,
        call: &Call,
        types: &[JavaType],
    ) -> Supported<Vec<Term>> {
        let site = &lambda.site;
        let contract = self.contract.clone();
        let parameters = contract.method.parameters();
        if site.captured_types.len() + parameters.len() != types.len() {
            return Err(ILL_TYPED.to_owned());
        }

        let has_receiver = call.has_receiver() && !call.signature.is_constructor();
        let mut values = Vec::new();
        for ty in &site.captured_types {
            refuse_floating_type(ty)?;
            // `LambdaMetafactory` demands that a captured receiver is not `null`.
            let is_receiver = has_receiver && values.is_empty();
            values.push(if is_receiver {
                self.any_object(state, ty)
            } else {
                self.any_value(state, ty)
            });
        }
        for (parameter, cast_type) in parameters.iter().zip(&site.argument_types) {
            let value = contract.entry.parameter(parameter.register).ok_or(ILL_TYPED)?;
            let cast = self.adapt(state, value, parameter.ty, cast_type)?;
            values.push(self.adapt(state, cast, cast_type, &types[values.len()])?);
        }

        if has_receiver
            && lambda.body.is_some()
            && let Some(&receiver) = values.first()
        {
            let is_object = self.terms.is_nonzero(receiver);
            let message = "the receiver is not null".to_owned();
            self.require(state, ObligationKind::Null, message, is_object);
        }
        Ok(values)
    }

    /// Widens a number, or demands that a cast succeeds.
    fn adapt(
        &mut self,
        state: &mut SymbolicState,
        value: Term,
        from: &JavaType,
        to: &JavaType,
    ) -> Supported<Term> {
        // Without a contract the method may throw anything, so it may fail to cast or to unbox.
        let may_fail = !self.contract.spec.is_binding;
        if from.is_reference() != to.is_reference() {
            return if may_fail {
                Ok(self.any_value(state, to))
            } else {
                Err(CONVERSION.to_owned())
            };
        }
        if from.is_reference() && !self.classes.is_surely_subtype(from, to) {
            let passes = self.typing.is_null_or_instance(&mut self.terms, value, to);
            if may_fail {
                state.path = self.terms.and(state.path, passes);
            } else {
                self.require(
                    state,
                    ObligationKind::Cast,
                    format!("the argument is a {to}"),
                    passes,
                );
            }
        }
        Ok(self.terms.convert(value, to))
    }

    /// Takes the target by its contract, and returns what it gives, which is of `result_type`.
    fn call_lambda_target(
        &mut self,
        mut state: SymbolicState,
        call: Call,
        arguments: &[Term],
        result_type: &JavaType,
    ) -> Supported {
        if call.signature.is_constructor() {
            let object = self.new_instance(&mut state, result_type)?;
            state.stack = vec![SlotValue::Term(object); 2];
        }
        for &argument in arguments {
            state.push(&self.terms, argument);
        }

        let callee = self.callee_named(call.opcode, &call.member)?;
        self.invoke_callee(&mut state, call, callee)?;
        state.stack.truncate(1);
        self.returns.push(state);
        Ok(())
    }

    /// Turns the target's results, which are of type `from`, into those of the interface's method.
    fn convert_results(&mut self, from: &JavaType) -> Supported {
        let to = self.contract.method.result.clone();
        // Without a contract, nothing is claimed of the result.
        let is_dropped = to == JavaType::Void || !self.contract.spec.is_binding;
        let fits = match Sort::of(&to) {
            Sort::Id => self.classes.is_surely_subtype(from, &to),
            _ => *from == to || (from.is_integral() && to.is_integral()),
        };
        if !is_dropped && !fits {
            return Err(CONVERSION.to_owned());
        }

        for end in &mut self.returns {
            let result = end.stack.first().and_then(|value| value.term()).filter(|_| !is_dropped);
            let converted = result.map(|result| self.terms.convert(result, &to));
            end.stack = converted.map(SlotValue::Term).into_iter().collect();
        }
        Ok(())
    }
}
