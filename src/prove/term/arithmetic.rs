//! The JVM's integer operations on terms.
//!
//! Sums are kept as a base plus a small offset. Wrapping arithmetic is a ring, so regrouping
//! changes no value, and a run of conditional increments becomes one sum whose interval is known.

use super::interval::{Interval, Sort};
use super::store::{Term, TermOp, Terms};
use crate::contract::expr::Arithmetic;
use crate::contract::types::JavaType;

/// The values that count as an offset. Many of them can be added without an overflow.
const SMALL: Interval = Interval::new(-(1 << 24), 1 << 24);

/// A term that is large, as `base + offset` with a small offset.
#[derive(Clone, Copy)]
struct OffsetSum {
    base: Term,
    offset: Term,
}

/// Bounds on a mathematical result, which may lie outside every sort.
#[derive(Clone, Copy)]
struct WideInterval {
    least: i128,
    greatest: i128,
}

impl WideInterval {
    fn new(least: i128, greatest: i128) -> Self {
        Self { least, greatest }
    }

    fn of(range: Interval) -> Self {
        Self::new(range.least.into(), range.greatest.into())
    }

    /// Returns the same interval, if all its values are of `sort`.
    fn within(self, sort: Sort) -> Option<Interval> {
        let range = Interval::new(self.least.try_into().ok()?, self.greatest.try_into().ok()?);
        if range.is_inside(sort.range()) { Some(range) } else { None }
    }
}

/// Bounds the results of an operation that is monotone in each operand, and so has its extremes
/// where both operands are at one of their ends.
fn at_corners(
    left: WideInterval,
    right: WideInterval,
    apply: fn(i128, i128) -> i128,
) -> WideInterval {
    let mut bounds = WideInterval::new(i128::MAX, i128::MIN);
    for x in [left.least, left.greatest] {
        for y in [right.least, right.greatest] {
            let value = apply(x, y);
            bounds.least = bounds.least.min(value);
            bounds.greatest = bounds.greatest.max(value);
        }
    }
    bounds
}

/// Bounds the mathematical result, and gives it exactly for constants. A shift's distance has been
/// masked already.
fn result_bounds(
    operation: Arithmetic,
    sort: Sort,
    left: WideInterval,
    right: WideInterval,
) -> Option<WideInterval> {
    use Arithmetic::*;

    let are_constants = left.least == left.greatest && right.least == right.greatest;
    let excludes_zero = right.least > 0 || right.greatest < 0;
    let modulus = 1_i128 << sort.bits();
    Some(match operation {
        Add => at_corners(left, right, |x, y| x + y),
        Subtract => at_corners(left, right, |x, y| x - y),
        Multiply => at_corners(left, right, |x, y| x * y),
        Divide if excludes_zero => at_corners(left, right, |x, y| x / y),

        Remainder if are_constants && excludes_zero => at_corners(left, right, |x, y| x % y),
        // A remainder has the sign of the dividend, and is smaller than the divisor.
        Remainder if right.least > 0 => {
            let greatest = right.greatest - 1;
            WideInterval::new(if left.least < 0 { -greatest } else { 0 }, greatest)
        }

        ShiftLeft => at_corners(left, right, |x, y| x << y),
        ShiftRight => at_corners(left, right, |x, y| x >> y),
        // Reading a number as unsigned keeps the order only among numbers of one sign.
        ShiftRightUnsigned if left.least >= 0 => at_corners(left, right, |x, y| x >> y),
        ShiftRightUnsigned if left.greatest < 0 => {
            let unsigned = WideInterval::new(left.least + modulus, left.greatest + modulus);
            at_corners(unsigned, right, |x, y| x >> y)
        }
        ShiftRightUnsigned => WideInterval::new(0, (modulus - 1) >> right.least),

        And if are_constants => at_corners(left, right, |x, y| x & y),
        Or if are_constants => at_corners(left, right, |x, y| x | y),
        Xor if are_constants => at_corners(left, right, |x, y| x ^ y),
        // A mask only clears bits.
        And if right.least >= 0 => WideInterval::new(0, right.greatest),
        And if left.least >= 0 => WideInterval::new(0, left.greatest),
        // These set no bit above the highest of either operand.
        Or | Xor if left.least >= 0 && right.least >= 0 => {
            let greatest = left.greatest.max(right.greatest) as u128;
            WideInterval::new(0, (greatest + 1).next_power_of_two() as i128 - 1)
        }
        _ => return None,
    })
}

