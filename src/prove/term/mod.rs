//! Formulas as a graph that shares equal subterms, which keeps them linear in the size of the code.
//!
//! Each number carries an interval. That settles many checks at once, and shows where nothing can overflow.

mod arithmetic;

use crate::contract::expr::Arithmetic;
use crate::contract::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Function(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    Long,
    /// An object, numbered in the order of allocation with 0 for `null`; or a type.
    Id,
}

/// Both ends are included.
pub type Interval = (i64, i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(i64),
    Symbol(u32),
    /// Of a quantifier or a function.
    Variable(u32),
    Apply(Function),
    Not,
    And,
    Ite,
    Equal,
    Less,
    Arithmetic(Arithmetic),
    /// Keeps the low bits that the interval has room for.
    Narrow(Interval),
    Widen,
    /// A value inside the interval, or else 0.
    Confine(Interval),
    /// The variables, then the body.
    ForAll,
}

pub struct Data {
    pub op: Op,
    pub arguments: Vec<Term>,
    pub sort: Sort,
    pub range: Interval,
    /// The mathematical result may lie outside the sort.
    pub may_wrap: bool,
    pub free: Vec<Term>,
    pub is_quantified: bool,
    /// It depends on nothing that was made after so many loop heads.
    pub epoch: u32,
}

pub struct Definition {
    pub parameters: Vec<Term>,
    pub sort: Sort,
    pub range: Interval,
    pub epoch: u32,
    /// Absent for an uninterpreted function.
    pub body: Option<Term>,
}

pub struct Terms {
    data: Vec<Data>,
    numbers: foldhash::HashMap<(Op, Sort, Vec<Term>), Term>,
    functions: Vec<Definition>,
    pub epoch: u32,
}

pub const FALSE: Term = Term(0);
pub const TRUE: Term = Term(1);
pub const NULL: Term = Term(2);

impl Sort {
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Long => Self::Long,
            Type::Meta | Type::Null | Type::Class(_) | Type::Array(_) => Self::Id,
            _ => Self::Int,
        }
    }

    pub fn range(self) -> Interval {
        match self {
            Self::Bool => (0, 1),
            Self::Int => (i32::MIN.into(), i32::MAX.into()),
            Self::Long | Self::Id => (i64::MIN, i64::MAX),
        }
    }

    pub fn bits(self) -> u32 {
        if self == Self::Int { 32 } else { 64 }
    }
}

pub fn range_of(ty: &Type) -> Interval {
    match ty {
        Type::Boolean => (0, 1),
        Type::Byte => (i8::MIN.into(), i8::MAX.into()),
        Type::Char => (0, u16::MAX.into()),
        Type::Short => (i16::MIN.into(), i16::MAX.into()),
        _ => Sort::of(ty).range(),
    }
}

pub fn is_inside(inner: Interval, outer: Interval) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

impl std::ops::Index<Term> for Terms {
    type Output = Data;

    fn index(&self, term: Term) -> &Data {
        &self.data[term.0 as usize]
    }
}

impl std::ops::Index<Function> for Terms {
    type Output = Definition;

    fn index(&self, function: Function) -> &Definition {
        &self.functions[function.0 as usize]
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "t{}", self.0)
    }
}

impl std::fmt::Display for Function {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "f{}", self.0)
    }
}

impl Terms {
    pub fn new() -> Self {
        let mut terms =
            Self { data: Vec::new(), numbers: Default::default(), functions: Vec::new(), epoch: 0 };
        let first = [(Sort::Bool, 0), (Sort::Bool, 1), (Sort::Id, 0)]
            .map(|(sort, value)| terms.constant(sort, value));
        debug_assert_eq!(first, [FALSE, TRUE, NULL]);
        terms
    }

    pub fn count(&self) -> usize {
        self.data.len() + self.functions.len()
    }

    fn make(&mut self, op: Op, sort: Sort, arguments: Vec<Term>, range: Interval) -> Term {
        if range.0 == range.1 && !matches!(op, Op::Constant(_)) {
            return self.constant(sort, range.0);
        }
        let (key, term) = ((op, sort, arguments), Term(self.data.len() as u32));
        if let Some(&known) = self.numbers.get(&key) {
            return known;
        }
        let parts = || key.2.iter().map(|&argument| &self[argument]);
        let mut free: Vec<_> = parts().flat_map(|part| part.free.iter().copied()).collect();
        free.sort_unstable();
        free.dedup();
        let own_epoch = match op {
            Op::Symbol(_) => self.epoch,
            Op::Apply(function) => self[function].epoch,
            _ => 0,
        };
        match op {
            Op::Variable(_) => free.push(term),
            Op::ForAll => free.retain(|variable| !key.2.contains(variable)),
            _ => {}
        }
        let is_quantified = op == Op::ForAll || parts().any(|part| part.is_quantified);
        let epoch = parts().map(|part| part.epoch).fold(own_epoch, u32::max);
        self.data.push(Data {
            op,
            arguments: key.2.clone(),
            sort,
            range,
            may_wrap: true,
            free,
            is_quantified,
            epoch,
        });
        self.numbers.insert(key, term);
        term
    }

    pub fn constant(&mut self, sort: Sort, value: i64) -> Term {
        self.make(Op::Constant(value), sort, Vec::new(), (value, value))
    }

    pub fn int(&mut self, value: i64) -> Term {
        self.constant(Sort::Int, value)
    }

    pub fn value(&self, term: Term) -> Option<i64> {
        if let Op::Constant(value) = self[term].op { Some(value) } else { None }
    }

