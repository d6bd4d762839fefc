//! The order of types, written again without the joins and the subtype tests that it is there to check.

use crate::flow::types::{Kind, Type};
use crate::hierarchy::Name;
use crate::verify::semantics::context::Context;

pub struct Ordering<'o> {
    pub context: &'o mut Context,
    /// As in HotSpot's old verifier, where `Object` and arrays of primitives lie below every interface.
    pub interfaces_are_object: bool,
}

impl Ordering<'_> {
    pub fn is_below(&mut self, lower: Type, upper: Type) -> bool {
        match (lower.kind(), upper.kind()) {
            _ if lower == upper || upper == Type::TOP => true,
            (Kind::Address, _) => upper == Type::SPENT_ADDRESS,
            _ if !lower.is_reference() || !upper.is_reference() => false,
            (Kind::Null, _) => true,
            (Kind::Union, _) => {
                self.members(lower).into_iter().all(|member| self.is_below(member, upper))
            }
            (_, Kind::Intersection) => {
                self.members(upper).into_iter().all(|member| self.is_below(lower, member))
            }
            (_, Kind::Union) => {
                self.members(upper).into_iter().any(|member| self.is_below(lower, member))
            }
            (Kind::Intersection, _) => {
                self.members(lower).into_iter().any(|member| self.is_below(member, upper))
            }
            (_, Kind::Class) => self.is_below_class(lower, upper),
            _ => false,
        }
    }

    fn members(&self, set: Type) -> Vec<Type> {
        let members = self.context.sets.members(set).iter();
        members
            .map(|member| member.with_dimensions(member.dimensions() + set.dimensions()))
            .collect()
    }

    fn is_below_class(&mut self, lower: Type, upper: Type) -> bool {
        let is_interface =
            self.context.hierarchy.class(upper.name()).is_some_and(|class| class.is_interface());
        let takes_any_object =
            upper.name() == Name::OBJECT || self.interfaces_are_object && is_interface;
        match (lower.dimensions().checked_sub(upper.dimensions()), lower.kind()) {
            (None, _) | (Some(0), Kind::PrimitiveArray) => false,
            (Some(0), _) => takes_any_object || self.inherits(lower.name(), upper.name()),
            (Some(1), Kind::PrimitiveArray) if takes_any_object => true,
            _ => [Name::OBJECT, Name::CLONEABLE, Name::SERIALIZABLE].contains(&upper.name()),
        }
    }

    fn inherits(&mut self, class: Name, ancestor: Name) -> bool {
        let mut parents = self.context.hierarchy.interfaces(class).to_vec();
        parents.extend(self.context.hierarchy.class(class).and_then(|class| class.superclass));
        class == ancestor || parents.into_iter().any(|parent| self.inherits(parent, ancestor))
    }
}
