//! Passes what has been learnt of a value on to all its aliases, and judges array indices.
//!
//! A function here that gives `None` has found a contradiction: control cannot go this way.

use super::checks::CheckOutcome;
use super::extended_type::{ClassEvidence, ExtendedType};
use super::range::{IntRange, LocalSymbol, SymbolicBound, difference};
use crate::analysis::dataflow::FactState;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// `None` if control cannot go on this way. It is an `Option` so that `?` ends the path.
pub type Feasible = Option<()>;

impl FactState<ExtendedType> {
    /// What a load of a local pushes: its value, as an alias.
    #[inline]
    pub fn loaded(&self, local: u16) -> ExtendedType {
        let value = self.locals[usize::from(local)];
        ExtendedType { alias: value.alias.or(Some(local)), ..value }
    }

    /// Drops whatever refers to a local, before that is overwritten.
    #[inline]
    pub fn forget(&mut self, local: u16) {
        for slot in self.locals.iter_mut().chain(&mut self.stack) {
            slot.forget(local);
        }
    }

    /// Changes the local that `value` is an alias of, and every other slot that is.
    #[inline]
    pub fn narrow(&mut self, value: ExtendedType, change: impl Fn(&mut ExtendedType)) {
        if let Some(local) = value.alias {
            self.narrow_local(local, change);
        }
    }

    #[inline]
    fn narrow_local(&mut self, local: u16, change: impl Fn(&mut ExtendedType)) {
        change(&mut self.locals[usize::from(local)]);
        for slot in self.locals.iter_mut().chain(&mut self.stack) {
            if slot.alias == Some(local) {
                change(slot);
            }
        }
    }

    /// Learns that an object has passed a test for `class`.
    pub fn narrow_class(&mut self, context: &mut Context, object: ExtendedType, class: Type) {
        // Otherwise the class that is known says more.
        if !object.always_fits(context, class) {
            self.narrow(object, |slot| {
                slot.class = class;
                slot.evidence = ClassEvidence::Tested;
            });
        }
    }

    /// Learns that an int lies in a range.
    pub fn narrow_int(&mut self, int: ExtendedType, learnt: IntRange) -> Feasible {
        int.range.meet(learnt)?;
        self.narrow(int, |slot| slot.range.tighten(learnt));

        // If the int is a fixed distance from an array's length, this tells of that length too.
        if let Some(SymbolicBound { symbol: LocalSymbol::Length(array), offset }) =
            int.range.as_exact()
            && let Some(mut length) = learnt.before_adding(offset.into())
        {
            // A length cannot be bounded by itself.
            length.forget(array);
            self.narrow_local(array, |slot| slot.range.tighten(length));
        }
        Some(())
    }

    /// What the bounds check of an index can do, given that the array is not null.
    pub fn judge_index(&self, index: ExtendedType, array: ExtendedType) -> CheckOutcome {
        if self.is_inside(index, array) {
            CheckOutcome::AlwaysPasses
        } else if is_outside(index, array) {
            CheckOutcome::AlwaysFails
        } else {
            CheckOutcome::MayDoEither
        }
    }

    fn is_inside(&self, index: ExtendedType, array: ExtendedType) -> bool {
        if index.range.min < 0 {
            return false;
        }
        if index.range.max < array.range.min {
            return true;
        }

        let own = index.alias.map(|local| LocalSymbol::Int(local).exactly());
        let indirect = index.range.ceiling.and_then(|ceiling| self.ceiling_above(ceiling));
        // The index is inside if any of its ceilings lies below any floor of the length.
        for length in [array.length().floor, array.range.floor] {
            for ceiling in [index.range.ceiling, own, indirect] {
                if difference(length, ceiling).is_some_and(|room| room > 0) {
                    return true;
                }
            }
        }
        false
    }

    /// Another ceiling for an index that is not negative: the one that its ceiling's symbol has.
    fn ceiling_above(&self, ceiling: SymbolicBound) -> Option<SymbolicBound> {
        let local = self.locals[usize::from(ceiling.symbol.local())];
        if ceiling.symbol.is_length() {
            // An array's range holds only if it is not null. One with an index below its length is
            // not.
            let is_not_null = local.non_null || ceiling.offset < 0;
            if local.class.dimensions() == 0 || !is_not_null {
                return None;
            }
        }
        local.range.ceiling?.plus(ceiling.offset.into())
    }
}

fn is_outside(index: ExtendedType, array: ExtendedType) -> bool {
    let is_past =
        |length| difference(index.int_range().floor, length).is_some_and(|excess| excess >= 0);
    index.range.max < 0
        || index.range.min.max(0) >= array.range.max
        || is_past(array.length().ceiling)
        || is_past(array.range.ceiling)
}
