//! The extended types of Freund and Mitchell 8.4: non-null references, ranges, and aliases of
//! locals.

use super::range::{IntRange, LocalSymbol, RangeJoin};
use crate::analysis::dataflow::SlotFact;
use crate::classfile::access;
use crate::flow::solver::AddressSlot;
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Context;

/// Why an object is believed to be of its class. Later reasons are stronger.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ClassEvidence {
    /// A descriptor says so. The JVM's verifier lets any object pass for an interface.
    #[default]
    Declared,
    /// The JVM has tested it.
    Tested,
    /// It was created here, so it is of no subclass.
    Exact,
}

/// What is known of the value in one slot.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ExtendedType {
    /// Its verification type, or top if that is not known.
    pub class: Type,
    pub evidence: ClassEvidence,
    pub non_null: bool,
    /// A local that holds the same value: the paper's subscript.
    pub alias: Option<u16>,
    /// The value of an int. For an array, its length unless the reference is null.
    pub range: IntRange,
}

impl AddressSlot for ExtendedType {
    #[inline]
    fn as_address(self) -> Option<u32> {
        self.class.as_address()
    }
}

impl SlotFact for ExtendedType {
    fn address(jsr: u32) -> Self {
        Self::declared(Type::address(jsr as usize))
    }
}

impl ExtendedType {
    /// A value of which only the declared type is known.
    #[inline]
    pub fn declared(class: Type) -> Self {
        Self { class, ..Self::default() }
    }

    #[inline]
    pub fn int(range: IntRange) -> Self {
        Self { range, ..Self::declared(Type::INT) }
    }

    /// A reference that is not null.
    #[inline]
    pub fn object(class: Type, evidence: ClassEvidence) -> Self {
        Self { class, evidence, non_null: true, ..Self::default() }
    }

    /// Whether it is sure to be null.
    #[inline]
    pub fn is_null(self) -> bool {
        self.class == Type::NULL
    }

    /// The range of an int. An end that has no symbol refers to the local that the int came from.
    #[inline]
    pub fn int_range(self) -> IntRange {
        let own = self.alias.map(|local| LocalSymbol::Int(local).exactly());
        IntRange {
            floor: self.range.floor.or(own),
            ceiling: self.range.ceiling.or(own),
            ..self.range
        }
    }

    /// The length of an array that is not null. It refers to the array's own local, if there is
    /// one.
    #[inline]
    pub fn length(self) -> IntRange {
        let own = self.alias.map(|local| LocalSymbol::Length(local).exactly());
        let IntRange { min, max, floor, ceiling } = self.range;
        IntRange { min: min.max(0), max, floor: own.or(floor), ceiling: own.or(ceiling) }
    }

    /// Drops whatever refers to a local.
    #[inline]
    pub fn forget(&mut self, local: u16) {
        if self.alias == Some(local) {
            self.alias = None;
        }
        self.range.forget(local);
    }

    /// What holds of a value that is of either type.
    pub fn join(self, incoming: Self, context: &mut Context, ranges: RangeJoin) -> Self {
        let alias = if self.alias == incoming.alias { self.alias } else { None };
        let are_references = self.class.is_reference() && incoming.class.is_reference();

        // Null fits any class and any length, so all else stays as the other side has it.
        if are_references && (self.is_null() || incoming.is_null()) {
            let other = if incoming.is_null() { self } else { incoming };
            return Self { non_null: false, alias, ..other };
        }

        let mut class = self.class;
        let mut evidence = self.evidence.min(incoming.evidence);
        if self.class != incoming.class {
            if !are_references {
                return Self::default();
            }
            class = common_class(context, self.class, incoming.class);
            evidence = evidence.min(ClassEvidence::Tested);
        }

        let non_null = self.non_null && incoming.non_null;
        Self { class, evidence, non_null, alias, range: self.range.join(incoming.range, ranges) }
    }

    /// The class that the object is sure to be an instance of.
    pub fn sure_class(self, context: &mut Context) -> Type {
        if !self.class.is_reference() {
            Type::OBJECT
        } else if self.evidence == ClassEvidence::Declared && may_be_interface(context, self.class)
        {
            Type::OBJECT.with_dimensions(self.class.dimensions())
        } else {
            self.class
        }
    }

    /// Whether [`Self::sure_class`] is the object's very class, and not a supertype of it.
    pub fn is_exact(self, context: &mut Context) -> bool {
        self.evidence == ClassEvidence::Exact
            || self.class.kind() == TypeKind::PrimitiveArray
            || flags_of(context, self.class).is_some_and(|flags| flags & access::FINAL != 0)
    }

    /// Whether it is sure to be null or an instance of `target`, as `checkcast` asks.
    pub fn always_fits(self, context: &mut Context, target: Type) -> bool {
        let class = self.sure_class(context);
        context.fits(class, target, Interfaces::Checked) == Answer::Yes
    }

    /// Whether it is sure to be an object that is no instance of `target`.
    pub fn never_fits(self, context: &mut Context, target: Type) -> bool {
        if !self.non_null {
            return false;
        }
        // A test for a missing class fails in another way, if it is ever made.
        if target.kind() == TypeKind::Class && flags_of(context, target).is_none() {
            return false;
        }

        let class = self.sure_class(context);
        if context.fits(class, target, Interfaces::Checked) != Answer::No {
            return false;
        }
        if self.is_exact(context) {
            return true;
        }
        // Classes form a tree, so two have an instance in common only if one extends the other.
        !may_be_interface(context, class)
            && !may_be_interface(context, target)
            && context.fits(target, class, Interfaces::Checked) == Answer::No
    }
}

/// The common superclass of two reference types; `Object` where finding it needs a missing class.
fn common_class(context: &mut Context, one: Type, other: Type) -> Type {
    let common = context.join_by_superclass(one, other);
    if common.kind() == TypeKind::Union {
        Type::OBJECT.with_dimensions(one.dimensions())
    } else {
        common
    }
}

/// The access flags of a class, or of an array's element class, if that is present.
fn flags_of(context: &mut Context, class: Type) -> Option<u16> {
    if class.kind() != TypeKind::Class {
        return None;
    }
    Some(context.hierarchy.class(class.name())?.flags)
}

/// Whether a type is, or for want of a class may be, an interface or an array of one.
fn may_be_interface(context: &mut Context, class: Type) -> bool {
    class.kind() == TypeKind::Class
        && class.name() != Name::OBJECT
        && flags_of(context, class).is_none_or(|flags| flags & access::INTERFACE != 0)
}
