//! Connectives, comparisons and quantifiers. All connectives are built from `not` and `and`.

use super::interval::{Interval, Sort};
use super::store::{FALSE, TRUE, Term, TermOp, Terms};

/// The two sides of an `and`.
#[derive(Clone, Copy)]
pub struct Conjunction {
    pub left: Term,
    pub right: Term,
}

impl Terms {
    fn formula(&mut self, op: TermOp, arguments: Vec<Term>) -> Term {
        self.intern(op, Sort::Bool, arguments, Interval::FLAG)
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self[term].op {
            TermOp::Constant(value) => self.constant(Sort::Bool, 1 - value),
            TermOp::Not => self[term].arguments[0],
            _ => self.formula(TermOp::Not, vec![term]),
        }
    }

    fn is_negation_of(&self, one: Term, other: Term) -> bool {
        self[one].op == TermOp::Not && self[one].arguments[0] == other
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (FALSE, _) | (_, FALSE) => FALSE,
            (TRUE, only) | (only, TRUE) => only,
            _ if left == right => left,
            _ if self.is_negation_of(left, right) || self.is_negation_of(right, left) => FALSE,
            _ => self.formula(TermOp::And, vec![left, right]),
        }
    }

    pub fn as_conjunction(&self, term: Term) -> Option<Conjunction> {
        match (self[term].op, &self[term].arguments[..]) {
            (TermOp::And, &[left, right]) => Some(Conjunction { left, right }),
            _ => None,
        }
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        // Where the arms of a branch meet, `(p && c) || (p && !c)` gives back the path `p`.
        if let Some(one) = self.as_conjunction(left)
            && let Some(other) = self.as_conjunction(right)
            && one.left == other.left
        {
            let either = self.or_by_de_morgan(one.right, other.right);
            return self.and(one.left, either);
        }
        self.or_by_de_morgan(left, right)
    }

    fn or_by_de_morgan(&mut self, left: Term, right: Term) -> Term {
        let not_left = self.not(left);
        let not_right = self.not(right);
        let neither = self.and(not_left, not_right);
        self.not(neither)
    }

    pub fn implies(&mut self, condition: Term, consequence: Term) -> Term {
        let unmet = self.not(condition);
        self.or(unmet, consequence)
    }

    pub fn all(&mut self, terms: &[Term]) -> Term {
        let mut all = TRUE;
        for &term in terms {
            all = self.and(all, term);
        }
        all
    }

    pub fn any(&mut self, terms: &[Term]) -> Term {
        let mut any = FALSE;
        for &term in terms {
            any = self.or(any, term);
        }
        any
    }

    pub fn if_then_else(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition == FALSE || then == otherwise {
            return otherwise;
        }
        if condition == TRUE {
            return then;
        }
        if let Some(sum) = self.choose_offset(condition, then, otherwise) {
            return sum;
        }
        let range = self[then].range.hull(self[otherwise].range);
        self.intern(TermOp::IfThenElse, self[then].sort, vec![condition, then, otherwise], range)
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            return TRUE;
        }
        let left_range = self[left].range;
        let right_range = self[right].range;
        if left_range.is_below(right_range) || right_range.is_below(left_range) {
            return FALSE;
        }

        // The sides are sorted so that `a == b` and `b == a` are one term.
        let later = left.max(right);
        match left.min(right) {
            TRUE => later,
            FALSE => self.not(later),
            earlier => self.formula(TermOp::Equal, vec![earlier, later]),
        }
    }

    pub fn differ(&mut self, left: Term, right: Term) -> Term {
        let equal = self.equal(left, right);
        self.not(equal)
    }

    pub fn less(&mut self, left: Term, right: Term) -> Term {
        let left_range = self[left].range;
        let right_range = self[right].range;
        if left_range.is_below(right_range) {
            TRUE
        } else if left == right || left_range.least >= right_range.greatest {
            FALSE
        } else {
            self.formula(TermOp::Less, vec![left, right])
        }
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        let greater = self.less(right, left);
        self.not(greater)
    }

    /// Makes the formula `start <= term < end`.
    pub fn is_in_range(&mut self, term: Term, start: Term, end: Term) -> Term {
        let is_from_start = self.at_most(start, term);
        let is_before_end = self.less(term, end);
        self.and(is_from_start, is_before_end)
    }

    /// Makes the formula `0 <= term < end`.
    pub fn is_index_below(&mut self, term: Term, end: Term) -> Term {
        let zero = self.constant(self[term].sort, 0);
        self.is_in_range(term, zero, end)
    }

    /// Makes the formula that `term` lies in an interval.
    pub fn is_within(&mut self, term: Term, range: Interval) -> Term {
        let sort = self[term].sort;
        let least = self.constant(sort, range.least);
        let greatest = self.constant(sort, range.greatest);
        let is_high_enough = self.at_most(least, term);
        let is_low_enough = self.at_most(term, greatest);
        self.and(is_high_enough, is_low_enough)
    }

    /// Makes the formula that a number is not 0, or that a reference is not `null`.
    pub fn is_nonzero(&mut self, term: Term) -> Term {
        let zero = self.constant(self[term].sort, 0);
        self.differ(term, zero)
    }

    /// Turns a truth value into the int 1 or 0.
    pub fn flag(&mut self, condition: Term) -> Term {
        let one = self.int(1);
        let zero = self.int(0);
        self.if_then_else(condition, one, zero)
    }

    /// Quantifies over those of `variables` that `body` uses.
    pub fn for_all(&mut self, variables: &[Term], body: Term) -> Term {
        let mut arguments = variables.to_vec();
        arguments.retain(|variable| self[body].free_variables.contains(variable));
        if arguments.is_empty() {
            return body;
        }
        arguments.push(body);
        self.formula(TermOp::ForAll, arguments)
    }
}
