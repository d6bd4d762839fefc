//! The order of types, written again without the joins and the subtype tests that it is there to
//! check.

use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::Name;
use crate::verify::semantics::context::Context;

/// What lies below an interface.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InterfaceOrder {
    /// Only what implements it.
    Exact,
    /// Any class, and arrays of primitives, as in HotSpot's old verifier.
    LikeObject,
}

/// Compares types whose names and sets are those of one context.
pub struct TypeOrder<'o> {
    pub context: &'o mut Context,
    pub interfaces: InterfaceOrder,
}

impl TypeOrder<'_> {
    /// Whether every value of `lower` is one of `upper`.
    pub fn is_below(&mut self, lower: Type, upper: Type) -> bool {
        if lower == upper || upper == Type::TOP {
            return true;
        }
        if lower.is_address() {
            return upper == Type::SPENT_ADDRESS;
        }
        if !lower.is_reference() || !upper.is_reference() {
            return false;
        }

        // The cases that need all members come before those that need one. Otherwise a union
        // would not be below a wider union.
        match (lower.kind(), upper.kind()) {
            (TypeKind::Null, _) => true,
            (TypeKind::Union, _) => {
                self.members(lower).into_iter().all(|member| self.is_below(member, upper))
            }
            (_, TypeKind::Intersection) => {
                self.members(upper).into_iter().all(|member| self.is_below(lower, member))
            }
            (_, TypeKind::Union) => {
                self.members(upper).into_iter().any(|member| self.is_below(lower, member))
            }
            (TypeKind::Intersection, _) => {
                self.members(lower).into_iter().any(|member| self.is_below(member, upper))
            }
            (_, TypeKind::Class) => self.is_below_class(lower, upper),
            _ => false,
        }
    }

    /// The members of a set, each with the set's own dimensions added.
    fn members(&self, set: Type) -> Vec<Type> {
        let members = self.context.sets.members(set).iter();
        members
            .map(|member| member.with_dimensions(member.dimensions() + set.dimensions()))
            .collect()
    }

    /// `upper` is a class, an interface, or an array of one.
    fn is_below_class(&mut self, lower: Type, upper: Type) -> bool {
        let wanted = upper.name();
        let is_interface =
            self.context.hierarchy.class(wanted).is_some_and(|class| class.is_interface());
        let takes_any_object = wanted == Name::OBJECT
            || (is_interface && self.interfaces == InterfaceOrder::LikeObject);

        let extra_dimensions = lower.dimensions().checked_sub(upper.dimensions());
        match (extra_dimensions, lower.kind()) {
            (None, _) | (Some(0), TypeKind::PrimitiveArray) => false,
            (Some(0), _) => takes_any_object || self.inherits(lower.name(), wanted),
            (Some(1), TypeKind::PrimitiveArray) if takes_any_object => true,
            // These are the supertypes of every array.
            _ => [Name::OBJECT, Name::CLONEABLE, Name::SERIALIZABLE].contains(&wanted),
        }
    }

    fn inherits(&mut self, class: Name, ancestor: Name) -> bool {
        let mut parents = self.context.hierarchy.interfaces(class).to_vec();
        parents.extend(self.context.hierarchy.class(class).and_then(|class| class.superclass));
        class == ancestor || parents.into_iter().any(|parent| self.inherits(parent, ancestor))
    }
}
