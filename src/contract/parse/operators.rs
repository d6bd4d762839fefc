//! Operators, with Java's precedence and promotions (JLS 5.6, 15). JML's own bind more loosely.

use super::literals::LiteralSign;
use super::parser::ClauseParser;
use crate::contract::expr::{Arithmetic, BinaryOperator, Expr, ExprKind, UnaryOperator};
use crate::contract::lexer::Parsed;
use crate::contract::types::{JavaType, OBJECT};

/// The binary operators by precedence, from the loosest to the tightest.
const PRECEDENCE_LEVELS: [&[&str]; 12] = [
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
/// The position of `<` and its like in [`PRECEDENCE_LEVELS`].
const COMPARISON_LEVEL: usize = 8;

fn precedence(sign: &str) -> Option<usize> {
    PRECEDENCE_LEVELS.iter().position(|level| level.contains(&sign))
}

fn arithmetic_operation(sign: &str) -> Option<Arithmetic> {
    Some(match sign {
        "+" => Arithmetic::Add,
        "-" => Arithmetic::Subtract,
        "*" => Arithmetic::Multiply,
        "/" => Arithmetic::Divide,
        "%" => Arithmetic::Remainder,
        "<<" => Arithmetic::ShiftLeft,
        ">>" => Arithmetic::ShiftRight,
        ">>>" => Arithmetic::ShiftRightUnsigned,
        "&" => Arithmetic::And,
        "|" => Arithmetic::Or,
        "^" => Arithmetic::Xor,
        _ => return None,
    })
}

/// Returns the type in which Java computes with a number of type `ty`, which is at least `int`.
fn promoted(ty: &JavaType) -> JavaType {
    ty.clone().max(JavaType::Int)
}

/// Applies the operator `sign` to two operands of one type, if it is defined for that type.
fn apply_operator(sign: &str, left: Expr, right: Expr) -> Option<Expr> {
    use BinaryOperator::{And, Equal, Less, Or, Subtype};

    let ty = left.ty.clone();
    Some(match (sign, &ty) {
        ("==", _) | ("<==>", JavaType::Boolean) => Expr::relation(Equal, left, right),
        ("!=", _) | ("<=!=>" | "^", JavaType::Boolean) => {
            Expr::relation(Equal, left, right).negated()
        }
        // No expression has a side effect or throws, so `&&` and `&` mean the same.
        ("&&" | "&", JavaType::Boolean) => Expr::relation(And, left, right),
        ("||" | "|", JavaType::Boolean) => Expr::relation(Or, left, right),
        ("==>", JavaType::Boolean) => Expr::relation(Or, left.negated(), right),
        ("<==", JavaType::Boolean) => Expr::relation(Or, left, right.negated()),
        ("<:" | "<:=", JavaType::Meta) => Expr::relation(Subtype, left, right),
        _ if !ty.is_numeric() => return None,
        ("<", _) => Expr::relation(Less, left, right),
        (">", _) => Expr::relation(Less, right, left),
        ("<=", _) => Expr::relation(Less, right, left).negated(),
        (">=", _) => Expr::relation(Less, left, right).negated(),
        _ => Expr::arithmetic(arithmetic_operation(sign)?, left, right),
    })
}

impl ClauseParser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.nested(Self::conditional)
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let condition = self.binary(0)?;
        let at = self.next;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.expression()?;
        self.expect(":")?;
        let otherwise = self.expression()?;

        // Arms of one type are not promoted (JLS 15.25.2), which matters to overloads.
        let common = self.common_type(&then.ty, &otherwise.ty);
        match common.map(|ty| if then.ty == otherwise.ty { then.ty.clone() } else { ty }) {
            Some(ty) if condition.ty == JavaType::Boolean => {
                let then = then.converted(&ty);
                let otherwise = otherwise.converted(&ty);
                Ok(Expr::new(ty, ExprKind::Conditional { condition, then, otherwise }))
            }
            _ => {
                let types = format!("{}, {} and {}", condition.ty, then.ty, otherwise.ty);
                Err(self.error(at, format!("`?:` does not apply to {types}")))
            }
        }
    }

    /// Reads operands that are joined by operators of level `loosest` or tighter.
    fn binary(&mut self, loosest: usize) -> Parsed<Expr> {
        let mut left = self.unary()?;
        // The right operand of the previous operator, if that was a comparison.
        let mut last_compared: Option<Expr> = None;

        while let Some(level) = precedence(self.peek(0))
            && level >= loosest
        {
            let at = self.next;
            let sign = self.advance();
            if sign == "instanceof" {
                left = self.instance_of(at, left)?;
                continue;
            }

            // Only implication groups to the right.
            let right_level = if sign == "==>" { level } else { level + 1 };
            let right = self.nested(|parser| parser.binary(right_level))?;

            let is_comparison = level == COMPARISON_LEVEL;
            left = match last_compared {
                // JML reads `a <= b < c` as `a <= b && b < c`.
                Some(middle) if is_comparison => {
                    let comparison = self.combine(at, sign, middle, right.clone())?;
                    Expr::relation(BinaryOperator::And, left, comparison)
                }
                _ => self.combine(at, sign, left, right.clone())?,
            };
            last_compared = if is_comparison { Some(right) } else { None };
            self.check_depth(&left)?;
        }
        Ok(left)
    }

    /// Reads the type after `object instanceof`.
    fn instance_of(&mut self, at: usize, object: Expr) -> Parsed<Expr> {
        let ty = self.required_type()?;
        if !object.ty.is_reference() || !ty.is_reference() {
            let message = format!("`instanceof` does not apply to {} and {ty}", object.ty);
            return Err(self.error(at, message));
        }
        Ok(Expr::unary(JavaType::Boolean, UnaryOperator::InstanceOf(ty), object))
    }

    /// Applies the binary operator `sign`, which is the token `at`, with Java's promotions.
    pub fn combine(&self, at: usize, sign: &str, left: Expr, right: Expr) -> Parsed<Expr> {
        let mismatch =
            self.error(at, format!("`{sign}` does not apply to {} and {}", left.ty, right.ty));
        let Some(mut ty) = self.common_type(&left.ty, &right.ty) else { return Err(mismatch) };

        // A shift has the type of its left operand (JLS 15.19). Narrowing a long distance does no
        // harm, since only its lowest bits count.
        if ty.is_integral() && arithmetic_operation(sign).is_some_and(Arithmetic::is_shift) {
            ty = promoted(&left.ty);
        }
        apply_operator(sign, left.converted(&ty), right.converted(&ty)).ok_or(mismatch)
    }

    /// Returns a type that both types convert to.
    fn common_type(&self, one: &JavaType, other: &JavaType) -> Option<JavaType> {
        if one.is_numeric() && other.is_numeric() {
            return Some(promoted(one.max(other)));
        }
        if one.is_reference() && other.is_reference() {
            let classes = self.scope.classes;
            return Some(if classes.is_surely_subtype(other, one) {
                one.clone()
            } else if classes.is_surely_subtype(one, other) {
                other.clone()
            } else {
                JavaType::class(OBJECT)
            });
        }
        if one == other && *one != JavaType::Void { Some(one.clone()) } else { None }
    }

    /// Whether Java converts `from` to `to` without a cast. A missing class is no reason to refuse.
    pub fn is_assignable(&self, from: &JavaType, to: &JavaType) -> bool {
        if !from.is_numeric() || !to.is_numeric() {
            return self.scope.classes.may_be_subtype(from, to);
        }
        match (from, to) {
            // `char` is unsigned, so it does not fit into the order by width (JLS 5.1.2).
            (JavaType::Byte, JavaType::Char) | (JavaType::Char, JavaType::Short) => false,
            _ => from <= to,
        }
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let at = self.next;
        let sign = self.peek(0);

        // The sign belongs to the literal, since 2147483648 is an int only after one (JLS 3.10.1).
        if sign == "-" && self.peek(1).starts_with(|first: char| first.is_ascii_digit()) {
            self.advance();
            return self.number(LiteralSign::Minus);
        }

        if matches!(sign, "!" | "-" | "+" | "~") {
            self.advance();
            let operand = self.nested(Self::unary)?;
            return match sign {
                "!" if operand.ty == JavaType::Boolean => Ok(operand.negated()),
                "~" if operand.ty.is_integral() => self.combine(at, "^", Expr::int(-1), operand),
                "-" | "+" if operand.ty.is_numeric() => {
                    self.combine(at, sign, Expr::int(0), operand)
                }
                _ => Err(self.error(at, format!("`{sign}` does not apply to {}", operand.ty))),
            };
        }

        let Some(ty) = self.cast_type() else { return self.postfix() };
        let operand = self.nested(Self::unary)?;
        if self.common_type(&operand.ty, &ty).is_none() {
            return Err(self.error(at, format!("{} cannot be cast to {ty}", operand.ty)));
        }
        Ok(operand.converted(&ty))
    }

    /// Reads `(TYPE)` if that is next, and takes no token otherwise.
    fn cast_type(&mut self) -> Option<JavaType> {
        let start = self.next;
        let replacement_count = self.to_bcsl.len();
        if self.eat("(")
            && !self.is_value_next()
            && let Some(ty) = self.optional_type()
            && self.eat(")")
        {
            return Some(ty);
        }

        // The parenthesis opens an expression, such as `(Integer.MAX_VALUE - 1)`.
        self.next = start;
        self.to_bcsl.truncate(replacement_count);
        None
    }
}
