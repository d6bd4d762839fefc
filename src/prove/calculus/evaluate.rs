//! The meaning of specification expressions.
//!
//! Arithmetic wraps as in Java. Where Java would throw, the value is unspecified: nothing can be proved about it.

use std::rc::Rc;

use super::state::{Registers, State, Value};
use super::{Calculus, Supported};
use crate::contract::expr::{Arithmetic, Expr, Location, Node, Operator};
use crate::contract::spec;
use crate::contract::types::Type;
use crate::contract::world::MethodRef;
use crate::prove::heap::{Cell, Key, Memory, Region};
use crate::prove::term::{NULL, Sort, Term, range_of};

pub const FLOATING_POINT: &str = "it uses floating point";

/// Of pure methods and `\invariant_for` inside one another.
const MAX_EXPANSIONS: usize = 8;

/// What the names in a clause stand for.
#[derive(Clone)]
pub struct Scene {
    pub registers: Registers,
    /// On entry to the method.
    pub parameters: Registers,
    pub stack: Vec<Term>,
    pub now: Memory,
    pub old: Memory,
    /// The result or the exception.
    pub outcome: Option<Term>,
    bound: Vec<Term>,
    expansions: usize,
}

impl Scene {
    pub fn on_entry(parameters: Registers, memory: Memory) -> Self {
        let (registers, stack, bound) = (parameters.clone(), Vec::new(), Vec::new());
        Self {
            registers,
            parameters,
            stack,
            now: memory,
            old: memory,
            outcome: None,
            bound,
            expansions: 0,
        }
    }

    pub fn parameter(&self, register: u32) -> Option<Term> {
        self.parameters.get(&register)?.term()
    }

    pub fn on_exit(&self, now: Memory, outcome: Option<Term>) -> Self {
        Self { now, outcome, ..self.clone() }
    }

    /// For the clauses of another method or class.
    pub fn with_parameters(&self, parameters: Registers) -> Supported<Self> {
        if self.expansions == MAX_EXPANSIONS {
            return Err("its contract calls pure methods or invariants recursively".to_owned());
        }
        Ok(Self {
            old: self.old,
            expansions: self.expansions + 1,
            ..Self::on_entry(parameters, self.now)
        })
    }
}

pub fn computable(ty: &Type) -> Supported {
    if ty.is_floating() { Err(FLOATING_POINT.to_owned()) } else { Ok(()) }
}

/// The registers that a call fills. The receiver comes first.
pub fn parameters(method: &MethodRef, arguments: &[Term]) -> Registers {
    let registers =
        (!method.is_static()).then_some(0).into_iter().chain(method.registers().map(|each| each.0));
    Rc::new(registers.zip(arguments.iter().map(|&argument| Value::Term(argument))).collect())
}

/// The `E` of `\result == E`, also as a conjunct.
fn defined_result(ensures: &Expr) -> Option<&Expr> {
    fn is_result(expr: &Expr) -> bool {
        matches!(&*expr.node, Node::Result)
            || matches!(&*expr.node, Node::Convert(inner) if expr.ty >= inner.ty && is_result(inner))
    }
    match &*ensures.node {
        Node::Binary(Operator::Equal, left, right) if is_result(left) => Some(right),
        Node::Binary(Operator::Equal, left, right) if is_result(right) => Some(left),
        Node::Binary(Operator::And, left, right) => {
            defined_result(left).or_else(|| defined_result(right))
        }
        _ => None,
    }
}

