//! Joins under the subtyping of appendix A, which includes interfaces.
//!
//! Two types may have several least common supertypes. Their join is then the intersection of those.
//! The appendix relates arrays only to `Object` and to arrays of the same kind of element; the rest is as in JVMS 4.10.1.2.

use foldhash::HashMap;

use crate::flow::types::{Kind, Type};
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::assign::{ARRAY_SUPERTYPES, Interfaces};
use crate::verify::semantics::context::Context;

#[derive(Default)]
pub struct Lattice {
    /// The joins of the current class.
    known: HashMap<(Type, Type), Type>,
    left: Vec<Name>,
    right: Vec<Name>,
}

impl Lattice {
    pub fn clear(&mut self) {
        if !self.known.is_empty() {
            self.known.clear();
        }
    }

    pub fn join(&mut self, context: &mut Context, left: Type, right: Type) -> Type {
        const MAX_KNOWN: usize = 1 << 16;
        if !left.is_reference() || !right.is_reference() {
            return Type::TOP;
        }
        for (lower, upper) in [(right, left), (left, right)] {
            if context.fits(lower, upper, Interfaces::Checked) == Answer::Yes {
                return upper;
            }
        }
        if left == Type::NULL || right == Type::NULL {
            return left.max(right);
        }
        let key = (left.min(right), left.max(right));
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        // Where a class is missing the union stands in: it fits exactly what all common supertypes would.
        let join = self
            .common_supertypes(context, left, right)
            .unwrap_or_else(|| context.union(left, right));
        if self.known.len() < MAX_KNOWN {
            self.known.insert(key, join);
        }
        join
    }

    fn common_supertypes(
        &mut self,
        context: &mut Context,
        left: Type,
        right: Type,
    ) -> Option<Type> {
        let object_depth =
            |value: Type| value.dimensions() - u32::from(value.kind() == Kind::PrimitiveArray);
        let dimensions = object_depth(left).min(object_depth(right));
        supertypes(context, left, dimensions, &mut self.left)?;
        supertypes(context, right, dimensions, &mut self.right)?;
        let (common, implied) = (&mut self.left, &mut self.right);
        common.retain(|name| implied.binary_search(name).is_ok());
        // The set is closed upwards, so its least members are those that are no member's direct supertype.
        implied.clear();
        for &name in &*common {
            implied.extend(context.hierarchy.class(name).and_then(|class| class.superclass));
            implied.extend_from_slice(context.hierarchy.interfaces(name));
        }
        implied.sort_unstable();
        let mut least: Vec<_> = common
            .iter()
            .filter(|name| implied.binary_search(name).is_err())
            .map(|&name| Type::class(name))
            .collect();
        if least.is_empty() {
            least.push(Type::OBJECT);
        }
        Some(context.sets.intern(Kind::Intersection, &mut least).with_dimensions(dimensions))
    }
}

/// Of what `value` holds `dimensions` levels down. `None` if a class is missing.
fn supertypes(
    context: &mut Context,
    value: Type,
    dimensions: u32,
    all: &mut Vec<Name>,
) -> Option<()> {
    let start = match value.kind() {
        Kind::Union => return None,
        _ if value.dimensions() > dimensions => ARRAY_SUPERTYPES.to_vec(),
        Kind::Intersection => {
            context.sets.members(value).iter().map(|member| member.name()).collect()
        }
        _ => vec![value.name()],
    };
    context.hierarchy.collect_supertypes(&start, all).then_some(())
}
