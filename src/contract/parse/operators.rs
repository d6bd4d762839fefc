//! Operators, with Java's precedence and promotions (JLS 5.6, 15) and JML's logical ones below them.

use super::Parser;
use crate::contract::expr::{Arithmetic, Expr, Node, Operator};
use crate::contract::lexer::Parsed;
use crate::contract::types::{OBJECT, Type};

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 12] = [
    &["<==>", "<=!=>"],
    &["==>", "<=="],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">=", "<:", "<:=", "instanceof"],
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const COMPARISONS: usize = 8;

const ARITHMETIC: [(&str, Arithmetic); 11] = [
    ("+", Arithmetic::Add),
    ("-", Arithmetic::Subtract),
    ("*", Arithmetic::Multiply),
    ("/", Arithmetic::Divide),
    ("%", Arithmetic::Remainder),
    ("<<", Arithmetic::ShiftLeft),
    (">>", Arithmetic::ShiftRight),
    (">>>", Arithmetic::ShiftRightUnsigned),
    ("&", Arithmetic::And),
    ("|", Arithmetic::Or),
    ("^", Arithmetic::Xor),
];

fn promoted(one: &Type, other: &Type) -> Type {
    [&Type::Int, one, other].into_iter().max().cloned().unwrap_or(Type::Int)
}

