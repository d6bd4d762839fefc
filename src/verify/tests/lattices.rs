//! The semilattice laws of each strategy's join, for every triple of types over a small hierarchy.

use std::sync::Arc;

use super::support::harness::newest_platform;
use super::support::specimen::Neighbours;
use super::support::type_order::{InterfaceOrder, TypeOrder};
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::Hierarchy;
use crate::limits::Limits;
use crate::verify::inference::TypeLattice;
use crate::verify::semantics::context::Context;
use crate::verify::strategies::{freund_mitchell, jvm, kildall, qian};

const CLASSES: &[&str] = &["java/lang/Object", "Base", "Left", "Right", "Leaf", "Other"];
const INTERFACES: &[&str] = &["I", "J", "K", "java/lang/Cloneable", "java/io/Serializable"];
const MISSING: &[&str] = &["Absent", "Gone"];

#[test]
fn kildalls_join_is_the_least_common_superclass() {
    let join = || join_of(kildall::KildallInference::default());
    TypeSpace::new(&[CLASSES, INTERFACES], join()).assert_semilattice();
    TypeSpace::new(&[CLASSES], join()).assert_least();
    TypeSpace::new(&[CLASSES, INTERFACES, MISSING], join()).assert_upper_bounds();
}

#[test]
fn freund_and_mitchells_join_is_least_with_interfaces() {
    let join = || -> Join {
        let mut lattice = freund_mitchell::SubtypeLattice::default();
        Box::new(move |context, left, right| lattice.join(context, left, right))
    };
    TypeSpace::new(&[CLASSES, INTERFACES], join()).assert_semilattice();
    TypeSpace::new(&[CLASSES, INTERFACES], join()).assert_least();
    TypeSpace::new(&[CLASSES, INTERFACES, MISSING], join()).assert_upper_bounds();
}

#[test]
fn qians_join_is_least_and_needs_no_class() {
    let join = join_of(qian::QianInference::default());
    let mut space = TypeSpace::new(&[CLASSES, INTERFACES, MISSING], join);
    space.types.push(Type::SPENT_ADDRESS);
    space.assert_semilattice();
    space.assert_least();
}

#[test]
fn the_old_verifiers_join_is_a_semilattice_on_classes() {
    let join = || join_of(jvm::OldVerifier::default());
    TypeSpace::new(&[CLASSES], join()).assert_semilattice();
    TypeSpace::new(&[CLASSES], join()).assert_least();

    // HotSpot keeps whichever interface came first, so with interfaces its join is no semilattice.
    let mut space = TypeSpace::new(&[CLASSES, INTERFACES, MISSING], join());
    space.interface_order = InterfaceOrder::LikeObject;
    space.assert_upper_bounds();
}

type Join = Box<dyn FnMut(&mut Context, Type, Type) -> Type>;

fn join_of(mut strategy: impl TypeLattice + 'static) -> Join {
    Box::new(move |context, left, right| strategy.join(context, left, right))
}

/// Some types, with one strategy's join on them.
struct TypeSpace {
    types: Vec<Type>,
    join: Join,
    interface_order: InterfaceOrder,
    context: Context,
    _neighbours: Arc<Neighbours>,
}

impl TypeSpace {
    /// Makes a space of the named classes, arrays of them, and a few types of every other kind.
    fn new(names: &[&[&str]], join: Join) -> Self {
        let mut types = vec![
            Type::TOP,
            Type::INT,
            Type::FLOAT,
            Type::LONG,
            Type::NULL,
            Type::UNINITIALIZED_THIS,
        ];
        for instruction in [1, 2] {
            types.push(Type::new(TypeKind::Address, instruction));
            types.push(Type::new(TypeKind::Uninitialized, instruction));
        }
        for element in [b'I', b'B'] {
            for dimensions in 1..=2 {
                types.push(Type::primitive_array(element).with_dimensions(dimensions));
            }
        }

        let neighbours = Neighbours::small_hierarchy();
        let mut hierarchy = Hierarchy::new(neighbours.view(&newest_platform()), Limits::default());
        for name in names.concat() {
            let class = Type::class(hierarchy.intern(name.as_bytes()));
            for dimensions in 0..=2 {
                types.push(class.with_dimensions(dimensions));
            }
        }

        Self {
            types,
            join,
            interface_order: InterfaceOrder::Exact,
            context: Context::new(hierarchy, Limits::default()),
            _neighbours: neighbours,
        }
    }

    fn join(&mut self, left: Type, right: Type) -> Type {
        // The solver never joins a type with itself.
        if left == right { left } else { (self.join)(&mut self.context, left, right) }
    }

    fn is_below(&mut self, lower: Type, upper: Type) -> bool {
        let mut order = TypeOrder { context: &mut self.context, interfaces: self.interface_order };
        order.is_below(lower, upper)
    }

    fn assert_for_all_triples(
        &mut self,
        law: &str,
        holds: fn(&mut Self, Type, Type, Type) -> bool,
    ) {
        let types = self.types.clone();
        for &a in &types {
            for &b in &types {
                for &c in &types {
                    if !holds(self, a, b, c) {
                        let triple = [a, b, c].map(|value| self.context.describe(value, &[]));
                        panic!("the join is not {law} for {triple:?}");
                    }
                }
            }
        }
    }

    // In each law a join is joined again, so that the law covers sets too.

    fn assert_upper_bounds(&mut self) {
        self.assert_for_all_triples("an upper bound", |space, a, b, c| {
            let ab = space.join(a, b);
            let abc = space.join(ab, c);
            space.is_below(a, ab)
                && space.is_below(b, ab)
                && space.is_below(ab, abc)
                && space.is_below(c, abc)
        });
    }

    fn assert_semilattice(&mut self) {
        self.assert_upper_bounds();
        self.assert_for_all_triples("commutative", |space, a, b, c| {
            let ab = space.join(a, b);
            ab == space.join(b, a) && space.join(ab, c) == space.join(c, ab)
        });
        self.assert_for_all_triples("associative", |space, a, b, c| {
            let ab = space.join(a, b);
            let bc = space.join(b, c);
            space.join(ab, c) == space.join(a, bc)
        });
        self.assert_for_all_triples("idempotent", |space, a, b, _| {
            let ab = space.join(a, b);
            space.join(ab, a) == ab && space.join(ab, b) == ab
        });
    }

    fn assert_least(&mut self) {
        self.assert_for_all_triples("the least upper bound", |space, a, b, c| {
            let ab = space.join(a, b);
            let is_upper_bound = space.is_below(a, c) && space.is_below(b, c);
            !is_upper_bound || space.is_below(ab, c)
        });
    }
}