impl Terms {
    /// Computes as the JVM does. The result of a division by zero is arbitrary.
    pub fn arithmetic(&mut self, operation: Arithmetic, left: Term, mut right: Term) -> Term {
        let sort = self[left].sort;
        if operation.is_shift() {
            // The JVM uses only the low 5 or 6 bits of the distance (JVMS 6.5, `ishl` and `lshl`).
            let mask = self.constant(sort, i64::from(sort.bits()) - 1);
            right = self.arithmetic(Arithmetic::And, right, mask);
        }
        if let Some(simpler) = self.regroup(operation, left, right) {
            return simpler;
        }

        let left_range = WideInterval::of(self[left].range);
        let right_range = WideInterval::of(self[right].range);
        let bounds = result_bounds(operation, sort, left_range, right_range);
        if let Some(bounds) = bounds
            && bounds.least == bounds.greatest
        {
            return self.constant(sort, sort.range().wrap(bounds.least));
        }

        let op = TermOp::Arithmetic(operation);
        match bounds.and_then(|bounds| bounds.within(sort)) {
            Some(range) => {
                let term = self.intern(op, sort, vec![left, right], range);
                self.note_never_wraps(term);
                term
            }
            None => self.intern(op, sort, vec![left, right], sort.range()),
        }
    }

    /// Converts between integral types as Java does, and from an int to a boolean as the JVM does,
    /// by its lowest bit.
    pub fn convert(&mut self, term: Term, ty: &JavaType) -> Term {
        let sort = Sort::of(ty);
        let range = self[term].range;
        let target = Interval::of(ty);
        if sort == Sort::Id || (self[term].sort == sort && range.is_inside(target)) {
            return term;
        }
        if *ty == JavaType::Long {
            return self.intern(TermOp::Widen, sort, vec![term], range);
        }
        match range.single_value() {
            Some(value) => self.int(target.wrap(value.into())),
            None => self.intern(TermOp::Narrow(target), sort, vec![term], target),
        }
    }

    fn is_small(&self, term: Term) -> bool {
        self[term].range.is_inside(SMALL)
    }

    fn as_offset_sum(&self, term: Term) -> Option<OffsetSum> {
        let data = &self[term];
        if data.op != TermOp::Arithmetic(Arithmetic::Add) || data.sort == Sort::Id {
            return None;
        }
        // A small sum is itself an offset, and is left whole.
        let sum = OffsetSum { base: data.arguments[0], offset: data.arguments[1] };
        if !self.is_small(term) && self.is_small(sum.offset) { Some(sum) } else { None }
    }

    /// Rewrites `c ? x + a : x + b` as `x + (c ? a : b)`. Either offset may be absent.
    pub(super) fn choose_offset(
        &mut self,
        condition: Term,
        then: Term,
        otherwise: Term,
    ) -> Option<Term> {
        let then_sum = self.as_offset_sum(then);
        let otherwise_sum = self.as_offset_sum(otherwise);
        let base = then_sum.map_or(then, |sum| sum.base);
        if base != otherwise_sum.map_or(otherwise, |sum| sum.base) {
            return None;
        }

        let zero = self.constant(self[base].sort, 0);
        let then_offset = then_sum.map_or(zero, |sum| sum.offset);
        let otherwise_offset = otherwise_sum.map_or(zero, |sum| sum.offset);
        let offset = self.if_then_else(condition, then_offset, otherwise_offset);
        Some(self.arithmetic(Arithmetic::Add, base, offset))
    }

    /// Brings a sum or a product into the normal form, unless it is in that form already.
    fn regroup(&mut self, operation: Arithmetic, left: Term, right: Term) -> Option<Term> {
        use Arithmetic::{Add, Multiply, Subtract};

        match (operation, self.value(left), self.value(right)) {
            (Add, _, Some(0)) | (Multiply, _, Some(1)) => Some(left),
            // A constant goes to the right.
            (Add | Multiply, Some(_), None) => Some(self.arithmetic(operation, right, left)),
            (Subtract, None, Some(value)) if self.is_small(right) => {
                let negated = self.constant(self[right].sort, -value);
                Some(self.arithmetic(Add, left, negated))
            }
            (Add, ..) if self.is_small(right) => {
                let sum = self.as_offset_sum(left)?;
                let offset = self.arithmetic(Add, sum.offset, right);
                Some(self.arithmetic(Add, sum.base, offset))
            }
            (Multiply, None, None) => self.regroup_product(left, right),
            _ => None,
        }
    }