impl Calculus<'_> {
    pub(super) fn scene(&self, state: &State) -> Scene {
        let stack = state.stack.iter().filter_map(|value| value.term()).collect();
        Scene {
            registers: state.registers.clone(),
            stack,
            now: state.memory,
            ..self.own.scene.clone()
        }
    }

    /// The value as the JVM holds it, with 1 and 0 for booleans.
    pub(super) fn stored_form(&mut self, expr: &Expr, scene: &Scene) -> Supported<Term> {
        let value = self.evaluate(expr, scene)?;
        Ok(if expr.ty == Type::Boolean { self.terms.flag(value) } else { value })
    }

    /// The object of a field; `null` for a static one.
    pub(super) fn owner(&mut self, object: Option<&Expr>, scene: &Scene) -> Supported<Term> {
        object.map_or(Ok(NULL), |object| self.evaluate(object, scene))
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, scene: &Scene) -> Supported<Term> {
        self.spend(1)?;
        computable(&expr.ty)?;
        let value = self.value_of(expr, scene)?;
        let is_flag = expr.ty == Type::Boolean && self.terms[value].sort != Sort::Bool;
        Ok(if is_flag { self.terms.is_nonzero(value) } else { value })
    }

    fn value_of(&mut self, expr: &Expr, scene: &Scene) -> Supported<Term> {
        let (ty, sort) = (&expr.ty, Sort::of(&expr.ty));
        Ok(match &*expr.node {
            Node::Literal(value) => self.terms.constant(sort, *value),
            Node::Floating => return Err(FLOATING_POINT.to_owned()),
            Node::Register(register) => (scene
                .registers
                .get(register)
                .and_then(|value| value.of_sort(&self.terms, sort)))
            .ok_or_else(|| format!("a clause reads register {register} where it holds no {ty}"))?,
            Node::Stack(position) => {
                let position = self.evaluate(position, scene)?;
                let position = self
                    .terms
                    .value(position)
                    .and_then(|position| usize::try_from(position - 1).ok());
                let value = position
                    .and_then(|position| scene.stack.get(position))
                    .filter(|&&term| self.terms[term].sort == sort);
                *value.ok_or_else(|| {
                    format!("a clause reads a place on the stack that holds no {ty}")
                })?
            }
            Node::StackCounter => self.terms.int(scene.stack.len() as i64),
            Node::Result | Node::Exception => {
                scene.outcome.ok_or("a pure method's result is defined by itself")?
            }
            Node::Bound(index) => scene.bound[*index],
            Node::Field(object, field) => {
                let object = self.owner(object.as_ref(), scene)?;
                let cell = self.field_cell(Key::Field(field.clone()), object);
                self.read(scene.now, &cell)
            }
            Node::Element(array, index) => {
                let (object, index) = (self.evaluate(array, scene)?, self.evaluate(index, scene)?);
                self.read(scene.now, &Cell { key: Key::elements(ty), object, index })
            }
            Node::Call(method, arguments) => self.pure_call(method, arguments, scene)?,
            Node::Old(inner) => {
                let mut registers = (*scene.registers).clone();
                registers.extend(scene.parameters.iter());
                self.spend(registers.len())?;
                self.evaluate(
                    inner,
                    &Scene { registers: Rc::new(registers), now: scene.old, ..scene.clone() },
                )?
            }
            Node::TypeLiteral(ty) => self.typing.constant(&mut self.terms, ty),
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.evaluate(left, scene)?, self.evaluate(right, scene)?);
                self.binary(*operator, left, right, ty)
            }
            Node::Conditional(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.evaluate(part, scene));
                self.terms.ite(condition?, then?, otherwise?)
            }
            Node::ForAll(types, body) => self.for_all(types, body, scene)?,
            Node::Length(operand)
            | Node::Fresh(operand)
            | Node::NonNullElements(operand)
            | Node::InvariantFor(operand)
            | Node::TypeOf(operand)
            | Node::ElementType(operand)
            | Node::InstanceOf(operand, _)
            | Node::Convert(operand)
            | Node::Not(operand) => {
                let value = self.evaluate(operand, scene)?;
                self.unary(expr, value, scene)?
            }
        })
    }

    fn unary(&mut self, expr: &Expr, value: Term, scene: &Scene) -> Supported<Term> {
        let (terms, typing) = (&mut self.terms, &mut self.typing);
        Ok(match &*expr.node {
            Node::Length(_) => typing.length(terms, value),
            Node::Fresh(_) => {
                let bounds =
                    [terms.at_most(scene.old.top, value), terms.less(value, scene.now.top)];
                terms.all(bounds)
            }
            Node::NonNullElements(_) => {
                let (index, length) = (terms.variable(Sort::Int), typing.length(terms, value));
                let element = self.read(
                    scene.now,
                    &Cell { key: Key::Elements(Type::Null), object: value, index },
                );
                let terms = &mut self.terms;
                let (is_inside, exists) =
                    (terms.is_below(index, length), terms.is_nonzero(element));
                let each = terms.implies(is_inside, exists);
                let parts = [terms.is_nonzero(value), terms.for_all(vec![index], each)];
                terms.all(parts)
            }
            Node::InvariantFor(object) => {
                let exists = terms.is_nonzero(value);
                let class = self.class_spec(&object.ty)?;
                let invariants = self.of_object(&class.invariants, value, scene)?;
                self.terms.all(
                    [exists].into_iter().chain(invariants.iter().map(|invariant| invariant.it)),
                )
            }
            Node::TypeOf(_) => typing.type_of(terms, value),
            Node::ElementType(_) => typing.element_type(terms, value),
            Node::InstanceOf(_, ty) => typing.is_instance(terms, value, ty),
            Node::Convert(_) => terms.convert(value, &expr.ty),
            _ => terms.not(value),
        })
    }

    fn binary(&mut self, operator: Operator, left: Term, right: Term, ty: &Type) -> Term {
        match operator {
            Operator::Arithmetic(operation @ (Arithmetic::Divide | Arithmetic::Remainder)) => {
                let (is_defined, value) =
                    (self.terms.is_nonzero(right), self.terms.arithmetic(operation, left, right));
                let by_zero = self.unspecified(format!("{operation:?} {ty}"), &[left], ty);
                self.terms.ite(is_defined, value, by_zero)
            }
            Operator::Arithmetic(operation) => self.terms.arithmetic(operation, left, right),
            Operator::And => self.terms.and(left, right),
            Operator::Or => self.terms.or(left, right),
            Operator::Equal => self.terms.equal(left, right),
            Operator::Less => self.terms.less(left, right),
            Operator::Subtype => self.typing.is_subtype(&mut self.terms, left, right),
        }
    }

    fn unspecified(&mut self, name: String, arguments: &[Term], ty: &Type) -> Term {
        let sorts: Vec<_> = arguments.iter().map(|&argument| self.terms[argument].sort).collect();
        let epoch = self.terms.epoch;
        let function = *self
            .unspecified
            .entry(name)
            .or_insert_with(|| self.terms.uninterpreted(&sorts, Sort::of(ty), epoch));
        let raw = self.terms.apply(function, arguments);
        self.terms.confine(raw, range_of(ty))
    }

    /// A variable of a class type ranges over the objects that exist.
    fn for_all(&mut self, types: &[Type], body: &Expr, scene: &Scene) -> Supported<Term> {
        let (mut inner, mut variables, mut ranges) = (scene.clone(), Vec::new(), Vec::new());
        for ty in types {
            computable(ty)?;
            let variable = self.terms.variable(Sort::of(ty));
            if ty.is_reference() {
                ranges.push(self.terms.is_below(variable, scene.now.top));
                ranges.push(self.typing.is_instance(&mut self.terms, variable, ty));
            } else {
                ranges.push(self.terms.is_within(variable, range_of(ty)));
            }
            variables.push(variable);
        }
        inner.bound.extend(&variables);
        let (range, body) = (self.terms.all(ranges), self.evaluate(body, &inner)?);
        let body = self.terms.implies(range, body);
        Ok(self.terms.for_all(variables, body))
    }

    /// A call stands for the `E` of the method's `ensures \result == E`. So nothing is assumed, and a method whose
    /// contract cannot be kept proves nothing.
    fn pure_call(
        &mut self,
        method: &MethodRef,
        arguments: &[Expr],
        scene: &Scene,
    ) -> Supported<Term> {
        let arguments = arguments
            .iter()
            .map(|argument| self.stored_form(argument, scene))
            .collect::<Supported<Vec<_>>>()?;
        let inner =
            Scene { old: scene.now, ..scene.with_parameters(parameters(method, &arguments))? };
        let spec = spec::method_spec(self.world, &self.world.ancestry_of(&method.class), method)?;
        self.spend(100)?;
        let name = format!("{} {} {:?}", method.class.name, method.label(), scene.now.heap);
        let (mut value, mut is_defined) =
            (self.unspecified(name, &arguments, &method.result), false);
        for case in &spec.cases {
            if let Some(result) =
                case.ensures.iter().find_map(|ensures| defined_result(&ensures.it))
            {
                let (applies, result) =
                    (self.conjunction(&case.requires, &inner)?, self.stored_form(result, &inner)?);
                let result = self.terms.convert(result, &method.result);
                (value, is_defined) = (self.terms.ite(applies, result, value), true);
            }
        }
        if is_defined {
            Ok(value)
        } else {
            Err(format!("a contract calls {}, which has no `ensures \\result == ...`", method.name))
        }
    }

    /// `None` for everything.
    pub(super) fn regions(
        &mut self,
        locations: Option<&[Location]>,
        scene: &Scene,
    ) -> Supported<Option<Vec<Region>>> {
        let Some(locations) = locations else { return Ok(None) };
        let mut regions = Vec::new();
        for location in locations {
            match location {
                Location::Everything => return Ok(None),
                Location::Register(_) => {}
                Location::Field(object, field) => regions
                    .push(Region::of_field(field.clone(), self.owner(object.as_ref(), scene)?)),
                Location::Elements(array, first, last) => {
                    let [first, last] = [first, last]
                        .map(|end| end.as_ref().map(|end| self.evaluate(end, scene)).transpose());
                    regions.extend(
                        location_key(location)
                            .map(|key| -> Supported<_> {
                                Ok(Region {
                                    key,
                                    object: self.evaluate(array, scene)?,
                                    first: first?,
                                    last: last?,
                                })
                            })
                            .transpose()?,
                    );
                }
            }
        }
        Ok(Some(regions))
    }
}

pub fn location_key(location: &Location) -> Option<Key> {
    match location {
        Location::Field(_, field) => Some(Key::Field(field.clone())),
        Location::Elements(array, ..) => array.ty.element().map(Key::elements),
        Location::Everything | Location::Register(_) => None,
    }
}
