//! What a test tells of a value, passed on to all its aliases.

use super::range::{Bound, Range, Symbol, difference};
use super::value::Value;
use crate::analysis::state::State;

/// In the order of `ifeq` to `ifle`, so that each stands beside its opposite.
#[derive(Clone, Copy)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

impl Relation {
    /// Of the `number`th conditional jump of its family.
    pub fn of(number: u8, jumps: bool) -> Self {
        use Relation::*;
        [Equal, Unequal, Less, AtLeast, Greater, AtMost][usize::from(number ^ u8::from(!jumps))]
    }
}

impl State<Value> {
    /// Changes a local, and every slot that holds the same value.
    #[inline]
    pub fn narrow(&mut self, alias: Option<u16>, mut change: impl FnMut(&mut Value)) {
        let Some(local) = alias else { return };
        change(&mut self.locals[usize::from(local)]);
        self.locals
            .iter_mut()
            .chain(&mut self.stack)
            .filter(|slot| slot.alias == alias)
            .for_each(change);
    }

    /// An int lies in `learnt`; so if the int is an array's length, does that. `None` if it cannot.
    pub fn narrow_int(&mut self, int: Value, learnt: Range) -> Option<()> {
        int.range.meet(learnt)?;
        let meet = |learnt| {
            move |slot: &mut Value| slot.range = slot.range.meet(learnt).unwrap_or(slot.range)
        };
        self.narrow(int.alias, meet(learnt));
        if let Some(Bound { symbol: Symbol::Length(array), offset }) = int.range.as_exact()
            && let Some(mut length) = learnt.before_adding(offset.into())
        {
            length.forget(array);
            self.narrow(Some(array), meet(length));
        }
        Some(())
    }

    /// `None` if the two cannot be so related.
    pub fn relate(&mut self, left: Value, relation: Relation, right: Value) -> Option<()> {
        let (lower, gap, higher) = match relation {
            Relation::Equal => {
                self.narrow_int(left, right.int_range())?;
                return self.narrow_int(right, left.int_range());
            }
            Relation::Unequal => {
                self.narrow_int(left, left.range.without(right.int_range())?)?;
                return self.narrow_int(right, right.range.without(left.int_range())?);
            }
            Relation::Less => (left, 1, right),
            Relation::AtMost => (left, 0, right),
            Relation::Greater => (right, 1, left),
            Relation::AtLeast => (right, 0, left),
        };
        self.narrow_int(lower, higher.int_range().below(gap)?)?;
        self.narrow_int(higher, lower.int_range().above(gap)?)
    }

    /// Before a local is stored into.
    #[inline]
    pub fn forget(&mut self, local: u16) {
        self.locals.iter_mut().chain(&mut self.stack).for_each(|slot| slot.forget(local));
    }

    /// Whether an index is sure to lie within an array that is not null.
    pub fn is_inside(&self, index: Value, array: Value) -> bool {
        let own = index.alias.map(|local| Symbol::Int(local).exactly());
        // A bound on the symbol of its ceiling is one too. An array's holds only if it is not null, as one with
        // an index below its length cannot be.
        let further = index.range.ceiling.and_then(|Bound { symbol, offset }| {
            let local = self.locals[usize::from(symbol.local())];
            let applies = match symbol {
                Symbol::Length(_) => local.class.dimensions() > 0 && (local.non_null || offset < 0),
                Symbol::Int(_) => true,
            };
            local.range.ceiling.filter(|_| applies)?.plus(offset.into())
        });
        let is_under = |length| {
            [index.range.ceiling, own, further].iter().any(|&end| difference(length, end) > Some(0))
        };
        index.range.min >= 0
            && (index.range.max < array.range.min
                || is_under(array.length().floor)
                || is_under(array.range.floor))
    }
}

/// Whether an index is sure to lie outside an array that is not null.
pub fn is_outside(index: Value, array: Value) -> bool {
    let is_past = |length| difference(index.int_range().floor, length) >= Some(0);
    index.range.max < 0
        || index.range.min.max(0) >= array.range.max
        || is_past(array.length().ceiling)
        || is_past(array.range.ceiling)
}
