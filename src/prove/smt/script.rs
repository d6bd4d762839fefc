//! Writing a query as SMT-LIB.
//!
//! Every name in a script is made up here, so no text from a class file reaches the solver.

use std::collections::BTreeSet;

use super::query::{QueryPart, SolverQuery};
use crate::contract::expr::Arithmetic;
use crate::limits::proofs::SCRIPT_BINDINGS;
use crate::prove::term::{Function, Interval, Sort, Term, TermData, TermOp, Terms};

/// How a script represents ints and longs. Both ways wrap as the JVM does.
///
/// Solvers are quick with integers on sums and indices, and with bit-vectors on bitwise code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NumberEncoding {
    /// Bounded integers. Bitwise operations other than masks and constant shifts are left
    /// uninterpreted.
    Integers,
    BitVectors,
}

/// A query in one encoding.
pub struct Script {
    /// The commands up to and including `(check-sat)`.
    pub text: String,
    /// One line for each watched term, which asks for its value.
    pub get_values: String,
    /// Whether every operation has its true meaning. If not, `unsat` is still a proof, but a model
    /// may be one that no JVM has.
    pub is_exact: bool,
}

const HEADER: &str = "(set-option :produce-models true)\n(set-logic ALL)\n";

/// `carry` wraps a result that is at most one modulus out of range, without a costly `mod`.
/// `quotient` and `remainder` round towards zero as the JVM does, unlike SMT-LIB's `div` and `mod`.
const INTEGER_PRELUDE: &str = "\
(define-fun carry ((x Int) (half Int)) Int \
(ite (>= x half) (- x half half) (ite (< x (- half)) (+ x half half) x)))
(define-fun quotient ((x Int) (y Int)) Int (ite (>= x 0) (div x y) (- (div (- x) y))))
(define-fun remainder ((x Int) (y Int)) Int (ite (>= x 0) (mod x y) (- (mod (- x) y))))
(declare-fun bitwise (Int Int Int) Int)
";

/// Stands in for a formula that is too large. It is not declared, so the solver refuses the script.
const TOO_LARGE: &str = "too-large";

impl Script {
    pub fn of(query: &SolverQuery, encoding: NumberEncoding) -> Self {
        let mut printer =
            ScriptPrinter { terms: query.terms, encoding, is_exact: true, bindings: 0 };
        let mut text = HEADER.to_owned();
        if encoding == NumberEncoding::Integers {
            text += INTEGER_PRELUDE;
        }
        for &part in &query.parts {
            text += &match part {
                QueryPart::Term(term) => printer.declare_term(term),
                QueryPart::Function(function) => printer.declare_function(function),
            };
        }
        for &formula in &query.assertions {
            text += &format!("(assert {})\n", printer.name(formula));
        }
        text += "(check-sat)\n";

        let mut get_values = String::new();
        for &term in query.watched {
            get_values += &format!("(get-value ({}))\n", printer.name(term));
        }
        Self { text, get_values, is_exact: printer.is_exact }
    }
}

/// Writes the terms of one script.
struct ScriptPrinter<'a> {
    terms: &'a Terms,
    encoding: NumberEncoding,
    is_exact: bool,
    /// How many `let` bindings have been written.
    bindings: usize,
}

/// Writes an integer. SMT-LIB has no negative literals.
fn integer(value: i128) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// Writes the integer in `range` that equals `value` modulo the size of the range.
fn wrapped_integer(value: &str, range: Interval) -> String {
    let size = range.size();
    let least = integer(range.least.into());
    let greatest = integer(range.greatest.into());
    let wrapped = format!("(+ (mod (- x {least}) {size}) {least})");
    format!("(let ((x {value})) (ite (<= {least} x {greatest}) x {wrapped}))")
}

/// Writes the 32 bits that keep only the low bits of `value` for which `range` has room.
fn narrowed_vector(value: &str, range: Interval) -> String {
    let kept = range.size().ilog2();
    let extension = if range.least < 0 { "sign_extend" } else { "zero_extend" };
    format!("((_ {extension} {}) ((_ extract {} 0) {value}))", i32::BITS - kept, kept - 1)
}

fn vector_operator(operation: Arithmetic) -> &'static str {
    match operation {
        Arithmetic::Add => "bvadd",
        Arithmetic::Subtract => "bvsub",
        Arithmetic::Multiply => "bvmul",
        Arithmetic::Divide => "bvsdiv",
        Arithmetic::Remainder => "bvsrem",
        Arithmetic::ShiftLeft => "bvshl",
        Arithmetic::ShiftRight => "bvashr",
        Arithmetic::ShiftRightUnsigned => "bvlshr",
        Arithmetic::And => "bvand",
        Arithmetic::Or => "bvor",
        Arithmetic::Xor => "bvxor",
    }
}

/// Whether a number is made of ones in its lowest bits only, as 0xFF is.
fn is_low_mask(value: i128) -> bool {
    value >= 0 && value & (value + 1) == 0
}

