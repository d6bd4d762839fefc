//! Assignability between reference types (JVMS 4.10.1.2), with each strategy's view of interfaces.

use super::context::{Context, Relation};
use crate::fault::Checked;
use crate::flow::types::{Kind, Type};
use crate::hierarchy::{Answer, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interfaces {
    /// Any object fits any interface; the JVM checks at run time. Arrays fit only `Cloneable` and `Serializable`.
    Unchecked,
    /// As above, but HotSpot's old verifier takes an array of primitives for an `Object`.
    UncheckedAsOldVerifier,
    Checked,
}

/// The supertypes of every array.
pub const ARRAY_SUPERTYPES: [Name; 3] = [Name::OBJECT, Name::CLONEABLE, Name::SERIALIZABLE];

impl Context {
    /// Whether a `value` may stand where `declared` is wanted, without assuming anything.
    pub fn fits(&mut self, value: Type, declared: Type, interfaces: Interfaces) -> Answer {
        if value == declared || declared == Type::TOP {
            return Answer::Yes;
        }
        match (value.kind(), declared.kind()) {
            (Kind::Null, Kind::Class | Kind::PrimitiveArray) => Answer::Yes,
            (Kind::Union, _) => {
                let mut answer = Answer::Yes;
                self.work += self.sets.members(value).len() as u64;
                for member in 0..self.sets.members(value).len() {
                    match self.fits(self.sets.members(value)[member], declared, interfaces) {
                        Answer::No => return Answer::No,
                        Answer::Yes => {}
                        unknown => answer = unknown,
                    }
                }
                answer
            }
            (Kind::Intersection, Kind::Class) => {
                let mut members = 0..self.sets.members(value).len();
                let fits = |member: usize| {
                    self.fits(
                        self.sets.members(value)[member].with_dimensions(value.dimensions()),
                        declared,
                        interfaces,
                    ) == Answer::Yes
                };
                members.any(fits).into()
            }
            (Kind::Class | Kind::PrimitiveArray, Kind::Class) => {
                self.fits_class(value, declared, interfaces)
            }
            _ => Answer::No,
        }
    }

    #[inline]
    fn fits_class(&mut self, value: Type, declared: Type, interfaces: Interfaces) -> Answer {
        let (target, is_primitive_array) = (declared.name(), value.kind() == Kind::PrimitiveArray);
        if value.dimensions() > declared.dimensions() {
            let as_object = interfaces == Interfaces::UncheckedAsOldVerifier
                && is_primitive_array
                && value.dimensions() == declared.dimensions() + 1;
            return match ARRAY_SUPERTYPES.contains(&target) {
                false if as_object => {
                    self.fits_class(Type::OBJECT, Type::class(target), interfaces)
                }
                is_supertype => is_supertype.into(),
            };
        }
        if value.dimensions() < declared.dimensions() || is_primitive_array {
            return Answer::No;
        }
        if target == Name::OBJECT {
            return Answer::Yes;
        }
        if interfaces == Interfaces::Checked {
            return self.hierarchy.inherits(value.name(), target);
        }
        match self.hierarchy.class(target) {
            Some(class) if class.is_interface() => Answer::Yes,
            Some(_) => self.hierarchy.extends(value.name(), target),
            None if self.hierarchy.extends(value.name(), target) == Answer::Yes => Answer::Yes,
            None => Answer::Unknown(target),
        }
    }

    /// As [`Self::fits`], but what depends on a missing class is assumed.
    #[inline(never)]
    pub fn accepts(
        &mut self,
        value: Type,
        declared: Type,
        interfaces: Interfaces,
    ) -> Checked<bool> {
        let answer = self.fits(value, declared, interfaces);
        if let Answer::Unknown(_) = answer {
            for alternative in self.sets.alternatives(&value).to_vec() {
                if let Answer::Unknown(missing) = self.fits(alternative, declared, interfaces) {
                    self.assume(Relation::Assignable(alternative, declared), missing);
                }
            }
        }
        self.spend_on_walks()?;
        Ok(answer != Answer::No)
    }

    /// The least common superclass, array by array, with interfaces counting as `Object` (JVMS 4.10.2.2).
    /// Where that needs a missing class, the union stands in for it: a class has all of its members as
    /// subclasses exactly if it has their common superclass.
    pub fn join_by_superclass(&mut self, left: Type, right: Type) -> Type {
        if !left.is_reference() || !right.is_reference() {
            return Type::TOP;
        }
        if left == Type::NULL || right == Type::NULL {
            return left.max(right);
        }
        let [one, other] = [left, right].map(|value| match self.sets.alternatives(&value)[0] {
            array if array.kind() == Kind::PrimitiveArray => {
                Type::OBJECT.with_dimensions(array.dimensions() - 1)
            }
            class => class,
        });
        let dimensions = one.dimensions().min(other.dimensions());
        let object = Type::OBJECT.with_dimensions(dimensions);
        if one.dimensions() != other.dimensions() || one == object || other == object {
            return object;
        }
        if left.kind() != Kind::Union && right.kind() != Kind::Union {
            if let Some(common) = self.hierarchy.common_superclass(one.name(), other.name()) {
                return Type::class(common).with_dimensions(dimensions);
            }
        } else if [one, other]
            .iter()
            .any(|side| self.hierarchy.class(side.name()).is_some_and(|class| class.is_interface()))
        {
            return object;
        }
        self.union(left, right)
    }

    pub fn union(&mut self, left: Type, right: Type) -> Type {
        self.work +=
            8 * (self.sets.alternatives(&left).len() + self.sets.alternatives(&right).len()) as u64;
        self.sets.union(left, right)
    }
}