pub(super) fn relation(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr::predicate(Node::Binary(operator, left, right))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let (condition, at) = (parser.binary(0)?, parser.next);
            if !parser.eat("?") {
                return Ok(condition);
            }
            let then = parser.expression()?;
            parser.expect(":")?;
            let otherwise = parser.expression()?;
            let ty = parser
                .common_type(&then.ty, &otherwise.ty)
                .filter(|_| condition.ty == Type::Boolean);
            let ty = ty.ok_or_else(|| {
                parser.mistake(
                    at,
                    format!(
                        "`?:` does not apply to {}, {} and {}",
                        condition.ty, then.ty, otherwise.ty
                    ),
                )
            })?;
            Ok(Expr::new(
                ty.clone(),
                Node::Conditional(condition, then.converted(&ty), otherwise.converted(&ty)),
            ))
        })
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Expr> {
        let mut left = self.unary()?;
        // JML reads `a <= b < c` as a conjunction.
        let mut compared: Option<Expr> = None;
        while let Some(level) = LEVELS
            .iter()
            .position(|level| level.contains(&self.peek(0)))
            .filter(|&at| at >= loosest)
        {
            let (at, sign) = (self.next, self.peek(0));
            self.next += 1;
            if sign == "instanceof" {
                let ty = self.required_type()?;
                if !left.ty.is_reference() || !ty.is_reference() {
                    return Err(self.mistake(
                        at,
                        format!("`instanceof` does not apply to {} and {ty}", left.ty),
                    ));
                }
                left = Expr::predicate(Node::InstanceOf(left, ty));
                continue;
            }
            let right = self.nested(|parser| parser.binary(level + usize::from(sign != "==>")))?;
            let middle =
                std::mem::replace(&mut compared, (level == COMPARISONS).then(|| right.clone()));
            left = match middle.filter(|_| level == COMPARISONS) {
                Some(middle) => {
                    relation(Operator::And, left, self.combine(at, sign, middle, right)?)
                }
                None => self.combine(at, sign, left, right)?,
            };
            left = self.bounded(left)?;
        }
        Ok(left)
    }

    fn common_type(&self, one: &Type, other: &Type) -> Option<Type> {
        if one.is_numeric() && other.is_numeric() {
            Some(promoted(one, other))
        } else if one.is_reference() && other.is_reference() {
            let covers = |ty: &&Type| {
                [one, other].iter().all(|each| self.scope.world.is_subtype(each, ty) == Some(true))
            };
            Some(
                [one, other]
                    .into_iter()
                    .find(covers)
                    .cloned()
                    .unwrap_or_else(|| Type::class(OBJECT)),
            )
        } else {
            (one == other && *one != Type::Void).then(|| one.clone())
        }
    }

    pub(super) fn is_assignable(&self, from: &Type, to: &Type) -> bool {
        if from.is_numeric() && to.is_numeric() {
            return from == to
                || from < to && *to != Type::Char && (from, to) != (&Type::Char, &Type::Short);
        }
        self.scope.world.is_subtype(from, to) != Some(false)
    }

    pub(super) fn combine(&self, at: usize, sign: &str, left: Expr, right: Expr) -> Parsed<Expr> {
        use Operator::{And, Equal, Less, Or, Subtype};
        let misfit =
            self.mistake(at, format!("`{sign}` does not apply to {} and {}", left.ty, right.ty));
        let Some(ty) = self.common_type(&left.ty, &right.ty) else { return Err(misfit) };
        let arithmetic =
            ARITHMETIC.iter().find(|each| each.0 == sign).map(|each| Operator::Arithmetic(each.1));
        if let Some(shift) =
            arithmetic.filter(|_| matches!(sign, "<<" | ">>" | ">>>") && ty.is_integral())
        {
            let ty = promoted(&left.ty, &Type::Int);
            return Ok(Expr::new(
                ty.clone(),
                Node::Binary(shift, left.converted(&ty), right.converted(&ty)),
            ));
        }
        let (left, right) = (left.converted(&ty), right.converted(&ty));
        Ok(match (sign, &ty) {
            ("==", _) | ("<==>", Type::Boolean) => relation(Equal, left, right),
            ("!=", _) | ("<=!=>" | "^", Type::Boolean) => relation(Equal, left, right).negated(),
            ("&&" | "&", Type::Boolean) => relation(And, left, right),
            ("||" | "|", Type::Boolean) => relation(Or, left, right),
            ("==>", Type::Boolean) => relation(Or, left.negated(), right),
            ("<==", Type::Boolean) => relation(Or, left, right.negated()),
            ("<:" | "<:=", Type::Meta) => relation(Subtype, left, right),
            _ if !ty.is_numeric() => return Err(misfit),
            ("<", _) => relation(Less, left, right),
            (">", _) => relation(Less, right, left),
            ("<=", _) => relation(Less, right, left).negated(),
            (">=", _) => relation(Less, left, right).negated(),
            _ => Expr::new(ty, Node::Binary(arithmetic.ok_or(misfit)?, left, right)),
        })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let (at, sign) = (self.next, self.peek(0));
        if sign == "-" && self.peek(1).starts_with(|c: char| c.is_ascii_digit()) {
            self.next += 1;
            return self.number(true);
        }
        if matches!(sign, "!" | "-" | "+" | "~") {
            self.next += 1;
            let operand = self.nested(Self::unary)?;
            let int = |value| Expr::new(Type::Int, Node::Literal(value));
            return match sign {
                "!" if operand.ty == Type::Boolean => Ok(operand.negated()),
                "~" if operand.ty.is_integral() => self.combine(at, "^", int(-1), operand),
                "-" | "+" if operand.ty.is_numeric() => self.combine(at, sign, int(0), operand),
                _ => Err(self.mistake(at, format!("`{sign}` does not apply to {}", operand.ty))),
            };
        }
        let Some(ty) = self.cast_type() else { return self.postfix() };
        let operand = self.nested(Self::unary)?;
        match self.common_type(&operand.ty, &ty) {
            Some(_) => Ok(operand.converted(&ty)),
            None => Err(self.mistake(at, format!("{} cannot be cast to {ty}", operand.ty))),
        }
    }

    fn cast_type(&mut self) -> Option<Type> {
        let (start, edits) = (self.next, self.to_bcsl.len());
        let ty = (self.eat("(") && !self.is_value_next()).then(|| self.optional_type()).flatten();
        if ty.is_some() && self.eat(")") {
            return ty;
        }
        self.next = start;
        self.to_bcsl.truncate(edits);
        None
    }
}
