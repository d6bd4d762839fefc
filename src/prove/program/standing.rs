//! The clauses of a class that hold between calls, and that any code can falsify by a write.

use std::collections::HashSet;
use std::sync::Arc;

use super::call_graph::CallNode;
use super::footprint::Footprint;
use crate::contract::class::ClassInfo;
use crate::contract::expr::{Expr, Stated};
use crate::contract::spec;
use crate::contract::visible::{Ancestry, VisibleClasses};
use crate::prove::obligations::ObligationKind;

/// The invariants or the history constraints that one class declares, either static or not.
pub struct StandingClauses {
    pub owner: Arc<ClassInfo>,
    /// It is `Invariant` or `Constraint`.
    pub kind: ObligationKind,
    pub is_static: bool,
    pub clauses: Vec<Stated<Expr>>,
    pub footprint: Footprint,
    /// For static invariants, the code whose proof assumes them, and all that may call such code.
    pub reliant: HashSet<CallNode>,
}

impl StandingClauses {
    /// Lists those of `class`. If they cannot be read, its own methods are unsupported.
    pub fn of_class(classes: &VisibleClasses, class: &Arc<ClassInfo>) -> Vec<Self> {
        use ObligationKind::{Constraint, Invariant};

        let spec = spec::class_spec(classes, &Ancestry::without_supertypes(class));
        let spec = spec.unwrap_or_default();
        let of_objects = |kind, clauses: Vec<_>| Self {
            owner: class.clone(),
            kind,
            is_static: false,
            footprint: Footprint::of(classes, &clauses),
            clauses,
            reliant: HashSet::new(),
        };

        let mut all = vec![
            of_objects(Invariant, spec.invariants),
            of_objects(Constraint, spec.constraints),
            Self { is_static: true, ..of_objects(Invariant, spec.static_invariants) },
            Self { is_static: true, ..of_objects(Constraint, spec.static_constraints) },
        ];
        all.retain(|standing| !standing.clauses.is_empty());
        all
    }

    pub fn are_invariants(&self) -> bool {
        self.kind == ObligationKind::Invariant
    }

    /// Whether they bind the objects of `class`, or if they are static its methods.
    pub fn binds(&self, classes: &VisibleClasses, class: &ClassInfo) -> bool {
        classes.is_surely_subtype(&class.ty(), &self.owner.ty())
    }
}
