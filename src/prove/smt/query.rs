//! Picking from a method's terms those that one question needs.

use std::collections::HashSet;

use crate::prove::term::{Function, Term, TermOp, Terms};
use crate::prove::typing::TypeLaw;

/// The question whether some formulas can hold together.
pub struct SolverQuery<'a> {
    pub(super) terms: &'a Terms,
    pub(super) assertions: Vec<Term>,
    /// The terms whose values are wanted if the formulas can hold.
    pub(super) watched: &'a [Term],
    /// What the assertions and the watched terms are made of, each after what it uses.
    pub(super) parts: Vec<QueryPart>,
    seen: HashSet<QueryPart>,
}

/// Something that a script must declare or define before it uses it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum QueryPart {
    Term(Term),
    Function(Function),
}

/// A step of the depth-first search for parts.
enum SearchStep {
    Enter(QueryPart),
    Leave(QueryPart),
}

impl<'a> SolverQuery<'a> {
    /// Makes the query whether all `formulas` can hold, given the laws that bear on them.
    pub fn new(terms: &'a Terms, formulas: &[Term], laws: &[TypeLaw], watched: &'a [Term]) -> Self {
        let mut query = Self {
            terms,
            assertions: Vec::new(),
            watched,
            parts: Vec::new(),
            seen: HashSet::new(),
        };
        query.assert_all(formulas.to_vec());

        // A law about a term that the formulas do not use would only slow the solver down.
        let mut relevant = Vec::new();
        for law in laws {
            if law.about.iter().all(|&term| query.seen.contains(&QueryPart::Term(term))) {
                relevant.push(law.formula);
            }
        }
        query.assert_all(relevant);

        for &term in watched {
            query.add_parts_of(term);
        }
        query
    }

    /// Asserts each conjunct of the formulas on its own, and only once.
    fn assert_all(&mut self, mut pending: Vec<Term>) {
        let mut asserted = HashSet::new();
        while let Some(formula) = pending.pop() {
            let is_new = asserted.insert(formula);
            if !is_new {
                continue;
            }
            if let Some(conjunction) = self.terms.as_conjunction(formula) {
                pending.push(conjunction.right);
                pending.push(conjunction.left);
            } else {
                self.assertions.push(formula);
                self.add_parts_of(formula);
            }
        }
    }

    fn add_parts_of(&mut self, root: Term) {
        // A term can be as deep as the method is long, which is too deep for recursion.
        let mut pending = vec![SearchStep::Enter(QueryPart::Term(root))];
        while let Some(step) = pending.pop() {
            match step {
                SearchStep::Leave(part) => self.parts.push(part),
                SearchStep::Enter(part) => {
                    let is_new = self.seen.insert(part);
                    if is_new {
                        pending.push(SearchStep::Leave(part));
                        pending.extend(self.used_by(part).into_iter().map(SearchStep::Enter));
                    }
                }
            }
        }
    }

    fn used_by(&self, part: QueryPart) -> Vec<QueryPart> {
        let mut used = Vec::new();
        match part {
            QueryPart::Function(function) => {
                used.extend(self.terms[function].body.map(QueryPart::Term));
            }
            QueryPart::Term(term) => {
                let data = &self.terms[term];
                used.extend(data.arguments.iter().copied().map(QueryPart::Term));
                if let TermOp::Apply(function) = data.op {
                    used.push(QueryPart::Function(function));
                }
            }
        }
        used
    }
}
