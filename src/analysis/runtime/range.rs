//! Ranges of ints, whose ends may refer to local variables (Freund and Mitchell 8.4).
//!
//! Every bound holds between mathematical integers, so the arithmetic here has 64 bits. An
//! operation that might wrap in 32 gives the whole range.

/// A number that stays the same until its local is overwritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LocalSymbol {
    /// The paper's `l(x)`: the length of the array in a local. It counts as 0 while the local holds
    /// anything else, so it is never negative.
    Length(u16),
    /// The int in a local.
    Int(u16),
}

impl LocalSymbol {
    /// The dense number of its local.
    #[inline]
    pub fn local(self) -> u16 {
        match self {
            Self::Length(local) | Self::Int(local) => local,
        }
    }

    #[inline]
    pub fn is_length(self) -> bool {
        matches!(self, Self::Length(_))
    }

    /// The bound that is the symbol itself.
    #[inline]
    pub fn exactly(self) -> SymbolicBound {
        SymbolicBound { symbol: self, offset: 0 }
    }
}

/// A symbol plus a small number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolicBound {
    pub symbol: LocalSymbol,
    pub offset: i16,
}

impl SymbolicBound {
    /// `None` if the offset gets too large to keep.
    #[inline]
    pub fn plus(self, amount: i64) -> Option<Self> {
        let offset = i16::try_from(i64::from(self.offset) + amount).ok()?;
        Some(Self { symbol: self.symbol, offset })
    }

    /// The least number that it can stand for.
    fn least(self) -> i64 {
        let least_symbol = if self.symbol.is_length() { 0 } else { i64::from(i32::MIN) };
        least_symbol + i64::from(self.offset)
    }

    /// The greatest number that it can stand for.
    fn greatest(self) -> i64 {
        i64::from(i32::MAX) + i64::from(self.offset)
    }
}

/// `one - other`, if both are there and have the same symbol.
#[inline]
pub fn difference(one: Option<SymbolicBound>, other: Option<SymbolicBound>) -> Option<i64> {
    let one = one?;
    let other = other?;
    (one.symbol == other.symbol).then_some(i64::from(one.offset) - i64::from(other.offset))
}

/// A bound, if there is one, moved by `amount`.
#[inline]
fn shifted(bound: Option<SymbolicBound>, amount: i64) -> Option<SymbolicBound> {
    bound?.plus(amount)
}

/// Chooses between two bounds that both hold. One on a length is the likelier to help, and
/// otherwise the first is taken.
fn prefer_length(
    first: Option<SymbolicBound>,
    second: Option<SymbolicBound>,
) -> Option<SymbolicBound> {
    let is_length = |bound: Option<SymbolicBound>| bound.is_some_and(|it| it.symbol.is_length());
    if is_length(second) && !is_length(first) { second } else { first.or(second) }
}

/// How two ranges are joined.
#[derive(Clone, Copy, PartialEq)]
pub enum RangeJoin {
    /// The result is as small as it can be.
    Tight,
    /// An end that moves goes on to the next of a few stops, so that the analysis of a loop ends.
    Widening,
}

/// One end of a range.
#[derive(Clone, Copy)]
enum RangeEnd {
    Floor,
    Ceiling,
}

impl RangeEnd {
    /// Whether moving this end by `change` makes the range smaller.
    fn is_narrowed_by(self, change: i64) -> bool {
        match self {
            Self::Floor => change > 0,
            Self::Ceiling => change < 0,
        }
    }
}

/// The ints from `min` to `max` that are also from `floor` to `ceiling`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntRange {
    pub min: i32,
    pub max: i32,
    pub floor: Option<SymbolicBound>,
    pub ceiling: Option<SymbolicBound>,
}

impl Default for IntRange {
    #[inline]
    fn default() -> Self {
        Self::ALL
    }
}

impl IntRange {
    pub const ALL: Self = Self::between(i32::MIN, i32::MAX);
    /// The ints that are not negative.
    pub const NATURAL: Self = Self::between(0, i32::MAX);
    pub const BYTE: Self = Self::between(i8::MIN as i32, i8::MAX as i32);
    pub const CHAR: Self = Self::between(0, u16::MAX as i32);
    pub const SHORT: Self = Self::between(i16::MIN as i32, i16::MAX as i32);

    #[inline]
    pub const fn between(min: i32, max: i32) -> Self {
        Self { min, max, floor: None, ceiling: None }
    }

    #[inline]
    pub const fn constant(value: i32) -> Self {
        Self::between(value, value)
    }

    /// `min`, for arithmetic that must not wrap.
    fn low(self) -> i64 {
        self.min.into()
    }

    /// `max`, for arithmetic that must not wrap.
    fn high(self) -> i64 {
        self.max.into()
    }

    /// The one number that it holds, if there is just one.
    #[inline]
    pub fn as_constant(self) -> Option<i32> {
        (self.min == self.max).then_some(self.min)
    }

