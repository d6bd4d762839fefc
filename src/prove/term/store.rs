//! The table of a method's terms and functions, in which equal terms are one.

use std::fmt;
use std::ops::Index;

use super::interval::{Interval, Sort};
use crate::contract::expr::Arithmetic;

/// A term, by its position in [`Terms`]. A term comes after its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// A function, by its position in [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Function(u32);

pub const FALSE: Term = Term(0);
pub const TRUE: Term = Term(1);
pub const NULL: Term = Term(2);

/// The outermost operation of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TermOp {
    Constant(i64),
    /// An unknown value, which the solver chooses. The number tells it from all others.
    Symbol(u32),
    /// A variable of a quantifier or a function. The number tells it from all others.
    Variable(u32),
    Apply(Function),
    Not,
    And,
    /// The second argument if the first holds, and otherwise the third.
    IfThenElse,
    Equal,
    Less,
    Arithmetic(Arithmetic),
    /// Keeps the low bits that the interval has room for.
    Narrow(Interval),
    /// Turns an int into a long.
    Widen,
    /// The argument if it is inside the interval, and otherwise 0. This bounds the results of an
    /// uninterpreted function without a quantified axiom.
    Confine(Interval),
    /// The arguments are the variables, then the body.
    ForAll,
}

/// What a [`Term`] stands for.
pub struct TermData {
    pub op: TermOp,
    pub arguments: Vec<Term>,
    pub sort: Sort,
    /// Bounds that hold whatever the symbols and variables are.
    pub range: Interval,
    /// Whether the mathematical result of an arithmetic operation may lie outside the sort.
    pub may_wrap: bool,
    /// The variables in it that no quantifier in it binds.
    pub free_variables: Vec<Term>,
    pub has_quantifier: bool,
    /// The latest [`Terms::epoch`] in which a symbol or a function in it was made.
    pub epoch: u32,
}

/// What a [`Function`] stands for.
pub struct FunctionDefinition {
    pub parameters: Vec<Term>,
    pub sort: Sort,
    /// Bounds on its results.
    pub range: Interval,
    /// The [`Terms::epoch`] to which its values belong.
    pub epoch: u32,
    /// It is absent for an uninterpreted function, which the solver chooses.
    pub body: Option<Term>,
}

/// What makes two terms the same.
#[derive(PartialEq, Eq, Hash)]
struct TermKey {
    op: TermOp,
    sort: Sort,
    arguments: Vec<Term>,
}

