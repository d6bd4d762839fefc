//! Ranges of ints, whose ends may refer to local variables (Freund and Mitchell 8.4).
//!
//! Every bound holds between mathematical integers. An operation that might wrap gives the whole range.

/// A number that stays the same until its local is stored into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// The paper's `l(x)`. It is 0 while the local holds anything but an array, so it is never negative.
    Length(u16),
    Int(u16),
}

impl Symbol {
    #[inline]
    pub fn local(self) -> u16 {
        let (Self::Length(local) | Self::Int(local)) = self;
        local
    }

    fn is_length(self) -> bool {
        matches!(self, Self::Length(_))
    }

    pub fn exactly(self) -> Bound {
        Bound { symbol: self, offset: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub symbol: Symbol,
    pub offset: i16,
}

impl Bound {
    pub fn plus(self, amount: i64) -> Option<Self> {
        Some(Self { offset: (i64::from(self.offset) + amount).try_into().ok()?, ..self })
    }
}

/// `one - other`, if they have the same symbol.
pub fn difference(one: Option<Bound>, other: Option<Bound>) -> Option<i64> {
    let (one, other) = one.zip(other)?;
    (one.symbol == other.symbol).then(|| i64::from(one.offset) - i64::from(other.offset))
}

/// Of two bounds that both hold, one on a length is the likelier to help.
fn prefer_length(one: Option<Bound>, other: Option<Bound>) -> Option<Bound> {
    other
        .filter(|other| other.symbol.is_length() && !one.is_some_and(|one| one.symbol.is_length()))
        .or(one)
        .or(other)
}

/// The ints from `min` to `max` that are also from `floor` to `ceiling`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub min: i32,
    pub max: i32,
    pub floor: Option<Bound>,
    pub ceiling: Option<Bound>,
}

impl Default for Range {
    fn default() -> Self {
        Self::ALL
    }
}

impl Range {
    pub const ALL: Self = Self::between(i32::MIN, i32::MAX);
    pub const NATURAL: Self = Self::between(0, i32::MAX);

    pub const fn between(min: i32, max: i32) -> Self {
        Self { min, max, floor: None, ceiling: None }
    }

    pub const fn constant(value: i32) -> Self {
        Self::between(value, value)
    }

    fn ends(self) -> (i64, i64) {
        (self.min.into(), self.max.into())
    }

    pub fn as_constant(self) -> Option<i32> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn as_exact(self) -> Option<Bound> {
        self.floor.filter(|_| self.floor == self.ceiling)
    }

    /// The result of an operation, if that cannot have wrapped.
    fn unless_wrapped(min: i64, max: i64, floor: Option<Bound>, ceiling: Option<Bound>) -> Self {
        match (min.try_into(), max.try_into()) {
            (Ok(min), Ok(max)) => Self { min, max, floor, ceiling },
            _ => Self::ALL,
        }
    }

    /// The ints within these bounds; `None` if there are none.
    #[inline]
    fn within(min: i64, max: i64, floor: Option<Bound>, ceiling: Option<Bound>) -> Option<Self> {
        let least = |bound: Bound| if bound.symbol.is_length() { 0 } else { i32::MIN.into() } + i64::from(bound.offset);
        let min = floor.map_or(min, |floor| min.max(least(floor))).max(i32::MIN.into());
        let max = max.min(
            i64::from(i32::MAX) + ceiling.map_or(0, |ceiling| i64::from(ceiling.offset).min(0)),
        );
        let crosses = difference(ceiling, floor).is_some_and(|room| room < 0);
        (min <= max && !crosses).then_some(Self {
            min: min as i32,
            max: max as i32,
            floor,
            ceiling,
        })
    }

    /// The ints that are at least `gap` below some int of this range.
    pub fn below(self, gap: i64) -> Option<Self> {
        Self::within(
            i64::MIN,
            self.ends().1 - gap,
            None,
            self.ceiling.and_then(|bound| bound.plus(-gap)),
        )
    }

    pub fn above(self, gap: i64) -> Option<Self> {
        Self::within(
            self.ends().0 + gap,
            i64::MAX,
            self.floor.and_then(|bound| bound.plus(gap)),
            None,
        )
    }

    /// The ints that, with `amount` added and no wrapping, lie in this range.
    pub fn before_adding(self, amount: i64) -> Option<Self> {
        let [floor, ceiling] = [self.floor, self.ceiling].map(|bound| bound?.plus(-amount));
        Self::within(self.ends().0 - amount, self.ends().1 - amount, floor, ceiling)
    }