impl ScriptPrinter<'_> {
    fn is_vector(&self, sort: Sort) -> bool {
        self.encoding == NumberEncoding::BitVectors && matches!(sort, Sort::Int | Sort::Long)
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

    /// Writes a use of a term that has been declared or bound.
    fn name(&self, term: Term) -> String {
        match self.terms.value(term) {
            Some(value) => self.literal(self.terms[term].sort, value),
            None => term.to_string(),
        }
    }

    /// Writes that `value` lies in `range`, unless its sort in the script says so already.
    fn within(&self, value: &str, sort: Sort, range: Interval) -> Option<String> {
        let least = self.literal(sort, range.least);
        let greatest = self.literal(sort, range.greatest);
        match sort {
            Sort::Int | Sort::Long if !self.is_vector(sort) => {
                Some(format!("(<= {least} {value} {greatest})"))
            }
            _ if range == sort.range() => None,
            // There is no last object, so that allocation never fails.
            Sort::Id => Some(format!("(<= {least} {value})")),
            _ => Some(format!("(and (bvsle {least} {value}) (bvsle {value} {greatest}))")),
        }
    }

    /// Writes that a term lies in its own interval.
    fn own_bounds(&self, term: Term) -> Option<String> {
        self.within(&term.to_string(), self.terms[term].sort, self.terms[term].range)
    }

    fn assert_own_bounds(&self, term: Term) -> String {
        self.own_bounds(term).map(|bounds| format!("(assert {bounds})\n")).unwrap_or_default()
    }

    /// Gives a name to a term without free variables, so that it is written only once.
    fn declare_term(&mut self, term: Term) -> String {
        let data = &self.terms[term];
        if matches!(data.op, TermOp::Constant(_)) || !data.free_variables.is_empty() {
            return String::new();
        }

        let sort = self.sort(data.sort);
        if matches!(data.op, TermOp::Symbol(_)) {
            return format!("(declare-const {term} {sort})\n{}", self.assert_own_bounds(term));
        }

        // An equation would hide from the solver whether a quantifier is assumed or denied.
        let value = self.operation(data);
        if data.has_quantifier {
            return format!("(define-fun {term} () {sort} {value})\n");
        }

        // The bounds of a choice follow from its arms, but a solver would try both to find that
        // out.
        let mut text = format!("(declare-const {term} {sort})\n(assert (= {term} {value}))\n");
        let is_bounded = data.sort != Sort::Id && data.range != data.sort.range();
        if data.op == TermOp::IfThenElse && is_bounded {
            text += &self.assert_own_bounds(term);
        }
        text
    }

    fn declare_function(&mut self, function: Function) -> String {
        let definition = &self.terms[function];
        let sort = self.sort(definition.sort);
        if let Some(body) = definition.body {
            let parameters = self.sorted_variables(&definition.parameters);
            return format!("(define-fun {function} ({parameters}) {sort} {})\n", self.body(body));
        }

        let sort_of = |&parameter: &Term| self.sort(self.terms[parameter].sort);
        let parameters: Vec<_> = definition.parameters.iter().map(sort_of).collect();
        format!("(declare-fun {function} ({}) {sort})\n", parameters.join(" "))
    }

    fn sorted_variables(&self, variables: &[Term]) -> String {
        let mut text = String::new();
        for &variable in variables {
            text += &format!("({variable} {})", self.sort(self.terms[variable].sort));
        }
        text
    }

    /// Writes the body of a function or a quantifier. Its subterms with free variables cannot have
    /// global names, so each gets a `let`.
    fn body(&mut self, body: Term) -> String {
        let subterms = self.subterms_with_variables(body);
        self.bindings += subterms.len();
        if self.bindings > SCRIPT_BINDINGS {
            return TOO_LARGE.to_owned();
        }

        let mut text = String::new();
        for &term in &subterms {
            text += &format!("(let (({term} {})) ", self.operation(&self.terms[term]));
        }
        text + &self.name(body) + &")".repeat(subterms.len())
    }

    /// Collects the compound subterms that have free variables. A term is greater than its
    /// arguments, so the set's order is one in which they can be bound.
    fn subterms_with_variables(&self, root: Term) -> BTreeSet<Term> {
        let mut subterms = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            let data = &self.terms[term];
            if data.free_variables.is_empty() || matches!(data.op, TermOp::Variable(_)) {
                continue;
            }
            // An inner quantifier binds the subterms of its own body.
            let is_new = subterms.insert(term);
            if is_new && data.op != TermOp::ForAll {
                pending.extend(&data.arguments);
            }
        }
        subterms
    }

    /// Writes a compound term, with its arguments by their names.
    fn operation(&mut self, data: &TermData) -> String {
        let names: Vec<_> = data.arguments.iter().map(|&argument| self.name(argument)).collect();
        let apply = |operator: &str| format!("({operator} {})", names.join(" "));
        let is_on_vectors =
            data.arguments.first().is_some_and(|&first| self.is_vector(self.terms[first].sort));

        match data.op {
            TermOp::Constant(_) | TermOp::Symbol(_) | TermOp::Variable(_) => {
                unreachable!("a leaf is written by its name")
            }
            TermOp::Apply(function) if names.is_empty() => function.to_string(),
            TermOp::Apply(function) => apply(&function.to_string()),
            TermOp::Not => apply("not"),
            TermOp::And => apply("and"),
            TermOp::IfThenElse => apply("ite"),
            TermOp::Equal => apply("="),
            TermOp::Less if is_on_vectors => apply("bvslt"),
            TermOp::Less => apply("<"),
            TermOp::Arithmetic(operation) if is_on_vectors => apply(vector_operator(operation)),
            TermOp::Arithmetic(operation) => self.integer_arithmetic(operation, data),
            TermOp::Narrow(range) if is_on_vectors => narrowed_vector(&names[0], range),
            TermOp::Narrow(range) => wrapped_integer(&names[0], range),
            TermOp::Widen if is_on_vectors => apply("(_ sign_extend 32)"),
            TermOp::Widen => names[0].clone(),
            TermOp::Confine(range) => match self.within(&names[0], data.sort, range) {
                Some(bounds) => {
                    format!("(ite {bounds} {} {})", names[0], self.literal(data.sort, 0))
                }
                None => names[0].clone(),
            },
            TermOp::ForAll => self.quantifier(&data.arguments),
        }
    }

    fn quantifier(&mut self, arguments: &[Term]) -> String {
        let (&body, variables) = arguments.split_last().expect("a quantifier has a body");
        let bounds: String = variables.iter().filter_map(|&each| self.own_bounds(each)).collect();
        let variables = self.sorted_variables(variables);
        // `and` needs two operands, even where no variable has bounds.
        format!("(forall ({variables}) (=> (and true true {bounds}) {}))", self.body(body))
    }

    fn integer_arithmetic(&mut self, operation: Arithmetic, data: &TermData) -> String {
        if let Some(exact) = self.exact_integer_arithmetic(operation, data) {
            return exact;
        }

        // All that is said is that the result is a function of the operands, within its interval.
        // The true operation is one such function, so whatever is proved holds of it.
        self.is_exact = false;
        let left = self.name(data.arguments[0]);
        let right = self.name(data.arguments[1]);
        // Each operation has two numbers: one for ints, and the next for longs.
        let for_ints = 2 * operation as u32;
        let number = if data.sort == Sort::Int { for_ints } else { for_ints + 1 };
        let bounds = self.within("x", data.sort, data.range).unwrap_or_default();
        let least = integer(data.range.least.into());
        format!("(let ((x (bitwise {number} {left} {right}))) (ite {bounds} x {least}))")
    }

    /// Writes an operation in integer arithmetic, if that can express it.
    fn exact_integer_arithmetic(&self, operation: Arithmetic, data: &TermData) -> Option<String> {
        use Arithmetic::*;

        let left = self.name(data.arguments[0]);
        let right = self.name(data.arguments[1]);
        let right_constant = self.terms.value(data.arguments[1]).map(i128::from);
        let are_flags =
            data.arguments.iter().all(|&each| self.terms[each].range.is_inside(Interval::FLAG));

        let modulus = 1_i128 << data.sort.bits();
        let may_wrap = data.may_wrap && data.sort != Sort::Id;
        let carried = |value: String| {
            if may_wrap { format!("(carry {value} {})", modulus / 2) } else { value }
        };
        let wrapped = |value: String| {
            if may_wrap { wrapped_integer(&value, data.sort.range()) } else { value }
        };

        Some(match (operation, right_constant) {
            (Add, _) => carried(format!("(+ {left} {right})")),
            (Subtract, _) => carried(format!("(- {left} {right})")),
            (Multiply, _) => wrapped(format!("(* {left} {right})")),
            // The least number divided by -1 overflows.
            (Divide, _) => carried(format!("(quotient {left} {right})")),
            (Remainder, _) => format!("(remainder {left} {right})"),
            (ShiftLeft, Some(distance)) => wrapped(format!("(* {left} {})", 1_i128 << distance)),
            (ShiftRight, Some(distance)) => format!("(div {left} {})", 1_i128 << distance),
            (ShiftRightUnsigned, Some(distance)) => {
                let unsigned = format!("(ite (< {left} 0) (+ {left} {modulus}) {left})");
                carried(format!("(div {unsigned} {})", 1_i128 << distance))
            }
            (And, Some(mask)) if is_low_mask(mask) => format!("(mod {left} {})", mask + 1),
            (And, _) if are_flags => format!("(ite (= {left} 0) 0 {right})"),
            (Or, _) if are_flags => format!("(ite (= {left} 0) {right} 1)"),
            (Xor, _) if are_flags => format!("(ite (= {left} {right}) 0 1)"),
            _ => return None,
        })
    }
}