    /// Regroups a product of two unknowns, which is hard for a solver unless it meets the very same
    /// term elsewhere.
    fn regroup_product(&mut self, left: Term, right: Term) -> Option<Term> {
        if let Some(distributed) = self.distribute(right, left) {
            return Some(distributed);
        }
        if let Some(distributed) = self.distribute(left, right) {
            return Some(distributed);
        }
        if right < left { Some(self.arithmetic(Arithmetic::Multiply, right, left)) } else { None }
    }

    /// Rewrites `x * (i + 1)` as `x * i + x * 1`. It then shares the product `x * i` with a loop's
    /// invariant, and the rest is linear.
    fn distribute(&mut self, factor: Term, sum: Term) -> Option<Term> {
        let sum = self.as_offset_sum(sum).filter(|sum| self.value(sum.offset).is_some())?;
        let of_base = self.arithmetic(Arithmetic::Multiply, factor, sum.base);
        let of_offset = self.arithmetic(Arithmetic::Multiply, factor, sum.offset);
        Some(self.arithmetic(Arithmetic::Add, of_base, of_offset))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Arithmetic::*;

    const OPERATIONS: [Arithmetic; 11] = [
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        ShiftLeft,
        ShiftRight,
        ShiftRightUnsigned,
        And,
        Or,
        Xor,
    ];
    const EDGES: [i32; 11] = [i32::MIN, -129, -2, -1, 0, 1, 2, 31, 32, 255, i32::MAX];

    /// Returns what the JVM computes, or `None` where it throws.
    fn on_jvm(operation: Arithmetic, left: i32, right: i32) -> Option<i64> {
        let distance = right.cast_unsigned();
        let value = match operation {
            Divide | Remainder if right == 0 => return None,
            Add => left.wrapping_add(right),
            Subtract => left.wrapping_sub(right),
            Multiply => left.wrapping_mul(right),
            Divide => left.wrapping_div(right),
            Remainder => left.wrapping_rem(right),
            ShiftLeft => left.wrapping_shl(distance),
            ShiftRight => left.wrapping_shr(distance),
            ShiftRightUnsigned => left.cast_unsigned().wrapping_shr(distance).cast_signed(),
            And => left & right,
            Or => left | right,
            Xor => left ^ right,
        };
        Some(value.into())
    }

    /// Lists the runs of one, two and four edges, as the values that an operand may have.
    fn operand_values() -> Vec<&'static [i32]> {
        [1, 2, 4].into_iter().flat_map(|length| EDGES.windows(length)).collect()
    }

    fn unknown_among(terms: &mut Terms, values: &[i32]) -> Term {
        let range = Interval::new(values[0].into(), values[values.len() - 1].into());
        terms.symbol(Sort::Int, range)
    }

    fn check_interval(operation: Arithmetic, lefts: &[i32], rights: &[i32]) {
        let mut terms = Terms::new();
        let left = unknown_among(&mut terms, lefts);
        let right = unknown_among(&mut terms, rights);
        let result = terms.arithmetic(operation, left, right);

        for &x in lefts {
            for &y in rights {
                let Some(value) = on_jvm(operation, x, y) else { continue };
                let is_inside = Interval::exactly(value).is_inside(terms[result].range);
                assert!(is_inside, "{operation:?} of {x} in {lefts:?} and {y} in {rights:?}");
                if lefts.len() == 1 && rights.len() == 1 {
                    assert_eq!(terms.value(result), Some(value), "{operation:?} of {x} and {y}");
                }
            }
        }
    }

    #[test]
    fn intervals_hold_what_the_jvm_computes() {
        for operation in OPERATIONS {
            for lefts in operand_values() {
                for rights in operand_values() {
                    check_interval(operation, lefts, rights);
                }
            }
        }
    }
}
