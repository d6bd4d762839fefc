//! The meaning of a call in a clause.

use crate::contract::class::CallTarget;
use crate::contract::expr::{BinaryOperator, Expr, ExprKind, UnaryOperator};
use crate::contract::spec;
use crate::prove::calculus::context::{Calculus, UnspecifiedValue, WORK_OF_A_CONTRACT};
use crate::prove::calculus::eval_context::{EvalContext, argument_registers};
use crate::prove::calculus::supported::Supported;
use crate::prove::term::{TRUE, Term};

impl Calculus<'_> {
    /// Evaluates a call as the `E` of the method's `ensures \result == E`.
    ///
    /// Assuming the postcondition instead would let one that cannot be met prove anything.
    pub fn pure_call(
        &mut self,
        target: &CallTarget,
        arguments: &[Expr],
        context: &EvalContext,
    ) -> Supported<Term> {
        let method = &target.method;
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.evaluate_as_stored(argument, context)?);
        }
        // The method changes nothing, so its state on entry is the present one.
        let mut inner = context.expanded(argument_registers(method, &values))?;
        inner.old = context.now;

        let spec = spec::call_spec(self.classes, target)?;
        self.spend(WORK_OF_A_CONTRACT)?;

        let name = UnspecifiedValue::PureCall {
            class: method.class.name.clone(),
            method: method.label(),
            heap: context.now.heap,
        };
        let mut value = self.unspecified_value(name, &values, &method.result);
        let receiver = inner.receiver_of(method);
        let has_receiver = receiver.map_or(TRUE, |object| self.terms.is_nonzero(object));
        let mut has_definition = false;
        for case in &spec.cases {
            let definition = case.ensures.iter().find_map(|each| result_definition(&each.content));
            let Some(definition) = definition else { continue };
            let precondition = self.evaluate_conjunction(&case.requires, &inner)?;
            let applies = self.terms.and(has_receiver, precondition);
            let result = self.evaluate_as_stored(definition, &inner)?;
            let result = self.terms.convert(result, &method.result);
            value = self.terms.if_then_else(applies, result, value);
            has_definition = true;
        }

        if !has_definition {
            let name = &method.name;
            return Err(format!("a contract calls {name}, which has no `ensures \\result == ...`"));
        }
        Ok(value)
    }
}

/// Finds the `E` of `\result == E`, which may be one conjunct of the postcondition.
pub fn result_definition(postcondition: &Expr) -> Option<&Expr> {
    let ExprKind::Binary { operator, left, right } = &*postcondition.kind else { return None };
    match operator {
        BinaryOperator::Equal if is_result(left) => Some(right),
        BinaryOperator::Equal if is_result(right) => Some(left),
        BinaryOperator::And => result_definition(left).or_else(|| result_definition(right)),
        _ => None,
    }
}

/// Whether this is `\result`, perhaps widened. A narrowed one would not determine the result.
fn is_result(expr: &Expr) -> bool {
    match &*expr.kind {
        ExprKind::Result => true,
        ExprKind::Unary { operator: UnaryOperator::Convert, operand } => {
            expr.ty >= operand.ty && is_result(operand)
        }
        _ => false,
    }
}