    pub fn symbol(&mut self, sort: Sort, range: Interval) -> Term {
        self.make(Op::Symbol(self.data.len() as u32), sort, Vec::new(), range)
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        self.make(Op::Variable(self.data.len() as u32), sort, Vec::new(), sort.range())
    }

    pub fn function(&mut self, definition: Definition) -> Function {
        self.functions.push(definition);
        Function(self.functions.len() as u32 - 1)
    }

    /// Its results are any numbers until they are confined.
    pub fn uninterpreted(&mut self, parameters: &[Sort], sort: Sort, epoch: u32) -> Function {
        let parameters = parameters.iter().map(|&sort| self.variable(sort)).collect();
        self.function(Definition { parameters, sort, range: sort.range(), epoch, body: None })
    }

    pub fn define(&mut self, function: Function, body: Term) {
        self.functions[function.0 as usize].body = Some(body);
    }

    pub fn apply(&mut self, function: Function, arguments: &[Term]) -> Term {
        self.make(
            Op::Apply(function),
            self[function].sort,
            arguments.to_vec(),
            self[function].range,
        )
    }

    pub fn confine(&mut self, raw: Term, range: Interval) -> Term {
        let sort = self[raw].sort;
        if matches!(sort, Sort::Id | Sort::Bool) {
            raw
        } else {
            self.make(Op::Confine(range), sort, vec![raw], range)
        }
    }

    fn predicate(&mut self, op: Op, arguments: Vec<Term>) -> Term {
        self.make(op, Sort::Bool, arguments, (0, 1))
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self[term].op {
            Op::Constant(value) => self.constant(Sort::Bool, 1 - value),
            Op::Not => self[term].arguments[0],
            _ => self.predicate(Op::Not, vec![term]),
        }
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        let denies =
            |one: Term, other: Term| self[one].op == Op::Not && self[one].arguments[0] == other;
        match (left, right) {
            (FALSE, _) | (_, FALSE) => FALSE,
            (TRUE, only) | (only, TRUE) => only,
            _ if left == right => left,
            _ if denies(left, right) || denies(right, left) => FALSE,
            _ => self.predicate(Op::And, vec![left, right]),
        }
    }

    /// The two parts of a conjunction.
    pub fn conjuncts(&self, term: Term) -> Option<(Term, Term)> {
        (self[term].op == Op::And).then(|| (self[term].arguments[0], self[term].arguments[1]))
    }

    /// Where the arms of a branch meet again, this gives back the condition from before it.
    pub fn or(&mut self, left: Term, right: Term) -> Term {
        let (shared, left, right) = match (self.conjuncts(left), self.conjuncts(right)) {
            (Some((one, left)), Some((other, right))) if one == other => (one, left, right),
            _ => (TRUE, left, right),
        };
        let (left, right) = (self.not(left), self.not(right));
        let neither = self.and(left, right);
        let either = self.not(neither);
        self.and(shared, either)
    }

    pub fn implies(&mut self, condition: Term, consequence: Term) -> Term {
        let unmet = self.not(condition);
        self.or(unmet, consequence)
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(FALSE, |any, term| self.or(any, term))
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition == FALSE || then == otherwise {
            return otherwise;
        }
        if condition == TRUE {
            return then;
        }
        if let Some(sum) = self.choose_offset(condition, then, otherwise) {
            return sum;
        }
        let (one, other) = (self[then].range, self[otherwise].range);
        self.make(
            Op::Ite,
            self[then].sort,
            vec![condition, then, otherwise],
            (one.0.min(other.0), one.1.max(other.1)),
        )
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        let (one, other) = (self[left].range, self[right].range);
        match (left.min(right), left.max(right)) {
            _ if left == right => TRUE,
            _ if one.1 < other.0 || other.1 < one.0 => FALSE,
            (TRUE, only) => only,
            (FALSE, only) => self.not(only),
            (first, second) => self.predicate(Op::Equal, vec![first, second]),
        }
    }

    pub fn differ(&mut self, left: Term, right: Term) -> Term {
        let equal = self.equal(left, right);
        self.not(equal)
    }

    pub fn less(&mut self, left: Term, right: Term) -> Term {
        let (one, other) = (self[left].range, self[right].range);
        match (one.1 < other.0, one.0 >= other.1 || left == right) {
            (true, _) => TRUE,
            (_, true) => FALSE,
            _ => self.predicate(Op::Less, vec![left, right]),
        }
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        let greater = self.less(right, left);
        self.not(greater)
    }

    /// `0 <= term < end`.
    pub fn is_below(&mut self, term: Term, end: Term) -> Term {
        let zero = self.constant(self[term].sort, 0);
        let bounds = [self.at_most(zero, term), self.less(term, end)];
        self.all(bounds)
    }

    pub fn is_within(&mut self, term: Term, range: Interval) -> Term {
        let [least, greatest] = [range.0, range.1].map(|end| self.constant(self[term].sort, end));
        let bounds = [self.at_most(least, term), self.at_most(term, greatest)];
        self.all(bounds)
    }

    pub fn is_nonzero(&mut self, term: Term) -> Term {
        let zero = self.constant(self[term].sort, 0);
        self.differ(term, zero)
    }

    /// 1 or 0.
    pub fn flag(&mut self, condition: Term) -> Term {
        let (one, zero) = (self.int(1), self.int(0));
        self.ite(condition, one, zero)
    }

    pub fn for_all(&mut self, mut variables: Vec<Term>, body: Term) -> Term {
        variables.retain(|variable| self[body].free.contains(variable));
        if variables.is_empty() {
            return body;
        }
        variables.push(body);
        self.predicate(Op::ForAll, variables)
    }
}