    /// The bound that it is equal to, if both ends have the same one.
    #[inline]
    pub fn as_exact(self) -> Option<SymbolicBound> {
        if self.floor == self.ceiling { self.floor } else { None }
    }

    /// The result of an operation with these bounds, or the whole range if it may have wrapped.
    fn unless_wrapped(
        min: i64,
        max: i64,
        floor: Option<SymbolicBound>,
        ceiling: Option<SymbolicBound>,
    ) -> Self {
        match (i32::try_from(min), i32::try_from(max)) {
            (Ok(min), Ok(max)) => Self { min, max, floor, ceiling },
            _ => Self::ALL,
        }
    }

    /// The ints within these bounds; `None` if there are none.
    #[inline]
    fn within(
        min: i64,
        max: i64,
        floor: Option<SymbolicBound>,
        ceiling: Option<SymbolicBound>,
    ) -> Option<Self> {
        let mut min = min.max(i32::MIN.into());
        let mut max = max.min(i32::MAX.into());
        if let Some(floor) = floor {
            min = min.max(floor.least());
        }
        if let Some(ceiling) = ceiling {
            max = max.min(ceiling.greatest());
        }

        let bounds_cross = difference(ceiling, floor).is_some_and(|room| room < 0);
        if min > max || bounds_cross {
            return None;
        }
        Some(Self { min: min as i32, max: max as i32, floor, ceiling })
    }

    /// The ints that are at least `gap` below some int of this range.
    pub fn below(self, gap: i64) -> Option<Self> {
        Self::within(i64::MIN, self.high() - gap, None, shifted(self.ceiling, -gap))
    }

    /// The ints that are at least `gap` above some int of this range.
    pub fn above(self, gap: i64) -> Option<Self> {
        Self::within(self.low() + gap, i64::MAX, shifted(self.floor, gap), None)
    }

    /// The ints that lie in this range once `amount` is added, without wrapping.
    pub fn before_adding(self, amount: i64) -> Option<Self> {
        let floor = shifted(self.floor, -amount);
        let ceiling = shifted(self.ceiling, -amount);
        Self::within(self.low() - amount, self.high() - amount, floor, ceiling)
    }

    /// The range of an int that also lies in `learnt`; `None` if none can.
    pub fn meet(self, learnt: Self) -> Option<Self> {
        let floor = self.better_bound(RangeEnd::Floor, self.floor, learnt.floor);
        let ceiling = self.better_bound(RangeEnd::Ceiling, self.ceiling, learnt.ceiling);
        Self::within(self.low().max(learnt.low()), self.high().min(learnt.high()), floor, ceiling)
    }

    /// Becomes its [`Self::meet`] with `learnt`, unless that is empty.
    #[inline]
    pub fn tighten(&mut self, learnt: Self) {
        if let Some(smaller) = self.meet(learnt) {
            *self = smaller;
        }
    }

    /// Each end has room for one bound, so one that has been learnt may have to replace the old.
    fn better_bound(
        self,
        end: RangeEnd,
        old: Option<SymbolicBound>,
        new: Option<SymbolicBound>,
    ) -> Option<SymbolicBound> {
        let (Some(known), Some(learnt)) = (old, new) else { return old.or(new) };
        if let Some(change) = difference(new, old) {
            return if end.is_narrowed_by(change) { new } else { old };
        }

        // A bound on a length stays if the int is that very bound, or if it is strict, as for a
        // legal index, and no other length takes its place.
        let is_strict = end.is_narrowed_by(known.offset.into());
        let is_useful = self.as_exact().is_some() || (is_strict && !learnt.symbol.is_length());
        if known.symbol.is_length() && is_useful { old } else { new }
    }

    /// The range of an int that differs from the other range's. That helps only if the other is one
    /// value, and lies at an end of this.
    pub fn without(self, other: Self) -> Option<Self> {
        let mut min = self.low();
        let mut max = self.high();
        if other.as_constant() == Some(self.min) {
            min += 1;
        }
        if other.as_constant() == Some(self.max) {
            max -= 1;
        }

        let excluded = other.as_exact();
        let floor = if self.floor == excluded { shifted(self.floor, 1) } else { self.floor };
        let ceiling =
            if self.ceiling == excluded { shifted(self.ceiling, -1) } else { self.ceiling };
        Self::within(min, max, floor, ceiling)
    }

    /// A range that holds both this one, which is kept, and the incoming one.
    pub fn join(self, incoming: Self, join: RangeJoin) -> Self {
        let mut min = self.min.min(incoming.min);
        let mut max = self.max.max(incoming.max);
        if join == RangeJoin::Widening && min < self.min {
            // A loop that counts down through an array ends at 0 or at -1.
            min = [0, -1].into_iter().find(|&stop| stop <= min).unwrap_or(i32::MIN);
        }
        if join == RangeJoin::Widening && max > self.max {
            max = i32::MAX;
        }

        let floor = match difference(incoming.floor, self.floor) {
            Some(0..) => self.floor,
            Some(_) if join == RangeJoin::Tight => incoming.floor,
            _ => None,
        };
        Self { min, max, floor, ceiling: self.join_ceilings(incoming, join) }
    }

