//! The parts of the heap that the clauses of a class read.

use std::collections::{BTreeSet, HashSet};

use crate::contract::class::{CallTarget, MethodKey, THIS_REGISTER};
use crate::contract::expr::{Expr, ExprKind, Stated, UnaryOperator};
use crate::contract::spec;
use crate::contract::types::SharedName;
use crate::contract::visible::VisibleClasses;
use crate::prove::heap::HeapKey;

/// The keys that clauses read, by whose clauses a write to one can falsify.
#[derive(Default)]
pub struct Footprint {
    /// Fields of `this`. A write concerns only the object that is written.
    pub own: BTreeSet<HeapKey>,
    /// Static fields, and fields of all the objects of a quantifier. A write concerns every object.
    pub shared: BTreeSet<HeapKey>,
    /// Elements, and fields of other objects. A write concerns whatever refers to what is written.
    pub indirect: BTreeSet<HeapKey>,
}

/// What `this` stands for in a clause that another one expands to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Receiver {
    /// The object whose footprint is sought.
    Own,
    Quantified,
    Other,
}

/// A pure method, or the invariants of a class, that a clause has been found to expand.
#[derive(PartialEq, Eq, Hash)]
enum Expansion {
    Method(MethodKey, Receiver),
    Invariants(SharedName, Receiver),
}

/// An expression that has not been looked at yet.
struct PendingExpr {
    expr: Expr,
    receiver: Receiver,
}

struct FootprintSearch<'c> {
    classes: &'c VisibleClasses,
    footprint: Footprint,
    pending: Vec<PendingExpr>,
    expanded: HashSet<Expansion>,
}

impl Footprint {
    pub fn of(classes: &VisibleClasses, clauses: &[Stated<Expr>]) -> Self {
        let mut search = FootprintSearch {
            classes,
            footprint: Self::default(),
            pending: Vec::new(),
            expanded: HashSet::new(),
        };
        search.add_clauses(clauses, Receiver::Own);
        while let Some(PendingExpr { expr, receiver }) = search.pending.pop() {
            search.visit(&expr, receiver);
        }
        search.footprint
    }

    pub fn keys(&self) -> impl Iterator<Item = &HeapKey> {
        self.own.iter().chain(&self.shared).chain(&self.indirect)
    }

    /// Whether reading `key` may give an array or an object that the clauses look into.
    pub fn leads_further(&self, key: &HeapKey) -> bool {
        let is_start = self.own.contains(key) || self.shared.contains(key);
        is_start && key.ty().is_reference() && !self.indirect.is_empty()
    }
}

impl Receiver {
    /// Says what `object` is, in a clause whose `this` is `self`.
    fn of(self, object: &Expr) -> Self {
        match *object.unconverted().kind {
            ExprKind::Register(THIS_REGISTER) => self,
            ExprKind::Quantified(_) => Self::Quantified,
            _ => Self::Other,
        }
    }
}

impl FootprintSearch<'_> {
    fn add_clauses(&mut self, clauses: &[Stated<Expr>], receiver: Receiver) {
        for clause in clauses {
            self.pending.push(PendingExpr { expr: clause.content.clone(), receiver });
        }
    }

    fn visit(&mut self, expr: &Expr, receiver: Receiver) {
        for operand in expr.kind.operands() {
            self.pending.push(PendingExpr { expr: operand.clone(), receiver });
        }

        let Footprint { own, shared, indirect } = &mut self.footprint;
        match &*expr.kind {
            ExprKind::Field { object, field } if !field.is_constant => {
                let keys = match object.as_ref().map(|object| receiver.of(object)) {
                    Some(Receiver::Own) => own,
                    Some(Receiver::Quantified) | None => shared,
                    Some(Receiver::Other) => indirect,
                };
                keys.insert(HeapKey::Field(field.clone()));
            }
            ExprKind::Element { .. } => {
                indirect.insert(HeapKey::elements(&expr.ty));
            }
            ExprKind::Unary { operator: UnaryOperator::NonNullElements, operand } => {
                indirect.extend(operand.ty.element().map(HeapKey::elements));
            }
            ExprKind::Unary { operator: UnaryOperator::InvariantFor, operand } => {
                if let Some(class) = operand.ty.class_name() {
                    self.expand_invariants(class, receiver.of(operand));
                }
            }
            // A static method has its first argument where another has `this`.
            ExprKind::Call { target, arguments } => {
                let first = arguments.first().map_or(Receiver::Other, |first| receiver.of(first));
                self.expand_call(target, first);
            }
            _ => {}
        }
    }

    /// A contract that cannot be read adds nothing here. Evaluating the clause refuses it.
    fn expand_call(&mut self, target: &CallTarget, receiver: Receiver) {
        if self.expanded.insert(Expansion::Method(MethodKey::of(&target.method), receiver))
            && let Ok(spec) = spec::call_spec(self.classes, target)
        {
            for case in &spec.cases {
                self.add_clauses(&case.requires, receiver);
                self.add_clauses(&case.ensures, receiver);
            }
        }
    }

    fn expand_invariants(&mut self, class: &SharedName, receiver: Receiver) {
        if self.expanded.insert(Expansion::Invariants(class.clone(), receiver))
            && let Ok(spec) = spec::class_spec(self.classes, &self.classes.ancestry(class))
        {
            self.add_clauses(&spec.invariants, receiver);
        }
    }
}
