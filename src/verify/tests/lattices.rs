//! The semilattice laws, for every triple of types over a small hierarchy.

use std::sync::Arc;

use super::generate::small_hierarchy;
use super::ordering::Ordering;
use super::{Neighbours, newest_platform};
use crate::flow::types::{Kind, Type};
use crate::hierarchy::Hierarchy;
use crate::limits::Limits;
use crate::verify::inference::solver::Inference;
use crate::verify::semantics::context::Context;
use crate::verify::strategies::{freund_mitchell, jvm, kildall, qian};

const CLASSES: [&str; 6] = ["java/lang/Object", "Base", "Left", "Right", "Leaf", "Other"];
const INTERFACES: [&str; 5] = ["I", "J", "K", "java/lang/Cloneable", "java/io/Serializable"];
const MISSING: [&str; 2] = ["Absent", "Gone"];

struct Space<J> {
    context: Context,
    types: Vec<Type>,
    join: J,
    _neighbours: Arc<Neighbours>,
}

impl<J: FnMut(&mut Context, Type, Type) -> Type> Space<J> {
    fn new(names: &[&[&str]], join: J) -> Self {
        let neighbours = small_hierarchy();
        let mut hierarchy = Hierarchy::new(neighbours.view(&newest_platform()), Limits::default());
        let mut types = vec![
            Type::TOP,
            Type::INT,
            Type::FLOAT,
            Type::LONG,
            Type::NULL,
            Type::UNINITIALIZED_THIS,
        ];
        types.extend([1, 2].into_iter().flat_map(|index| {
            [Kind::Address, Kind::Uninitialized].map(|kind| Type::new(kind, index))
        }));
        types.extend(b"IB".iter().flat_map(|&element| {
            [1, 2].map(|depth| Type::primitive_array(element).with_dimensions(depth))
        }));
        for name in names.concat() {
            types.extend([0, 1, 2].map(|depth| {
                Type::class(hierarchy.intern(name.as_bytes())).with_dimensions(depth)
            }));
        }
        Self {
            context: Context::new(hierarchy, Limits::default()),
            types,
            join,
            _neighbours: neighbours,
        }
    }

    /// The solver never joins a type with itself.
    fn join(&mut self, left: Type, right: Type) -> Type {
        if left == right { left } else { (self.join)(&mut self.context, left, right) }
    }

    fn for_all_triples(&mut self, law: &str, holds: impl Fn(&mut Self, Type, Type, Type) -> bool) {
        let types = self.types.clone();
        for (&a, &b) in types.iter().flat_map(|a| types.iter().map(move |b| (a, b))) {
            for &c in &types {
                assert!(
                    holds(self, a, b, c),
                    "not {law}: {:?}",
                    [a, b, c].map(|value| self.context.describe(value, &[]))
                );
            }
        }
    }

    fn is_below(&mut self, lower: Type, upper: Type, interfaces_are_object: bool) -> bool {
        Ordering { context: &mut self.context, interfaces_are_object }.is_below(lower, upper)
    }

    fn assert_upper_bounds(&mut self, interfaces_are_object: bool) {
        self.for_all_triples("an upper bound", |space, a, b, c| {
            let ab = space.join(a, b);
            let abc = space.join(ab, c);
            [(a, ab), (b, ab), (ab, abc), (c, abc)]
                .into_iter()
                .all(|(lower, upper)| space.is_below(lower, upper, interfaces_are_object))
        });
    }

    /// Joins are joined again, so that the laws cover sets too.
    fn assert_semilattice(&mut self) {
        self.assert_upper_bounds(false);
        self.for_all_triples("commutative", |space, a, b, c| {
            let ab = space.join(a, b);
            ab == space.join(b, a) && space.join(ab, c) == space.join(c, ab)
        });
        self.for_all_triples("associative", |space, a, b, c| {
            let (ab, bc) = (space.join(a, b), space.join(b, c));
            space.join(ab, c) == space.join(a, bc)
        });
        self.for_all_triples("idempotent", |space, a, b, _| {
            let ab = space.join(a, b);
            space.join(ab, a) == ab && space.join(ab, b) == ab
        });
    }

    fn assert_least(&mut self) {
        self.for_all_triples("the least upper bound", |space, a, b, c| {
            let ab = space.join(a, b);
            !space.is_below(a, c, false)
                || !space.is_below(b, c, false)
                || space.is_below(ab, c, false)
        });
    }
}

fn join_of(mut strategy: impl Inference) -> impl FnMut(&mut Context, Type, Type) -> Type {
    move |context, left, right| strategy.join(context, left, right)
}

#[test]
fn kildalls_join_is_the_least_common_superclass() {
    let join = || join_of(kildall::Polyvariant::default());
    Space::new(&[&CLASSES, &INTERFACES], join()).assert_semilattice();
    Space::new(&[&CLASSES], join()).assert_least();
    Space::new(&[&CLASSES, &INTERFACES, &MISSING], join()).assert_upper_bounds(false);
}

#[test]
fn freund_and_mitchells_join_is_least_with_interfaces() {
    let join = || {
        let mut lattice = freund_mitchell::Lattice::default();
        move |context: &mut Context, left, right| lattice.join(context, left, right)
    };
    Space::new(&[&CLASSES, &INTERFACES], join()).assert_semilattice();
    Space::new(&[&CLASSES, &INTERFACES], join()).assert_least();
    Space::new(&[&CLASSES, &INTERFACES, &MISSING], join()).assert_upper_bounds(false);
}

#[test]
fn qians_join_is_least_and_needs_no_class() {
    let mut space =
        Space::new(&[&CLASSES, &INTERFACES, &MISSING], join_of(qian::Iteration::default()));
    space.types.push(Type::SPENT_ADDRESS);
    space.assert_semilattice();
    space.assert_least();
}

/// HotSpot keeps whichever interface came first, so with interfaces its merge is no semilattice.
#[test]
fn the_old_verifiers_join_is_a_semilattice_on_classes() {
    let join = || join_of(jvm::OldVerifier::default());
    Space::new(&[&CLASSES], join()).assert_semilattice();
    Space::new(&[&CLASSES], join()).assert_least();
    Space::new(&[&CLASSES, &INTERFACES, &MISSING], join()).assert_upper_bounds(true);
}
