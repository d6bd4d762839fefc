//! Terms as SMT-LIB. Every name in a script is made up here, so nothing from a class file reaches the solver.

use std::collections::HashSet;
use std::fmt::Write;

use crate::contract::expr::Arithmetic;
use crate::prove::term::{Data, Function, Interval, Op, Sort, Term, Terms};

/// Solvers are quick with different encodings, so both are offered. Both wrap as the JVM does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Bounded integers. Bitwise operations other than masks and constant shifts are left uninterpreted.
    Integers,
    BitVectors,
}

pub struct Script {
    /// It ends with `(check-sat)`.
    pub text: String,
    /// Asks for the watched terms.
    pub get_values: String,
    /// If not, only `unsat` means anything.
    pub is_exact: bool,
}

/// Whether the assertions can hold together.
pub struct Query<'a> {
    terms: &'a Terms,
    assertions: Vec<Term>,
    watched: &'a [Term],
    /// Each after what it uses.
    parts: Vec<Part>,
    seen: HashSet<Part>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Term(Term),
    Function(Function),
}

/// Nested quantifiers repeat what they share. Past this, the script has an undeclared name, and the solver refuses it.
const MAX_BINDINGS: usize = 2_000_000;

const INTEGER_PRELUDE: &str = "\
(define-fun carry ((x Int) (half Int)) Int (ite (>= x half) (- x half half) (ite (< x (- half)) (+ x half half) x)))
(define-fun quotient ((x Int) (y Int)) Int (ite (>= x 0) (div x y) (- (div (- x) y))))
(define-fun remainder ((x Int) (y Int)) Int (ite (>= x 0) (mod x y) (- (mod (- x) y))))
(declare-fun bitwise (Int Int Int) Int)
";

impl<'a> Query<'a> {
    /// Of `background`, each fact counts if the query speaks of all the terms that it is about.
    pub fn new(
        terms: &'a Terms,
        claims: &[Term],
        background: &[(Vec<Term>, Term)],
        watched: &'a [Term],
    ) -> Self {
        let mut query = Self {
            terms,
            assertions: Vec::new(),
            watched,
            parts: Vec::new(),
            seen: HashSet::new(),
        };
        query.assert(claims.to_vec());
        let is_relevant =
            |about: &[Term]| about.iter().all(|&term| query.seen.contains(&Part::Term(term)));
        let facts =
            background.iter().filter(|fact| is_relevant(&fact.0)).map(|fact| fact.1).collect();
        query.assert(facts);
        watched.iter().for_each(|&term| query.gather(term));
        query
    }

    fn assert(&mut self, mut pending: Vec<Term>) {
        let mut split = HashSet::new();
        while let Some(term) = pending.pop() {
            match self.terms.conjuncts(term) {
                _ if !split.insert(term) => {}
                Some((left, right)) => pending.extend([right, left]),
                None => {
                    self.assertions.push(term);
                    self.gather(term);
                }
            }
        }
    }

    fn gather(&mut self, root: Term) {
        let mut pending = vec![(Part::Term(root), false)];
        while let Some((part, is_ready)) = pending.pop() {
            if is_ready {
                self.parts.push(part);
            } else if self.seen.insert(part) {
                pending.push((part, true));
                match part {
                    Part::Function(function) => pending
                        .extend(self.terms[function].body.map(|body| (Part::Term(body), false))),
                    Part::Term(term) => {
                        pending.extend(
                            self.terms[term]
                                .arguments
                                .iter()
                                .map(|&argument| (Part::Term(argument), false)),
                        );
                        if let Op::Apply(function) = self.terms[term].op {
                            pending.push((Part::Function(function), false));
                        }
                    }
                }
            }
        }
    }

    pub fn script(&self, encoding: Encoding) -> Script {
        let mut printer = Printer { terms: self.terms, encoding, is_exact: true, bindings: 0 };
        let mut text = String::from("(set-option :produce-models true)\n(set-logic ALL)\n");
        if encoding == Encoding::Integers {
            text += INTEGER_PRELUDE;
        }
        for &part in &self.parts {
            text += &match part {
                Part::Term(term) => printer.declaration(term),
                Part::Function(function) => printer.function(function),
            };
        }
        for &term in &self.assertions {
            writeln!(text, "(assert {})", printer.name(term)).ok();
        }
        text += "(check-sat)\n";
        let get_values = self
            .watched
            .iter()
            .map(|&term| format!("(get-value ({}))\n", printer.name(term)))
            .collect();
        Script { text, get_values, is_exact: printer.is_exact }
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    encoding: Encoding,
    is_exact: bool,
    bindings: usize,
}

fn integer(value: i128) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// `value` modulo the size of the interval.
fn folded(value: &str, range: Interval) -> String {
    let (least, greatest) = (i128::from(range.0), i128::from(range.1));
    let (size, least, greatest) = (greatest - least + 1, integer(least), integer(greatest));
    format!(
        "(let ((x {value})) (ite (<= {least} x {greatest}) x (+ (mod (- x {least}) {size}) {least})))"
    )
}

impl Printer<'_> {
    fn is_vector(&self, sort: Sort) -> bool {
        self.encoding == Encoding::BitVectors && matches!(sort, Sort::Int | Sort::Long)
    }