    /// With what has been learnt; `None` if that contradicts it. Each end has room for one symbol.
    pub fn meet(self, learnt: Self) -> Option<Self> {
        let choose = |old: Option<Bound>, new: Option<Bound>, inwards: i64| {
            let Some((known, news)) = old.zip(new) else { return old.or(new) };
            let is_useful = self.as_exact().is_some()
                || inwards * i64::from(known.offset) > 0 && !news.symbol.is_length();
            let keeps = difference(new, old)
                .map_or(known.symbol.is_length() && is_useful, |change| change * inwards <= 0);
            if keeps { old } else { new }
        };
        let (floor, ceiling) =
            (choose(self.floor, learnt.floor, 1), choose(self.ceiling, learnt.ceiling, -1));
        Self::within(
            self.min.max(learnt.min).into(),
            self.max.min(learnt.max).into(),
            floor,
            ceiling,
        )
    }

    /// What this range's int is known to lie in if it differs from the other's.
    pub fn without(self, other: Self) -> Option<Self> {
        let step = |is_at_end: bool| i64::from(is_at_end);
        let (number, bound) = (other.as_constant(), other.as_exact());
        Self::within(
            self.ends().0 + step(number == Some(self.min)),
            self.ends().1 - step(number == Some(self.max)),
            self.floor.and_then(|floor| floor.plus(step(bound == Some(floor)))),
            self.ceiling.and_then(|ceiling| ceiling.plus(-step(bound == Some(ceiling)))),
        )
    }

    /// When it `widens`, an end that moves goes to the next of a few stops, so that loops end.
    pub fn join(self, incoming: Self, widens: bool) -> Self {
        // No length is negative, so a small enough number lies under any ceiling on one.
        let fits_under = |range: Self, bound: &Bound| {
            bound.symbol.is_length() && range.max <= bound.offset.into()
        };
        let ceiling = match difference(incoming.ceiling, self.ceiling) {
            Some(..=0) => self.ceiling,
            Some(_) => incoming.ceiling.filter(|bound| !widens || matches!(bound.offset, -1 | 0)),
            // A new symbol comes only while `max` rises, which it cannot do for ever.
            None => (self.ceiling.filter(|bound| fits_under(incoming, bound))).or(incoming
                .ceiling
                .filter(|bound| fits_under(self, bound) && incoming.max > self.max)),
        };
        let floor = match difference(incoming.floor, self.floor) {
            Some(0..) => self.floor,
            Some(_) if !widens => incoming.floor,
            _ => None,
        };
        let (mut min, mut max) = (self.min.min(incoming.min), self.max.max(incoming.max));
        if widens && min < self.min {
            min = [0, -1].into_iter().find(|&stop| stop <= min).unwrap_or(i32::MIN);
        }
        if widens && max > self.max {
            max = i32::MAX;
        }
        Self { min, max, floor, ceiling }
    }

    #[inline]
    pub fn forget(&mut self, local: u16) {
        for bound in [&mut self.floor, &mut self.ceiling] {
            bound.take_if(|bound| bound.symbol.local() == local);
        }
    }

    /// The numeric ends that the symbolic ones imply, which widening may have passed.
    fn tightened(self) -> Self {
        Self::within(self.min.into(), self.max.into(), self.floor, self.ceiling).unwrap_or(self)
    }

    pub fn add(self, other: Self) -> Self {
        let ((min, max), (other_min, other_max)) =
            (self.tightened().ends(), other.tightened().ends());
        let shifted = |bound: Option<Bound>, amount| bound?.plus(amount);
        let floor = prefer_length(shifted(self.floor, other_min), shifted(other.floor, min));
        let ceiling = prefer_length(shifted(self.ceiling, other_max), shifted(other.ceiling, max));
        Self::unless_wrapped(min + other_min, max + other_max, floor, ceiling)
    }

    pub fn subtract(self, other: Self) -> Self {
        let ((min, max), (other_min, other_max)) =
            (self.tightened().ends(), other.tightened().ends());
        Self::unless_wrapped(
            (min - other_max).max(difference(self.floor, other.ceiling).unwrap_or(i64::MIN)),
            (max - other_min).min(difference(self.ceiling, other.floor).unwrap_or(i64::MAX)),
            self.floor.and_then(|bound| bound.plus(-other_max)),
            self.ceiling.and_then(|bound| bound.plus(-other_min)),
        )
    }

    pub fn multiply(self, other: Self) -> Self {
        let ((min, max), (other_min, other_max)) = (self.ends(), other.ends());
        let mut corners = [min * other_min, min * other_max, max * other_min, max * other_max];
        corners.sort_unstable();
        Self::unless_wrapped(corners[0], corners[3], None, None)
    }

    /// Under an operation that keeps order, and moves no number that is not negative upwards.
    pub fn shrink(self, operation: impl Fn(i32) -> i32) -> Self {
        Self {
            ceiling: self.ceiling.filter(|_| self.min >= 0),
            ..Self::between(operation(self.min), operation(self.max))
        }
    }

