//! Tests every operation on ranges against the arithmetic of real ints, which wraps.

use fastrand::Rng;

use super::range::{IntRange, LocalSymbol, RangeJoin, SymbolicBound};

/// What the two locals that symbols refer to really hold.
#[derive(Clone, Copy, Debug)]
struct RealLocals {
    /// The length of the array in local 0.
    length: i32,
    /// The int in local 1.
    int: i32,
}

/// An int, and a range that holds it.
#[derive(Clone, Copy, Debug)]
struct RangedInt {
    value: i32,
    range: IntRange,
}

/// An int near one of the numbers at which mistakes are likely.
fn random_int(random: &mut Rng) -> i32 {
    let edge = random.choice([0, 0, 0, 255, i32::MAX, i32::MIN, 1 << 16]).unwrap();
    edge.wrapping_add(random.i32(-4..=4))
}

impl RealLocals {
    fn evaluate(self, bound: SymbolicBound) -> i64 {
        let symbol = if bound.symbol.is_length() { self.length } else { self.int };
        i64::from(symbol) + i64::from(bound.offset)
    }

    fn holds(self, range: IntRange, value: i32) -> bool {
        (range.min..=range.max).contains(&value)
            && range.floor.is_none_or(|floor| self.evaluate(floor) <= value.into())
            && range.ceiling.is_none_or(|ceiling| self.evaluate(ceiling) >= value.into())
    }

    /// Half of the time, a bound that stands for `number`, if its symbol is near enough.
    fn random_bound(self, random: &mut Rng, number: i64) -> Option<SymbolicBound> {
        if random.bool() {
            return None;
        }
        let exact = random.choice([LocalSymbol::Length(0), LocalSymbol::Int(1)])?.exactly();
        exact.plus(number - self.evaluate(exact))
    }

    fn random_operand(self, random: &mut Rng) -> RangedInt {
        let unrelated = random_int(random);
        let near = random.choice([unrelated, self.length, self.int]).unwrap();
        let value = near.wrapping_add(random.i32(-2..=2));

        let mut range = IntRange::constant(value);
        let below = i64::from(value) - random.i64(0..2);
        let above = i64::from(value) + random.i64(0..2);
        range.floor = self.random_bound(random, below);
        range.ceiling = self.random_bound(random, above);
        if random.bool() {
            range.min = value.min(random_int(random));
        }
        if random.bool() {
            range.max = value.max(random_int(random));
        }
        RangedInt { value, range }
    }
}

#[test]
fn every_operation_holds_its_wrapped_result() {
    let mut random = Rng::with_seed(17);
    for _ in 0..300_000 {
        let length = random_int(&mut random) & i32::MAX;
        let locals = RealLocals { length, int: random_int(&mut random) };
        let RangedInt { value: x, range: xs } = locals.random_operand(&mut random);
        let RangedInt { value: y, range: ys } = locals.random_operand(&mut random);
        let shift = random.u32(..32);
        let join = if random.bool() { RangeJoin::Widening } else { RangeJoin::Tight };

        let assert_holds = |name: &str, value: i32, range: Option<IntRange>| {
            assert!(
                range.is_some_and(|range| locals.holds(range, value)),
                "{name} of {x} in {xs:?} and {y} in {ys:?} gave {range:?} in {locals:?}"
            );
        };

        assert_holds("add", x.wrapping_add(y), Some(xs.add(ys)));
        assert_holds("subtract", x.wrapping_sub(y), Some(xs.subtract(ys)));
        assert_holds("multiply", x.wrapping_mul(y), Some(xs.multiply(ys)));
        assert_holds("and", x & y, Some(xs.and(ys)));
        assert_holds("shift", x >> shift, Some(xs.shrink(|each| each >> shift)));
        assert_holds("convert", (x as i8).into(), Some(xs.convert_to(IntRange::BYTE)));
        assert_holds("join kept", x, Some(xs.join(ys, join)));
        assert_holds("join incoming", y, Some(xs.join(ys, join)));
        if y != 0 {
            assert_holds("remainder", x.wrapping_rem(y), Some(xs.remainder(ys)));
        }
        if let Some(before) = x.checked_sub(3) {
            assert_holds("before adding", before, xs.before_adding(3));
        }

        if x < y {
            assert_holds("below", x, ys.below(1).and_then(|below| xs.meet(below)));
        } else {
            assert_holds("above", x, ys.above(0).and_then(|above| xs.meet(above)));
        }
        if x == y {
            assert_holds("equal", x, xs.meet(ys));
        } else {
            assert_holds("unequal", x, xs.without(ys));
        }
    }
}
