//! For which objects a method need not answer here, because its contract or its callers do.

use crate::prove::calculus::context::Calculus;
use crate::prove::heap::HeapRegion;
use crate::prove::program::StandingClauses;
use crate::prove::term::{FALSE, TRUE, Term};

impl Calculus<'_> {
    /// Makes the formula that the method could not assume the object's invariants on entry, and
    /// that they are its own business.
    pub fn was_never_assumed(&mut self, standing: &StandingClauses, object: Term) -> Term {
        let contract = self.contract.clone();
        if standing.is_static {
            let is_set_up_here =
                contract.method.is_class_initializer() && standing.owner.name == self.class.name;
            let is_skipped = contract.spec.is_helper && standing.binds(self.classes, self.class);
            return if is_set_up_here || is_skipped { TRUE } else { FALSE };
        }

        let mut unassumed: Vec<_> = contract.constructed_object().into_iter().collect();
        if self.is_helper() {
            unassumed.extend(self.arguments_bound_by(standing));
        }
        let equalities: Vec<_> = unassumed.iter().map(|&it| self.terms.equal(object, it)).collect();
        self.terms.any(&equalities)
    }

    /// Whether the method is a helper whose callers all know that, and so answer for what it does.
    fn is_helper(&self) -> bool {
        let spec = &self.contract.spec;
        spec.is_binding && spec.is_helper && !spec.has_unchecked_callers
    }

    /// Lists what a helper may write, if all its callers see that list.
    fn regions_left_to_callers(&self) -> Vec<&HeapRegion> {
        let is_seen = self.is_helper() && !self.contract.spec.is_inherited;
        self.contract.frame.listed_regions().filter(|_| is_seen).collect()
    }

    /// Whether the method's own contract claims the invariants of its class and its arguments.
    fn keeps_invariants(&self) -> bool {
        !self.contract.spec.is_helper
    }

    /// Whether the method's contract, or else its callers, see to these clauses for all objects.
    pub fn is_wholly_excused(&self, standing: &StandingClauses) -> bool {
        let listed = self.regions_left_to_callers();
        if listed.iter().any(|region| standing.footprint.shared.contains(&region.key)) {
            return true;
        }
        let is_bound = if self.contract.method.is_class_initializer() {
            standing.owner.name == self.class.name
        } else {
            standing.binds(self.classes, self.class)
        };
        standing.is_static && is_bound && (self.keeps_invariants() || self.is_helper())
    }

    /// Lists the objects for which the method's contract or its callers see to these clauses.
    pub fn excused_objects(&self, standing: &StandingClauses) -> Vec<Term> {
        let contract = &self.contract;
        let receiver = contract.entry.receiver_of(&contract.method);
        // The constructor of a subclass has yet to set up its own invariants.
        let mut excused: Vec<_> = contract.constructed_object().into_iter().collect();

        if self.is_helper() {
            excused.extend(self.arguments_bound_by(standing));
            let listed = self.regions_left_to_callers().into_iter();
            let of_own_fields =
                listed.filter(|region| standing.footprint.own.contains(&region.key));
            excused.extend(of_own_fields.map(|region| region.object));
        } else if self.keeps_invariants() && standing.are_invariants() {
            excused.extend(self.arguments_bound_by(standing));
        } else if self.keeps_invariants() && standing.binds(self.classes, self.class) {
            excused.extend(receiver);
        }

        if contract.spec.is_binding && self.is_replaced_in(standing, &contract.method) {
            excused.extend(receiver);
        }
        excused
    }

    /// Lists those of the receiver and the arguments whose declared types `standing` binds.
    fn arguments_bound_by(&self, standing: &StandingClauses) -> Vec<Term> {
        let method = &self.contract.method;
        let entry = &self.contract.entry;
        let mut arguments = Vec::new();
        if standing.binds(self.classes, self.class) {
            arguments.extend(entry.receiver_of(method));
        }
        for parameter in method.parameters() {
            if self.classes.is_surely_subtype(parameter.ty, &standing.owner.ty()) {
                arguments.extend(entry.parameter(parameter.register));
            }
        }
        arguments
    }
}
