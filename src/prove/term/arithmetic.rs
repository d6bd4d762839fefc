//! The JVM's integer operations on terms.
//!
//! Sums are kept as a base plus a small offset. Wrapping arithmetic is a ring, so that changes no value, and a run of
//! conditional increments becomes one sum whose interval is known.

use super::{Interval, Op, Sort, Term, Terms, is_inside, range_of};
use crate::contract::expr::Arithmetic;
use crate::contract::types::Type;

const SMALL: Interval = (-1 << 24, 1 << 24);

fn wrapped(value: i128, (least, greatest): Interval) -> i64 {
    ((value - i128::from(least)).rem_euclid(i128::from(greatest) - i128::from(least) + 1)
        + i128::from(least)) as i64
}

/// Bounds on the mathematical result, exact for constants. A shift's distance is already masked.
fn bounds(
    operation: Arithmetic,
    sort: Sort,
    left: Interval,
    right: Interval,
) -> Option<(i128, i128)> {
    use Arithmetic::*;
    let [(a, b), (c, d)] =
        [left, right].map(|(least, greatest)| (i128::from(least), i128::from(greatest)));
    let corners = |apply: &dyn Fn(i128, i128) -> i128| {
        let values = [apply(a, c), apply(a, d), apply(b, c), apply(b, d)];
        Some((*values.iter().min()?, *values.iter().max()?))
    };
    let is_constant = a == b && c == d;
    match operation {
        Add => corners(&|x, y| x + y),
        Subtract => corners(&|x, y| x - y),
        Multiply => corners(&|x, y| x * y),
        Divide if c > 0 || d < 0 => corners(&|x, y| x / y),
        Remainder if is_constant && c != 0 => corners(&|x, y| x % y),
        Remainder if c > 0 => Some((if a < 0 { 1 - d } else { 0 }, d - 1)),
        ShiftLeft => corners(&|x, y| x << y),
        ShiftRight => corners(&|x, y| x >> y),
        ShiftRightUnsigned if a >= 0 || b < 0 => {
            corners(&|x, y| x.rem_euclid(1 << sort.bits()) >> y)
        }
        ShiftRightUnsigned => Some((0, ((1 << sort.bits()) - 1) >> c)),
        And if is_constant => corners(&|x, y| x & y),
        Or if is_constant => corners(&|x, y| x | y),
        Xor if is_constant => corners(&|x, y| x ^ y),
        And if a >= 0 || c >= 0 => Some((0, if c >= 0 { d } else { b })),
        Or | Xor if a >= 0 && c >= 0 => {
            Some((0, (b.max(d) as u128 + 1).next_power_of_two() as i128 - 1))
        }
        _ => None,
    }
}

impl Terms {
    /// The base and the offset of a sum.
    fn summands(&self, term: Term) -> Option<(Term, Term)> {
        let data = &self[term];
        let is_sum = data.op == Op::Arithmetic(Arithmetic::Add)
            && data.sort != Sort::Id
            && !is_inside(data.range, SMALL);
        is_sum
            .then(|| (data.arguments[0], data.arguments[1]))
            .filter(|sum| is_inside(self[sum.1].range, SMALL))
    }

    /// `c ? x + a : x + b` as `x + (c ? a : b)`.
    pub(super) fn choose_offset(
        &mut self,
        condition: Term,
        then: Term,
        otherwise: Term,
    ) -> Option<Term> {
        let (one, other) = (self.summands(then), self.summands(otherwise));
        let base = one.map_or(then, |sum| sum.0);
        if base != other.map_or(otherwise, |sum| sum.0) {
            return None;
        }
        let zero = self.constant(self[base].sort, 0);
        let offset =
            self.ite(condition, one.map_or(zero, |sum| sum.1), other.map_or(zero, |sum| sum.1));
        Some(self.arithmetic(Arithmetic::Add, base, offset))
    }

    fn rearrange(&mut self, operation: Arithmetic, left: Term, right: Term) -> Option<Term> {
        use Arithmetic::{Add, Multiply, Subtract};
        let constant_sum =
            |term: Term| self.summands(term).filter(|sum| self.value(sum.1).is_some());
        match (operation, self.value(left), self.value(right)) {
            (Add, _, Some(0)) | (Multiply, _, Some(1)) => Some(left),
            (Add | Multiply, Some(_), None) => Some(self.arithmetic(operation, right, left)),
            (Subtract, None, Some(value)) if is_inside((value, value), SMALL) => {
                let negated = self.constant(self[right].sort, -value);
                Some(self.arithmetic(Add, left, negated))
            }
            (Add, ..) if is_inside(self[right].range, SMALL) => {
                let (base, offset) = self.summands(left)?;
                let offset = self.arithmetic(Add, offset, right);
                Some(self.arithmetic(Add, base, offset))
            }
            // `x * (i + 1)` then shares the product `x * i` with a loop's invariant, and the rest is linear.
            (Multiply, None, None) => {
                match constant_sum(left).zip(Some(right)).or(constant_sum(right).zip(Some(left))) {
                    Some(((base, offset), factor)) => {
                        let [product, rest] =
                            [base, offset].map(|part| self.arithmetic(Multiply, factor, part));
                        Some(self.arithmetic(Add, product, rest))
                    }
                    None => (right < left).then(|| self.arithmetic(Multiply, right, left)),
                }
            }
            _ => None,
        }
    }

    /// As the JVM computes it. The result of a division by zero is arbitrary.
    pub fn arithmetic(&mut self, operation: Arithmetic, left: Term, mut right: Term) -> Term {
        let sort = self[left].sort;
        if matches!(
            operation,
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned
        ) {
            let mask = self.constant(sort, i64::from(sort.bits()) - 1);
            right = self.arithmetic(Arithmetic::And, right, mask);
        }
        if let Some(simpler) = self.rearrange(operation, left, right) {
            return simpler;
        }
        let whole = sort.range();
        let exact = bounds(operation, sort, self[left].range, self[right].range);
        if let Some((value, _)) = exact.filter(|bounds| bounds.0 == bounds.1) {
            return self.constant(sort, wrapped(value, whole));
        }
        let fitting = exact.and_then(|(least, greatest)| {
            Some((least.try_into().ok()?, greatest.try_into().ok()?))
        });
        let fitting = fitting.filter(|&range| is_inside(range, whole));
        let term =
            self.make(Op::Arithmetic(operation), sort, vec![left, right], fitting.unwrap_or(whole));
        self.data[term.0 as usize].may_wrap = fitting.is_none();
        term
    }

    /// Java's conversion between integral types, and the JVM's of an int to a boolean.
    pub fn convert(&mut self, term: Term, ty: &Type) -> Term {
        let (from, range, to) = (self[term].sort, self[term].range, Sort::of(ty));
        match ty {
            _ if to == Sort::Id || from == to && is_inside(range, range_of(ty)) => term,
            Type::Long => self.make(Op::Widen, to, vec![term], range),
            _ if range.0 == range.1 => self.int(wrapped(range.0.into(), range_of(ty))),
            _ => self.make(Op::Narrow(range_of(ty)), to, vec![term], range_of(ty)),
        }
    }
}
