//! Assignability between types (JVMS 4.10.1.2), with each strategy's view of interfaces, and the
//! joins that several strategies share.

use super::context::{Context, Relation};
use crate::fault::Checked;
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::{Answer, Name};

/// How a strategy treats a value where an interface is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interfaces {
    /// Any object fits any interface, since the JVM checks at run time. Arrays fit only `Cloneable`
    /// and `Serializable`.
    Unchecked,
    /// The same, but an array of primitives counts as an `Object`, and so fits any interface.
    UncheckedAsOldVerifier,
    /// A value fits only the interfaces that its class implements.
    Checked,
}

/// The supertypes of every array.
pub const ARRAY_SUPERTYPES: [Name; 3] = [Name::OBJECT, Name::CLONEABLE, Name::SERIALIZABLE];

/// The work of sorting one member into a union.
const COST_OF_A_UNION_MEMBER: usize = 8;

impl Context {
    /// Whether a `value` may stand where `declared` is wanted. It assumes nothing.
    pub fn fits(&mut self, value: Type, declared: Type, interfaces: Interfaces) -> Answer {
        if value == declared || declared == Type::TOP {
            return Answer::Yes;
        }
        match (value.kind(), declared.kind()) {
            // A declared type is never a set, so those need no case on the right.
            (TypeKind::Null, TypeKind::Class | TypeKind::PrimitiveArray) => Answer::Yes,
            (TypeKind::Union, _) => self.all_members_fit(value, declared, interfaces),
            (TypeKind::Intersection, TypeKind::Class) => {
                self.any_member_fits(value, declared, interfaces)
            }
            (TypeKind::Class | TypeKind::PrimitiveArray, TypeKind::Class) => {
                self.fits_class(value, declared, interfaces)
            }
            _ => Answer::No,
        }
    }

    fn all_members_fit(&mut self, union: Type, declared: Type, interfaces: Interfaces) -> Answer {
        let count = self.sets.members(union).len();
        self.count_work(count);

        let mut answer = Answer::Yes;
        for position in 0..count {
            let member = self.sets.members(union)[position];
            match self.fits(member, declared, interfaces) {
                Answer::Yes => {}
                Answer::No => return Answer::No,
                unknown @ Answer::Unknown(_) => answer = unknown,
            }
        }
        answer
    }

    /// An intersection is made only of classes whose supertypes are all known, so nothing is open.
    fn any_member_fits(&mut self, set: Type, declared: Type, interfaces: Interfaces) -> Answer {
        for position in 0..self.sets.members(set).len() {
            let member = self.sets.members(set)[position].with_dimensions(set.dimensions());
            if self.fits(member, declared, interfaces) == Answer::Yes {
                return Answer::Yes;
            }
        }
        Answer::No
    }

    /// `declared` is a class or an array of one, and `value` is a class or any array.
    #[inline]
    fn fits_class(&mut self, value: Type, declared: Type, interfaces: Interfaces) -> Answer {
        let target = declared.name();
        let is_primitive_array = value.kind() == TypeKind::PrimitiveArray;

        // Where `declared` has its class, `value` still has an array.
        if value.dimensions() > declared.dimensions() {
            if ARRAY_SUPERTYPES.contains(&target) {
                return Answer::Yes;
            }
            let counts_as_object = interfaces == Interfaces::UncheckedAsOldVerifier
                && is_primitive_array
                && value.dimensions() == declared.dimensions() + 1;
            if counts_as_object {
                return self.name_fits(Name::OBJECT, target, interfaces);
            }
            return Answer::No;
        }

        // At equal dimensions, a primitive would have to fit a class.
        if value.dimensions() < declared.dimensions() || is_primitive_array {
            return Answer::No;
        }
        self.name_fits(value.name(), target, interfaces)
    }

