//! Joins under the subtyping of appendix A, which includes interfaces.
//!
//! Two types may have several least common supertypes, and their join is then the intersection of
//! those. The appendix relates arrays only to `Object` and to arrays of the same kind of element;
//! the rest is as in JVMS 4.10.1.2.

use foldhash::HashMap;

use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::{Answer, Name};
use crate::limits::inference::MAX_CACHED_JOINS;
use crate::verify::semantics::assign::{ARRAY_SUPERTYPES, Interfaces};
use crate::verify::semantics::context::Context;

/// Joins the types of one class's methods.
#[derive(Default)]
pub struct SubtypeLattice {
    /// The joins that took a walk of the hierarchy, by the two types in ascending order.
    cache: HashMap<[Type; 2], Type>,
    /// The supertypes of each side of the current join, sorted.
    left_supertypes: Vec<Name>,
    right_supertypes: Vec<Name>,
}

impl SubtypeLattice {
    /// Starts on another class, whose names and sets may mean other things.
    pub fn clear(&mut self) {
        // Clearing a table takes time by its capacity, and most classes cache nothing.
        if !self.cache.is_empty() {
            self.cache.clear();
        }
    }

    /// The join of two types that are not equal.
    pub fn join(&mut self, context: &mut Context, left: Type, right: Type) -> Type {
        if !left.is_reference() || !right.is_reference() {
            return Type::TOP;
        }
        if context.fits(right, left, Interfaces::Checked) == Answer::Yes {
            return left;
        }
        if context.fits(left, right, Interfaces::Checked) == Answer::Yes {
            return right;
        }
        // `fits` knows only declared types, so it does not say that null fits a set.
        if left == Type::NULL {
            return right;
        }
        if right == Type::NULL {
            return left;
        }

        let key = [left.min(right), left.max(right)];
        if let Some(&cached) = self.cache.get(&key) {
            return cached;
        }
        let join = match self.least_common_supertypes(context, left, right) {
            Some(common) => common,
            // The union fits exactly what all the common supertypes would, whatever they are.
            None => context.union(left, right),
        };
        if self.cache.len() < MAX_CACHED_JOINS {
            self.cache.insert(key, join);
        }
        join
    }

    /// `None` if a class is missing.
    fn least_common_supertypes(
        &mut self,
        context: &mut Context,
        left: Type,
        right: Type,
    ) -> Option<Type> {
        let dimensions = dimensions_of_objects(left).min(dimensions_of_objects(right));
        collect_supertypes(context, left, dimensions, &mut self.left_supertypes)?;
        collect_supertypes(context, right, dimensions, &mut self.right_supertypes)?;
        let common = &mut self.left_supertypes;
        common.retain(|name| self.right_supertypes.binary_search(name).is_ok());

        // The set is closed upwards, so its least members are no member's direct supertype.
        let implied = &mut self.right_supertypes;
        implied.clear();
        for &name in common.iter() {
            implied.extend(context.hierarchy.class(name).and_then(|class| class.superclass));
            implied.extend_from_slice(context.hierarchy.interfaces(name));
        }
        implied.sort_unstable();
        common.retain(|name| implied.binary_search(name).is_err());

        let mut least: Vec<_> = common.iter().map(|&name| Type::class(name)).collect();
        if least.is_empty() {
            least.push(Type::OBJECT);
        }
        Some(context.sets.intern(TypeKind::Intersection, &mut least).with_dimensions(dimensions))
    }
}

/// How many dimensions down a type still holds objects: `[[I` is one dimension of objects.
fn dimensions_of_objects(value: Type) -> u32 {
    match value.kind() {
        TypeKind::PrimitiveArray => value.dimensions() - 1,
        _ => value.dimensions(),
    }
}

/// Lists the supertypes of what `value` holds `dimensions` levels down. `None` if a class is
/// missing.
fn collect_supertypes(
    context: &mut Context,
    value: Type,
    dimensions: u32,
    supertypes: &mut Vec<Name>,
) -> Option<()> {
    let lowest = match value.kind() {
        // A union was itself made for want of a class.
        TypeKind::Union => return None,
        _ if value.dimensions() > dimensions => ARRAY_SUPERTYPES.to_vec(),
        TypeKind::Intersection => {
            context.sets.members(value).iter().map(|member| member.name()).collect()
        }
        _ => vec![value.name()],
    };
    let are_all_known = context.hierarchy.collect_supertypes(&lowest, supertypes);
    are_all_known.then_some(())
}