    pub fn remainder(self, divisor: Self) -> Self {
        // A divisor of 0 throws.
        let largest = (divisor.ends().0.abs().max(divisor.ends().1.abs()) - 1).max(0);
        let ceiling = divisor.ceiling.filter(|_| divisor.min >= 0).and_then(|bound| bound.plus(-1));
        Self::unless_wrapped(
            self.ends().0.clamp(-largest, 0),
            self.ends().1.clamp(0, largest),
            None,
            ceiling,
        )
    }

    pub fn and(self, other: Self) -> Self {
        let [one, other] = [self, other].map(|side| (side.min >= 0).then_some(side));
        let Some(max) = one.into_iter().chain(other).map(|side| side.max).min() else {
            return Self::ALL;
        };
        let ceiling =
            prefer_length(other.and_then(|side| side.ceiling), one.and_then(|side| side.ceiling));
        Self { ceiling, ..Self::between(0, max) }
    }

    /// Under a conversion to a narrower type.
    pub fn narrow(self, to: Self) -> Self {
        if to.min <= self.min && self.max <= to.max { self } else { to }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Local 0 holds an array of this length, and local 1 this int.
    #[derive(Clone, Copy, Debug)]
    struct World(i32, i32);

    const SYMBOLS: [Symbol; 2] = [Symbol::Length(0), Symbol::Int(1)];

    impl World {
        fn evaluate(self, bound: Bound) -> i64 {
            i64::from(if bound.symbol.is_length() { self.0 } else { self.1 })
                + i64::from(bound.offset)
        }

        fn holds(self, range: Range, value: i32) -> bool {
            (range.min..=range.max).contains(&value)
                && range.floor.is_none_or(|floor| self.evaluate(floor) <= value.into())
                && range.ceiling.is_none_or(|ceiling| self.evaluate(ceiling) >= value.into())
        }

        /// An int, and a range that holds it.
        fn sample(self, random: &mut fastrand::Rng) -> (i32, Range) {
            let value =
                [int(random), self.0, self.1][random.usize(..3)].wrapping_add(random.i32(-2..=2));
            let mut bound = |outwards: i64| {
                let exact = SYMBOLS[random.usize(..2)].exactly();
                exact
                    .plus(i64::from(value) - self.evaluate(exact) + outwards * random.i64(0..2))
                    .filter(|_| random.bool())
            };
            let (floor, ceiling) = (bound(-1), bound(1));
            let [one, other] = [(); 2].map(|()| if random.bool() { value } else { int(random) });
            (value, Range { min: value.min(one), max: value.max(other), floor, ceiling })
        }
    }

    fn int(random: &mut fastrand::Rng) -> i32 {
        [0, 0, 0, 255, i32::MAX, i32::MIN, 1 << 16][random.usize(..7)]
            .wrapping_add(random.i32(-4..=4))
    }

    #[test]
    fn every_operation_holds_its_wrapped_result() {
        let mut random = fastrand::Rng::with_seed(17);
        for _ in 0..300_000 {
            let world = World(int(&mut random) & i32::MAX, int(&mut random));
            let ((x, xs), (y, ys)) = (world.sample(&mut random), world.sample(&mut random));
            let (shift, widens) = (random.u32(..32), random.bool());
            let results = [
                ("add", Some(x.wrapping_add(y)), Some(xs.add(ys))),
                ("subtract", Some(x.wrapping_sub(y)), Some(xs.subtract(ys))),
                ("multiply", Some(x.wrapping_mul(y)), Some(xs.multiply(ys))),
                ("remainder", (y != 0).then(|| x.wrapping_rem(y)), Some(xs.remainder(ys))),
                ("and", Some(x & y), Some(xs.and(ys))),
                ("shift", Some(x >> shift), Some(xs.shrink(|each| each >> shift))),
                ("narrow", Some((x as i8).into()), Some(xs.narrow(Range::between(-128, 127)))),
                ("join kept", Some(x), Some(xs.join(ys, widens))),
                ("join incoming", Some(y), Some(xs.join(ys, widens))),
                ("below", (x < y).then_some(x), ys.below(1).and_then(|below| xs.meet(below))),
                ("above", (x >= y).then_some(x), ys.above(0).and_then(|above| xs.meet(above))),
                ("equal", (x == y).then_some(x), xs.meet(ys)),
                ("unequal", (x != y).then_some(x), xs.without(ys)),
                ("before adding", x.checked_sub(3), xs.before_adding(3)),
            ];
            for (name, value, range) in results {
                let is_sound =
                    value.is_none_or(|value| range.is_some_and(|range| world.holds(range, value)));
                assert!(
                    is_sound,
                    "{name} of {x} in {xs:?} and {y} in {ys:?} gave {range:?} in {world:?}"
                );
            }
        }
    }
}
