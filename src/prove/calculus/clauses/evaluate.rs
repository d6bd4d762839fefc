//! The meaning of specification expressions.
//!
//! Arithmetic wraps as in Java. Where Java would throw, the value is unspecified, so that nothing
//! can be proved about it. Evaluating assumes nothing, so no expression can make a proof vacuous.

use std::rc::Rc;

use crate::contract::expr::{
    Arithmetic, BinaryOperator, Expr, ExprKind, ModifiedLocation, Stated, UnaryOperator,
};
use crate::contract::types::JavaType;
use crate::prove::calculus::context::{Calculus, UnspecifiedValue};
use crate::prove::calculus::eval_context::EvalContext;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{FLOATING_POINT, Supported, refuse_floating_type};
use crate::prove::heap::{HeapCell, HeapKey, HeapRegion};
use crate::prove::term::{Interval, NULL, Sort, Term};

impl Calculus<'_> {
    /// Makes the context of a clause that stands in the code.
    pub fn context_in_code(&self, state: &SymbolicState) -> EvalContext {
        EvalContext {
            registers: state.registers.clone(),
            stack: state.stack.iter().filter_map(|value| value.term()).collect(),
            now: state.memory,
            ..self.contract.entry.clone()
        }
    }

    /// Evaluates an expression. A boolean one gives a formula.
    pub fn evaluate(&mut self, expr: &Expr, context: &EvalContext) -> Supported<Term> {
        self.spend(1)?;
        refuse_floating_type(&expr.ty)?;
        let value = self.evaluate_kind(expr, context)?;

        // A boolean in a register or in the heap is an int.
        if expr.ty == JavaType::Boolean && self.terms[value].sort != Sort::Bool {
            return Ok(self.terms.is_nonzero(value));
        }
        Ok(value)
    }

    /// Evaluates an expression to the value that the JVM would hold, with 1 and 0 for booleans.
    pub fn evaluate_as_stored(&mut self, expr: &Expr, context: &EvalContext) -> Supported<Term> {
        let value = self.evaluate(expr, context)?;
        Ok(if expr.ty == JavaType::Boolean { self.terms.flag(value) } else { value })
    }

    /// Evaluates the object of a field, which is `null` for a static one.
    pub fn evaluate_holder(
        &mut self,
        object: Option<&Expr>,
        context: &EvalContext,
    ) -> Supported<Term> {
        match object {
            Some(object) => self.evaluate(object, context),
            None => Ok(NULL),
        }
    }

    pub fn evaluate_all(
        &mut self,
        clauses: &[Stated<Expr>],
        context: &EvalContext,
    ) -> Supported<Vec<Stated<Term>>> {
        let mut values = Vec::new();
        for clause in clauses {
            values.push(clause.with(self.evaluate(&clause.content, context)?));
        }
        Ok(values)
    }

    /// Makes the formula that all the clauses hold.
    pub fn evaluate_conjunction(
        &mut self,
        clauses: &[Stated<Expr>],
        context: &EvalContext,
    ) -> Supported<Term> {
        let values = self.evaluate_all(clauses, context)?;
        let formulas: Vec<_> = values.iter().map(|value| value.content).collect();
        Ok(self.terms.all(&formulas))
    }

    /// Evaluates a list of locations to the parts of the heap among them. `None` stands for
    /// everything, in the argument and in the result.
    pub fn evaluate_regions(
        &mut self,
        locations: Option<&[ModifiedLocation]>,
        context: &EvalContext,
    ) -> Supported<Option<Vec<HeapRegion>>> {
        let Some(locations) = locations else { return Ok(None) };
        let mut regions = Vec::new();
        for location in locations {
            match location {
                ModifiedLocation::Everything => return Ok(None),
                ModifiedLocation::Register(_) => {}
                ModifiedLocation::Field { object, field } => {
                    let object = self.evaluate_holder(object.as_ref(), context)?;
                    regions.push(HeapRegion::of_field(field.clone(), object));
                }
                ModifiedLocation::Elements { array, first, last } => {
                    let Some(key) = HeapKey::of_location(location) else { continue };
                    let first = self.evaluate_range_end(first.as_ref(), context)?;
                    let last = self.evaluate_range_end(last.as_ref(), context)?;
                    let object = self.evaluate(array, context)?;
                    regions.push(HeapRegion { key, object, first, last });
                }
            }
        }
        Ok(Some(regions))
    }

    fn evaluate_range_end(
        &mut self,
        end: Option<&Expr>,
        context: &EvalContext,
    ) -> Supported<Option<Term>> {
        let Some(end) = end else { return Ok(None) };
        Ok(Some(self.evaluate(end, context)?))
    }

    fn evaluate_kind(&mut self, expr: &Expr, context: &EvalContext) -> Supported<Term> {
        let ty = &expr.ty;
        Ok(match &*expr.kind {
            ExprKind::Literal(value) => self.terms.constant(Sort::of(ty), *value),
            ExprKind::Floating => return Err(FLOATING_POINT.to_owned()),
            ExprKind::TypeLiteral(named) => self.typing.constant(&mut self.terms, named),
            ExprKind::Register(register) => self.register_value(*register, ty, context)?,
            ExprKind::Stack(position) => self.stack_value(position, ty, context)?,
            ExprKind::StackCounter => self.terms.int(context.stack.len() as i64),
            ExprKind::Quantified(index) => context.quantified[*index],
            // The parser allows these only in postconditions. One lacks an outcome only when it is
            // expanded for a call of its method.
            ExprKind::Result | ExprKind::Exception => {
                context.outcome.ok_or("a pure method's result is defined by itself")?
            }
            ExprKind::Field { object, field } => {
                let object = self.evaluate_holder(object.as_ref(), context)?;
                let cell = HeapCell::of_field(&mut self.terms, field.clone(), object);
                self.read_cell(context.now, &cell)
            }
            ExprKind::Element { array, index } => {
                let object = self.evaluate(array, context)?;
                let index = self.evaluate(index, context)?;
                self.read_cell(context.now, &HeapCell { key: HeapKey::elements(ty), object, index })
            }
            ExprKind::Call { target, arguments } => self.pure_call(target, arguments, context)?,
            ExprKind::Old(inner) => self.old_value(inner, context)?,
            ExprKind::Unary { operator, operand } => self.unary(operator, operand, ty, context)?,
            ExprKind::Binary { operator, left, right } => {
                let left = self.evaluate(left, context)?;
                let right = self.evaluate(right, context)?;
                self.binary(*operator, left, right, ty)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let condition = self.evaluate(condition, context)?;
                let then = self.evaluate(then, context)?;
                let otherwise = self.evaluate(otherwise, context)?;
                self.terms.if_then_else(condition, then, otherwise)
            }
            ExprKind::ForAll { variables, body } => self.for_all(variables, body, context)?,
        })
    }

    fn register_value(
        &self,
        register: u32,
        ty: &JavaType,
        context: &EvalContext,
    ) -> Supported<Term> {
        let value = context.registers.get(&register);
        let term = value.and_then(|value| value.term_of_sort(&self.terms, Sort::of(ty)));
        term.ok_or_else(|| format!("a clause reads register {register} where it holds no {ty}"))
    }

    /// Evaluates `st(position)`, whose position must come out as a constant.
    fn stack_value(
        &mut self,
        position: &Expr,
        ty: &JavaType,
        context: &EvalContext,
    ) -> Supported<Term> {
        let position = self.evaluate(position, context)?;
        if let Some(position) = self.terms.value(position)
            && let Ok(index) = usize::try_from(position - 1)
            && let Some(&term) = context.stack.get(index)
            && self.terms[term].sort == Sort::of(ty)
        {
            return Ok(term);
        }
        Err(format!("a clause reads a place on the stack that holds no {ty}"))
    }

    fn old_value(&mut self, inner: &Expr, context: &EvalContext) -> Supported<Term> {
        // Other variables had no value on entry, and keep their present one, as in `\old(a[i])`.
        let mut registers = (*context.registers).clone();
        registers.extend(context.parameters.iter());
        self.spend(registers.len())?;

        let on_entry =
            EvalContext { registers: Rc::new(registers), now: context.old, ..context.clone() };
        self.evaluate(inner, &on_entry)
    }

    /// Evaluates a unary operation whose result has the type `ty`.
    fn unary(
        &mut self,
        operator: &UnaryOperator,
        operand: &Expr,
        ty: &JavaType,
        context: &EvalContext,
    ) -> Supported<Term> {
        let value = self.evaluate(operand, context)?;
        let terms = &mut self.terms;
        Ok(match operator {
            UnaryOperator::Not => terms.not(value),
            UnaryOperator::Convert => terms.convert(value, ty),
            UnaryOperator::Length => self.typing.length(terms, value),
            UnaryOperator::InstanceOf(class) => self.typing.is_instance(terms, value, class),
            UnaryOperator::TypeOf => self.typing.type_of(terms, value),
            UnaryOperator::ElementType => self.typing.element_type(terms, value),
            UnaryOperator::Fresh => {
                terms.is_in_range(value, context.old.next_object, context.now.next_object)
            }
            UnaryOperator::NonNullElements => self.has_no_null_elements(value, context),
            UnaryOperator::InvariantFor => {
                self.satisfies_invariants(value, &operand.ty, context)?
            }
        })
    }

    /// Makes the formula that neither `array` nor any of its elements is `null`.
    fn has_no_null_elements(&mut self, array: Term, context: &EvalContext) -> Term {
        let index = self.terms.variable(Sort::Int);
        let length = self.typing.length(&mut self.terms, array);
        let cell = HeapCell { key: HeapKey::elements(&JavaType::Null), object: array, index };
        let element = self.read_cell(context.now, &cell);

        let is_inside = self.terms.is_index_below(index, length);
        let is_object = self.terms.is_nonzero(element);
        let of_one_element = self.terms.implies(is_inside, is_object);
        let is_array = self.terms.is_nonzero(array);
        let of_all_elements = self.terms.for_all(&[index], of_one_element);
        self.terms.and(is_array, of_all_elements)
    }

    /// Makes the formula that `object` is not `null`, and satisfies the invariants of `ty`.
    fn satisfies_invariants(
        &mut self,
        object: Term,
        ty: &JavaType,
        context: &EvalContext,
    ) -> Supported<Term> {
        let mut parts = vec![self.terms.is_nonzero(object)];
        let class = self.class_spec(ty)?;
        let invariants = self.evaluate_for_object(&class.invariants, object, context)?;
        parts.extend(invariants.iter().map(|invariant| invariant.content));
        Ok(self.terms.all(&parts))
    }

    fn binary(&mut self, operator: BinaryOperator, left: Term, right: Term, ty: &JavaType) -> Term {
        match operator {
            BinaryOperator::Arithmetic(operation) if operation.is_division() => {
                self.division(operation, left, right, ty)
            }
            BinaryOperator::Arithmetic(operation) => self.terms.arithmetic(operation, left, right),
            BinaryOperator::And => self.terms.and(left, right),
            BinaryOperator::Or => self.terms.or(left, right),
            BinaryOperator::Equal => self.terms.equal(left, right),
            BinaryOperator::Less => self.terms.less(left, right),
            BinaryOperator::Subtype => self.typing.is_subtype(&mut self.terms, left, right),
        }
    }

    /// Divides so that nothing is known of a division by zero, to which bit-vectors give a value.
    fn division(&mut self, operation: Arithmetic, left: Term, right: Term, ty: &JavaType) -> Term {
        let is_defined = self.terms.is_nonzero(right);
        let value = self.terms.arithmetic(operation, left, right);
        let name = UnspecifiedValue::DivisionByZero { operation, ty: ty.clone() };
        let by_zero = self.unspecified_value(name, &[left], ty);
        self.terms.if_then_else(is_defined, value, by_zero)
    }

    pub fn unspecified_value(
        &mut self,
        name: UnspecifiedValue,
        operands: &[Term],
        ty: &JavaType,
    ) -> Term {
        let terms = &mut self.terms;
        let sorts: Vec<_> = operands.iter().map(|&operand| terms[operand].sort).collect();
        let new_function = || terms.uninterpreted(&sorts, Sort::of(ty), terms.epoch);
        let function = *self.unspecified.entry(name).or_insert_with(new_function);

        let unbounded = terms.apply(function, operands);
        terms.confine(unbounded, Interval::of(ty))
    }

    fn for_all(
        &mut self,
        types: &[JavaType],
        body: &Expr,
        context: &EvalContext,
    ) -> Supported<Term> {
        let mut variables = Vec::new();
        let mut ranges = Vec::new();
        for ty in types {
            refuse_floating_type(ty)?;
            let variable = self.terms.variable(Sort::of(ty));
            if ty.is_reference() {
                // A variable of a class type ranges over the objects that exist.
                ranges.push(self.terms.is_index_below(variable, context.now.next_object));
                ranges.push(self.typing.is_instance(&mut self.terms, variable, ty));
            } else {
                ranges.push(self.terms.is_within(variable, Interval::of(ty)));
            }
            variables.push(variable);
        }

        let mut inner = context.clone();
        inner.quantified.extend(&variables);
        let is_in_range = self.terms.all(&ranges);
        let holds = self.evaluate(body, &inner)?;
        let body = self.terms.implies(is_in_range, holds);
        Ok(self.terms.for_all(&variables, body))
    }
}