    #[inline]
    fn name_fits(&mut self, class: Name, target: Name, interfaces: Interfaces) -> Answer {
        // This needs no class, so it holds even for one that is missing.
        if target == Name::OBJECT {
            return Answer::Yes;
        }
        if interfaces == Interfaces::Checked {
            return self.hierarchy.inherits(class, target);
        }
        if self.loads.is_some() {
            self.list_loads(class, target, interfaces);
        }
        match self.hierarchy.class(target) {
            Some(target) if target.is_interface() => Answer::Yes,
            Some(_) => self.hierarchy.extends(class, target),
            // A missing target may be an interface, so the answer is never "no".
            None if self.hierarchy.extends(class, target) == Answer::Yes => Answer::Yes,
            None => Answer::Unknown(target),
        }
    }

    /// HotSpot loads the target first, and the value's class only if the target is no interface.
    #[inline(never)]
    fn list_loads(&mut self, class: Name, target: Name, interfaces: Interfaces) {
        // The old verifier merges `Object` into any type without loading that.
        if class == Name::OBJECT && interfaces == Interfaces::UncheckedAsOldVerifier {
            return;
        }
        let loads_value = self.hierarchy.class(target).is_some_and(|it| !it.is_interface());
        let loads = self.loads.get_or_insert_default();
        loads.insert(target);
        if loads_value {
            loads.insert(class);
        }
    }

    /// Like [`Self::fits`], but what depends on a missing class is assumed to hold.
    #[inline(never)]
    pub fn accepts(
        &mut self,
        value: Type,
        declared: Type,
        interfaces: Interfaces,
    ) -> Checked<bool> {
        let answer = self.fits(value, declared, interfaces);
        if let Answer::Unknown(_) = answer {
            // Assumptions are about single classes, so a union is taken apart.
            for alternative in self.sets.alternatives(&value).to_vec() {
                if let Answer::Unknown(missing) = self.fits(alternative, declared, interfaces) {
                    self.assume(Relation::Assignable(alternative, declared), missing);
                }
            }
        }
        self.spend_on_walks()?;
        Ok(answer != Answer::No)
    }

    /// Joins two unequal types by their least common superclass, with interfaces counting as
    /// `Object` (JVMS 4.10.2.2). Anything but two references gives top.
    ///
    /// Where that needs a missing class, the union stands in for it: a class has all of the union's
    /// members as subclasses exactly if it has their common superclass.
    pub fn join_by_superclass(&mut self, left: Type, right: Type) -> Type {
        if !left.is_reference() || !right.is_reference() {
            return Type::TOP;
        }
        if left == Type::NULL {
            return right;
        }
        if right == Type::NULL {
            return left;
        }

        let one = self.representative(left);
        let other = self.representative(right);
        let dimensions = one.dimensions().min(other.dimensions());
        let object = Type::OBJECT.with_dimensions(dimensions);
        // Where one side has a class and the other still an array, only `Object` is common.
        if one.dimensions() != other.dimensions() || one == object || other == object {
            return object;
        }

        // A union is there because a class was missing, so only an interface can still settle it.
        let has_union = left.kind() == TypeKind::Union || right.kind() == TypeKind::Union;
        if has_union {
            if self.is_known_interface(one.name()) || self.is_known_interface(other.name()) {
                return object;
            }
        } else if let Some(common) = self.hierarchy.common_superclass(one.name(), other.name()) {
            return Type::class(common).with_dimensions(dimensions);
        }
        self.union(left, right)
    }

    /// A class, or an array of one, that has the shape of `value` in a join. All members of such a
    /// union have the same dimensions. An array of primitives shares only `Object` with other
    /// types.
    #[inline]
    fn representative(&self, value: Type) -> Type {
        let first = self.sets.alternatives(&value)[0];
        if first.kind() == TypeKind::PrimitiveArray {
            Type::OBJECT.with_dimensions(first.dimensions() - 1)
        } else {
            first
        }
    }

    /// Joins two reference types to the set of both.
    pub fn union(&mut self, left: Type, right: Type) -> Type {
        let members = self.sets.alternatives(&left).len() + self.sets.alternatives(&right).len();
        self.count_work(COST_OF_A_UNION_MEMBER * members);
        self.sets.union(left, right)
    }
}