    fn sort(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "Bool".to_owned(),
            _ if self.is_vector(sort) => format!("(_ BitVec {})", sort.bits()),
            _ => "Int".to_owned(),
        }
    }

    fn literal(&self, sort: Sort, value: i64) -> String {
        match sort {
            Sort::Bool => (value != 0).to_string(),
            Sort::Int if self.is_vector(sort) => format!("#x{:08x}", value as i32),
            Sort::Long if self.is_vector(sort) => format!("#x{value:016x}"),
            _ => integer(value.into()),
        }
    }

    fn name(&self, term: Term) -> String {
        self.terms
            .value(term)
            .map_or_else(|| term.to_string(), |value| self.literal(self.terms[term].sort, value))
    }

    /// Says that a value is in an interval, unless its sort does.
    fn within(&self, value: &str, sort: Sort, range: Interval) -> Option<String> {
        let [least, greatest] = [range.0, range.1].map(|end| self.literal(sort, end));
        match sort {
            Sort::Int | Sort::Long if !self.is_vector(sort) => {
                Some(format!("(<= {least} {value} {greatest})"))
            }
            _ if range == sort.range() => None,
            Sort::Id => Some(format!("(<= {least} {value})")),
            _ => Some(format!("(and (bvsle {least} {value}) (bvsle {value} {greatest}))")),
        }
    }

    fn bounds(&self, term: Term) -> String {
        let bounds = self.within(&term.to_string(), self.terms[term].sort, self.terms[term].range);
        bounds.map(|bounds| format!("(assert {bounds})\n")).unwrap_or_default()
    }

    /// A term without free variables gets a name, so that it is written once.
    fn declaration(&mut self, term: Term) -> String {
        let data = &self.terms[term];
        let sort = self.sort(data.sort);
        match data.op {
            Op::Constant(_) => String::new(),
            _ if !data.free.is_empty() => String::new(),
            Op::Symbol(_) => format!("(declare-const {term} {sort})\n{}", self.bounds(term)),
            // An equation would hide from the solver whether a quantifier is assumed or denied.
            _ if data.is_quantified => {
                format!("(define-fun {term} () {sort} {})\n", self.operation(data))
            }
            _ => {
                // The bounds of a choice follow from its arms, but a solver would try both to find that out.
                let is_hinted =
                    data.op == Op::Ite && data.sort != Sort::Id && data.range != data.sort.range();
                let hint = if is_hinted { self.bounds(term) } else { String::new() };
                format!(
                    "(declare-const {term} {sort})\n(assert (= {term} {}))\n{hint}",
                    self.operation(data)
                )
            }
        }
    }

    fn binders(&self, variables: &[Term]) -> String {
        variables
            .iter()
            .map(|&variable| format!("({variable} {})", self.sort(self.terms[variable].sort)))
            .collect()
    }

    fn function(&mut self, function: Function) -> String {
        let definition = &self.terms[function];
        let sort = self.sort(definition.sort);
        let Some(body) = definition.body else {
            let sorts: Vec<_> = definition
                .parameters
                .iter()
                .map(|&each| self.sort(self.terms[each].sort))
                .collect();
            return format!("(declare-fun {function} ({}) {sort})\n", sorts.join(" "));
        };
        format!(
            "(define-fun {function} ({}) {sort} {})\n",
            self.binders(&definition.parameters),
            self.scoped(body)
        )
    }

    /// The body of a binder, with a `let` for each subterm that has free variables.
    fn scoped(&mut self, body: Term) -> String {
        let (mut open, mut pending) = (std::collections::BTreeSet::new(), vec![body]);
        while let Some(term) = pending.pop() {
            let data = &self.terms[term];
            if !data.free.is_empty()
                && !matches!(data.op, Op::Variable(_))
                && open.insert(term)
                && data.op != Op::ForAll
            {
                pending.extend(&data.arguments);
            }
        }
        self.bindings += open.len();
        if self.bindings > MAX_BINDINGS {
            return "too-large".to_owned();
        }
        let bindings: String = open
            .iter()
            .map(|&term| format!("(let (({term} {})) ", self.operation(&self.terms[term])))
            .collect();
        bindings + &self.name(body) + &")".repeat(open.len())
    }

    fn operation(&mut self, data: &Data) -> String {
        let names: Vec<_> = data.arguments.iter().map(|&argument| self.name(argument)).collect();
        let call = |head: &str| format!("({head} {})", names.join(" "));
        let operand_sort =
            data.arguments.first().map_or(data.sort, |&first| self.terms[first].sort);
        let is_vector = self.is_vector(operand_sort);
        match data.op {
            Op::Constant(_) | Op::Symbol(_) | Op::Variable(_) => {
                unreachable!("a leaf is written by its name")
            }
            Op::Apply(function) if names.is_empty() => function.to_string(),
            Op::Apply(function) => call(&function.to_string()),
            Op::Not => call("not"),
            Op::And => call("and"),
            Op::Ite => call("ite"),
            Op::Equal => call("="),
            Op::Less => call(if is_vector { "bvslt" } else { "<" }),
            Op::Arithmetic(operation) if is_vector => {
                let heads = [
                    "bvadd", "bvsub", "bvmul", "bvsdiv", "bvsrem", "bvshl", "bvashr", "bvlshr",
                    "bvand", "bvor", "bvxor",
                ];
                call(heads[operation as usize])
            }
            Op::Arithmetic(operation) => {
                self.integer_arithmetic(operation, data, &names[0], &names[1])
            }
            Op::Narrow((least, greatest)) if is_vector => {
                let (bits, extend) =
                    ((greatest - least + 1).ilog2(), if least < 0 { "sign" } else { "zero" });
                format!(
                    "((_ {extend}_extend {}) ((_ extract {} 0) {}))",
                    32 - bits,
                    bits - 1,
                    names[0]
                )
            }
            Op::Narrow(range) => folded(&names[0], range),
            Op::Widen if is_vector => call("(_ sign_extend 32)"),
            Op::Widen => names[0].clone(),
            Op::Confine(range) => match self.within(&names[0], data.sort, range) {
                Some(bounds) => {
                    format!("(ite {bounds} {} {})", names[0], self.literal(data.sort, 0))
                }
                None => names[0].clone(),
            },
            Op::ForAll => {
                let (variables, body) = data.arguments.split_at(data.arguments.len() - 1);
                let bound = |&each: &Term| {
                    self.within(&each.to_string(), self.terms[each].sort, self.terms[each].range)
                };
                let bounds: String = variables.iter().filter_map(bound).collect();
                format!(
                    "(forall ({}) (=> (and true true {bounds}) {}))",
                    self.binders(variables),
                    self.scoped(body[0])
                )
            }
        }
    }

    fn integer_arithmetic(
        &mut self,
        operation: Arithmetic,
        data: &Data,
        left: &str,
        right: &str,
    ) -> String {
        use Arithmetic::*;
        let (whole, bits) = (data.sort.range(), data.sort.bits());
        let may_wrap = data.may_wrap && data.sort != Sort::Id;
        let carried = |value: String| {
            if may_wrap { format!("(carry {value} {})", 1_i128 << (bits - 1)) } else { value }
        };
        let wrapped = |value: String| if may_wrap { folded(&value, whole) } else { value };
        let constant = self.terms.value(data.arguments[1]).map(i128::from);
        let are_flags = data
            .arguments
            .iter()
            .all(|&argument| matches!(self.terms[argument].range, (0.., ..=1)));
        match (operation, constant) {
            (Add, _) => carried(format!("(+ {left} {right})")),
            (Subtract, _) => carried(format!("(- {left} {right})")),
            (Multiply, _) => wrapped(format!("(* {left} {right})")),
            (Divide, _) => carried(format!("(quotient {left} {right})")),
            (Remainder, _) => format!("(remainder {left} {right})"),
            (ShiftLeft, Some(distance)) => wrapped(format!("(* {left} {})", 1_i128 << distance)),
            (ShiftRight, Some(distance)) => format!("(div {left} {})", 1_i128 << distance),
            (ShiftRightUnsigned, Some(distance)) => {
                let unsigned = format!("(ite (< {left} 0) (+ {left} {}) {left})", 1_i128 << bits);
                carried(format!("(div {unsigned} {})", 1_i128 << distance))
            }
            (And, Some(mask @ 0..)) if mask & (mask + 1) == 0 => {
                format!("(mod {left} {})", mask + 1)
            }
            (And, _) if are_flags => format!("(ite (= {left} 0) 0 {right})"),
            (Or, _) if are_flags => format!("(ite (= {left} 0) {right} 1)"),
            (Xor, _) if are_flags => format!("(ite (= {left} {right}) 0 1)"),
            _ => {
                self.is_exact = false;
                let (value, kind) = ("x", 2 * operation as u32 + bits / 64);
                let bounds = self.within(value, data.sort, data.range).unwrap_or_default();
                format!(
                    "(let (({value} (bitwise {kind} {left} {right}))) (ite {bounds} {value} {}))",
                    integer(data.range.0.into())
                )
            }
        }
    }
}