    fn join_ceilings(self, incoming: Self, join: RangeJoin) -> Option<SymbolicBound> {
        match difference(incoming.ceiling, self.ceiling) {
            Some(..=0) => self.ceiling,
            Some(_) if join == RangeJoin::Tight => incoming.ceiling,
            // The stops are the last index of an array, and its length.
            Some(_) => incoming.ceiling.filter(|bound| matches!(bound.offset, -1 | 0)),
            None if incoming.lies_under(self.ceiling) => self.ceiling,
            // A new symbol comes only while `max` rises, which it cannot do for ever.
            None if self.lies_under(incoming.ceiling) && incoming.max > self.max => {
                incoming.ceiling
            }
            None => None,
        }
    }

    /// No length is negative, so small enough numbers lie under any ceiling on one.
    fn lies_under(self, ceiling: Option<SymbolicBound>) -> bool {
        ceiling.is_some_and(|bound| bound.symbol.is_length() && self.max <= bound.offset.into())
    }

    /// Drops the bounds that refer to a local.
    #[inline]
    pub fn forget(&mut self, local: u16) {
        for bound in [&mut self.floor, &mut self.ceiling] {
            if bound.is_some_and(|bound| bound.symbol.local() == local) {
                *bound = None;
            }
        }
    }

    /// The same range, with the numeric ends that its bounds imply. Widening may have passed those.
    fn with_implied_ends(self) -> Self {
        Self::within(self.low(), self.high(), self.floor, self.ceiling).unwrap_or(self)
    }

    /// The range of `iadd`.
    pub fn add(self, other: Self) -> Self {
        let left = self.with_implied_ends();
        let right = other.with_implied_ends();
        let floor =
            prefer_length(shifted(left.floor, right.low()), shifted(right.floor, left.low()));
        let ceiling =
            prefer_length(shifted(left.ceiling, right.high()), shifted(right.ceiling, left.high()));
        Self::unless_wrapped(left.low() + right.low(), left.high() + right.high(), floor, ceiling)
    }

    /// The range of `isub`.
    pub fn subtract(self, other: Self) -> Self {
        let left = self.with_implied_ends();
        let right = other.with_implied_ends();
        let mut min = left.low() - right.high();
        let mut max = left.high() - right.low();

        // A symbol that both sides have cancels out.
        if let Some(least) = difference(left.floor, right.ceiling) {
            min = min.max(least);
        }
        if let Some(greatest) = difference(left.ceiling, right.floor) {
            max = max.min(greatest);
        }

        let floor = shifted(left.floor, -right.high());
        let ceiling = shifted(left.ceiling, -right.low());
        Self::unless_wrapped(min, max, floor, ceiling)
    }

    /// The range of `imul`.
    pub fn multiply(self, other: Self) -> Self {
        let mut corners = [
            self.low() * other.low(),
            self.low() * other.high(),
            self.high() * other.low(),
            self.high() * other.high(),
        ];
        corners.sort_unstable();
        let [min, .., max] = corners;
        Self::unless_wrapped(min, max, None, None)
    }

    /// The range after an operation that keeps the order of numbers, and makes none larger that is
    /// not negative. Division by a positive number is one, and so is a shift to the right.
    pub fn shrink(self, operation: impl Fn(i32) -> i32) -> Self {
        let mut result = Self::between(operation(self.min), operation(self.max));
        if self.min >= 0 {
            result.ceiling = self.ceiling;
        }
        result
    }

    /// The range of `irem`, which has the sign of the dividend and is smaller than the divisor.
    pub fn remainder(self, divisor: Self) -> Self {
        // A divisor of 0 throws, so any result is right for it.
        let largest_divisor = divisor.low().abs().max(divisor.high().abs());
        let largest = (largest_divisor - 1).max(0);
        let min = self.low().clamp(-largest, 0);
        let max = self.high().clamp(0, largest);
        let ceiling = if divisor.min >= 0 { shifted(divisor.ceiling, -1) } else { None };
        Self::unless_wrapped(min, max, None, ceiling)
    }

    /// The range of `iand`, which lies from 0 to any operand that is not negative.
    pub fn and(self, other: Self) -> Self {
        if self.min < 0 && other.min < 0 {
            return Self::ALL;
        }
        let mut result = Self::NATURAL;
        for operand in [other, self] {
            if operand.min >= 0 {
                result.max = result.max.min(operand.max);
                result.ceiling = prefer_length(result.ceiling, operand.ceiling);
            }
        }
        result
    }

    /// The range after a conversion to a narrower type, which has the range `target`.
    pub fn convert_to(self, target: Self) -> Self {
        let is_unchanged = target.min <= self.min && self.max <= target.max;
        if is_unchanged { self } else { target }
    }
}
