//! The expressions that start with a backslash, such as `\old`, `\forall` and `\reg`.

use super::parser::{ClauseParser, ClauseVariable};
use crate::contract::expr::{BinaryOperator, Expr, ExprKind, UnaryOperator};
use crate::contract::lexer::Parsed;
use crate::contract::types::JavaType;

/// The name under which a scope offers the hidden index of a `for` over an array.
pub const COUNT_VARIABLE: &str = "\\count";

#[derive(Clone, Copy)]
enum Quantifier {
    ForAll,
    Exists,
}

/// The arguments of `\reg` and `\st`: `(NUMBER)` or `(NUMBER, TYPE)`.
struct SlotArguments {
    number: Expr,
    ty: Option<JavaType>,
}

impl ClauseParser<'_> {
    pub fn built_in(&mut self) -> Parsed<Expr> {
        let at = self.next;
        let word = self.peek(0).trim_start_matches('\\');
        if matches!(word, "count" | "index") {
            let message = format!("\\{word} belongs in the clauses of a `for` over an array");
            return self.variable(COUNT_VARIABLE)?.ok_or_else(|| self.error(at, message));
        }

        self.advance();
        match word {
            "old" | "pre" | "fresh" if !self.allows_old => {
                Err(self.error(at, format!("\\{word} has no meaning in this clause")))
            }
            "st" | "cntr" if !self.is_in_code() => {
                Err(self.error(at, "stack expressions belong in clauses inside code"))
            }
            "forall" => self.quantified_predicate(Quantifier::ForAll),
            "exists" => self.quantified_predicate(Quantifier::Exists),
            "result" => self.result(at),
            "old" | "pre" => self.old(),
            "fresh" => {
                let object = self.argument("a reference", JavaType::is_reference)?;
                Ok(Expr::unary(JavaType::Boolean, UnaryOperator::Fresh, object))
            }
            "nonnullelements" => {
                let has_references =
                    |ty: &JavaType| ty.element().is_some_and(JavaType::is_reference);
                let array = self.argument("an array of references", has_references)?;
                Ok(Expr::unary(JavaType::Boolean, UnaryOperator::NonNullElements, array))
            }
            "invariant_for" => {
                let object = self.argument("an object", |ty| ty.class_name().is_some())?;
                Ok(Expr::unary(JavaType::Boolean, UnaryOperator::InvariantFor, object))
            }
            "typeof" => {
                let object = self.argument("a reference", JavaType::is_reference)?;
                Ok(Expr::unary(JavaType::Meta, UnaryOperator::TypeOf, object))
            }
            "elemtype" => self.element_type(),
            "type" => self.type_literal(),
            "cntr" => Ok(Expr::new(JavaType::Int, ExprKind::StackCounter)),
            "st" => {
                let slot = self.slot_arguments()?;
                Ok(Expr::new(slot.ty.unwrap_or(JavaType::Int), ExprKind::Stack(slot.number)))
            }
            "reg" => self.register(at),
            _ => Err(self.error(at, format!("\\{word} is not supported here"))),
        }
    }

    /// Reads one argument in parentheses, whose type `fits`. An error calls such a value `what`.
    fn argument(&mut self, what: &str, fits: fn(&JavaType) -> bool) -> Parsed<Expr> {
        self.expect("(")?;
        let argument = self.expression_of(what, fits)?;
        self.expect(")")?;
        Ok(argument)
    }

    fn result(&self, at: usize) -> Parsed<Expr> {
        match self.scope.method.map(|method| &method.result) {
            Some(JavaType::Void) => Err(self.error(at, "a void method has no \\result")),
            Some(ty) if self.allows_result => Ok(Expr::new(ty.clone(), ExprKind::Result)),
            _ => Err(self.error(at, "\\result belongs in `ensures`, outside \\old")),
        }
    }

    fn old(&mut self) -> Parsed<Expr> {
        // There is no result yet on entry.
        let allows_result_outside = self.allows_result;
        self.allows_result = false;
        let inner = self.argument("a value", |_| true)?;
        self.allows_result = allows_result_outside;

        Ok(Expr::new(inner.ty.clone(), ExprKind::Old(inner)))
    }

    fn element_type(&mut self) -> Parsed<Expr> {
        let mut array_type =
            self.argument("a type or an array", |ty| *ty == JavaType::Meta || ty.is_reference())?;
        if array_type.ty != JavaType::Meta {
            array_type = Expr::unary(JavaType::Meta, UnaryOperator::TypeOf, array_type);
        }
        Ok(Expr::unary(JavaType::Meta, UnaryOperator::ElementType, array_type))
    }

    fn type_literal(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let ty = self.required_type()?;
        self.expect(")")?;
        Ok(Expr::new(JavaType::Meta, ExprKind::TypeLiteral(ty)))
    }

    fn slot_arguments(&mut self) -> Parsed<SlotArguments> {
        self.expect("(")?;
        let number = self.index()?;
        let ty = if self.eat(",") { Some(self.required_type()?) } else { None };
        self.expect(")")?;
        Ok(SlotArguments { number, ty })
    }

    /// Reads the arguments of the `\reg` that is the token `at`.
    fn register(&mut self, at: usize) -> Parsed<Expr> {
        let slot = self.slot_arguments()?;
        let ExprKind::Literal(register @ 0..) = *slot.number.kind else {
            return Err(self.error(at, "a register is named by a plain number"));
        };
        let register = register as u32;

        let parameter_type = self.parameter_type(register);
        let ty = if self.is_in_code() {
            // Code may reuse any register for another type, even that of a parameter.
            slot.ty.or(parameter_type).unwrap_or(JavaType::Int)
        } else {
            let Some(ty) = parameter_type else {
                return Err(self.error(at, format!("register {register} holds no parameter")));
            };
            if slot.ty.is_some() {
                return Err(self.error(at, "a parameter has the type that its descriptor gives"));
            }
            ty
        };

        let variables = self.scope.variables;
        if let Some(variable) = variables.iter().rfind(|variable| variable.register == register) {
            self.replace_in_source(at, variable.name.to_string());
        }
        Ok(Expr::new(ty, ExprKind::Register(register)))
    }

    /// Reads `TYPE NAME, ...; [RANGE;] PREDICATE`.
    fn quantified_predicate(&mut self, quantifier: Quantifier) -> Parsed<Expr> {
        let outer_count = self.quantified.len();
        let ty = self.required_type()?;
        let mut variables = Vec::new();
        for name in self.comma_separated(Self::expect_name)? {
            self.quantified.push(ClauseVariable { name: name.into(), ty: ty.clone() });
            variables.push(ty.clone());
        }
        self.expect(";")?;

        let mut body = if self.peek(0) == ";" { Expr::boolean(true) } else { self.predicate()? };
        if self.eat(";") {
            let range = body;
            let predicate = self.predicate()?;
            body = match quantifier {
                Quantifier::ForAll => {
                    Expr::relation(BinaryOperator::Or, range.negated(), predicate)
                }
                Quantifier::Exists => Expr::relation(BinaryOperator::And, range, predicate),
            };
        }
        self.quantified.truncate(outer_count);

        let for_all = |body| Expr::new(JavaType::Boolean, ExprKind::ForAll { variables, body });
        Ok(match quantifier {
            Quantifier::ForAll => for_all(body),
            Quantifier::Exists => for_all(body.negated()).negated(),
        })
    }
}