/// All the terms and functions of one method's obligations.
pub struct Terms {
    data: Vec<TermData>,
    by_key: foldhash::HashMap<TermKey, Term>,
    functions: Vec<FunctionDefinition>,
    /// The number of loop heads that the calculus has passed. A term of an earlier epoch than a
    /// loop's depends on nothing that the loop forgets, so it is the same in every round.
    pub epoch: u32,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms =
            Self { data: Vec::new(), by_key: Default::default(), functions: Vec::new(), epoch: 0 };
        // These get the positions that `FALSE`, `TRUE` and `NULL` have.
        terms.constant(Sort::Bool, 0);
        terms.constant(Sort::Bool, 1);
        terms.constant(Sort::Id, 0);
        terms
    }

    /// Counts the terms and the functions.
    pub fn count(&self) -> usize {
        self.data.len() + self.functions.len()
    }

    /// Finds or adds a term. The caller vouches that its values lie in `range`.
    pub(super) fn intern(
        &mut self,
        op: TermOp,
        sort: Sort,
        arguments: Vec<Term>,
        range: Interval,
    ) -> Term {
        if let Some(value) = range.single_value()
            && !matches!(op, TermOp::Constant(_))
        {
            return self.constant(sort, value);
        }
        let key = TermKey { op, sort, arguments };
        if let Some(&known) = self.by_key.get(&key) {
            return known;
        }

        let term = Term(self.data.len() as u32);
        let data = self.derive_data(term, &key, range);
        self.data.push(data);
        self.by_key.insert(key, term);
        term
    }

    /// Works out what a new term takes over from its arguments.
    fn derive_data(&self, term: Term, key: &TermKey, range: Interval) -> TermData {
        let mut free_variables = Vec::new();
        let mut has_quantifier = false;
        let mut epoch = 0;
        for &argument in &key.arguments {
            free_variables.extend(&self[argument].free_variables);
            has_quantifier |= self[argument].has_quantifier;
            epoch = epoch.max(self[argument].epoch);
        }
        free_variables.sort_unstable();
        free_variables.dedup();

        match key.op {
            TermOp::Symbol(_) => epoch = self.epoch,
            TermOp::Apply(function) => epoch = epoch.max(self[function].epoch),
            TermOp::Variable(_) => free_variables.push(term),
            TermOp::ForAll => {
                free_variables.retain(|variable| !key.arguments.contains(variable));
                has_quantifier = true;
            }
            _ => {}
        }

        TermData {
            op: key.op,
            arguments: key.arguments.clone(),
            sort: key.sort,
            range,
            may_wrap: true,
            free_variables,
            has_quantifier,
            epoch,
        }
    }

    /// Notes that the mathematical result of an arithmetic term lies within its sort.
    pub(super) fn note_never_wraps(&mut self, term: Term) {
        self.data[term.0 as usize].may_wrap = false;
    }

    pub fn constant(&mut self, sort: Sort, value: i64) -> Term {
        self.intern(TermOp::Constant(value), sort, Vec::new(), Interval::exactly(value))
    }

    pub fn int(&mut self, value: i64) -> Term {
        self.constant(Sort::Int, value)
    }

    /// Returns the value of a term that is a constant.
    pub fn value(&self, term: Term) -> Option<i64> {
        if let TermOp::Constant(value) = self[term].op { Some(value) } else { None }
    }

    /// Makes a new unknown, which may have any value in `range`.
    pub fn symbol(&mut self, sort: Sort, range: Interval) -> Term {
        self.intern(TermOp::Symbol(self.data.len() as u32), sort, Vec::new(), range)
    }

    /// Makes a new unknown that stands for an object, and not for `null`.
    pub fn object_symbol(&mut self) -> Term {
        self.symbol(Sort::Id, Interval::OBJECTS)
    }

    /// Makes a new variable for a quantifier or a function.
    pub fn variable(&mut self, sort: Sort) -> Term {
        self.intern(TermOp::Variable(self.data.len() as u32), sort, Vec::new(), sort.range())
    }

    pub fn function(&mut self, definition: FunctionDefinition) -> Function {
        let function = Function(self.functions.len() as u32);
        self.functions.push(definition);
        function
    }

    /// Makes a function whose result is the truth of `body`.
    pub fn predicate_function(&mut self, parameters: &[Term], body: Term, epoch: u32) -> Function {
        self.function(FunctionDefinition {
            parameters: parameters.to_vec(),
            sort: Sort::Bool,
            range: Interval::FLAG,
            epoch,
            body: Some(body),
        })
    }

    /// Makes a function of which nothing is known. A number that it gives must be passed through
    /// [`Self::confine`], since a solver of unbounded integers may choose any.
    pub fn uninterpreted(&mut self, parameters: &[Sort], sort: Sort, epoch: u32) -> Function {
        let mut variables = Vec::new();
        for &parameter in parameters {
            variables.push(self.variable(parameter));
        }
        let range = sort.range();
        self.function(FunctionDefinition { parameters: variables, sort, range, epoch, body: None })
    }

    /// Replaces the body of a function. Applications are never unfolded, so all of them follow.
    pub fn redefine(&mut self, function: Function, body: Term) {
        self.functions[function.0 as usize].body = Some(body);
    }

    pub fn apply(&mut self, function: Function, arguments: &[Term]) -> Term {
        let FunctionDefinition { sort, range, .. } = self[function];
        self.intern(TermOp::Apply(function), sort, arguments.to_vec(), range)
    }

    /// Turns any number into one that lies in `range`, which must hold 0.
    pub fn confine(&mut self, unbounded: Term, range: Interval) -> Term {
        match self[unbounded].sort {
            Sort::Id | Sort::Bool => unbounded,
            sort => self.intern(TermOp::Confine(range), sort, vec![unbounded], range),
        }
    }
}

impl Index<Term> for Terms {
    type Output = TermData;

    fn index(&self, term: Term) -> &TermData {
        &self.data[term.0 as usize]
    }
}

impl Index<Function> for Terms {
    type Output = FunctionDefinition;

    fn index(&self, function: Function) -> &FunctionDefinition {
        &self.functions[function.0 as usize]
    }
}

/// Writes the term's name in a script.
impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "t{}", self.0)
    }
}

/// Writes the function's name in a script.
impl fmt::Display for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "f{}", self.0)
    }
}
