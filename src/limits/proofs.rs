//! Bounds on contracts and proofs.

use std::time::Duration;

// Reading classes and sources.

/// The bytes of names that are copied out of a class file, for each byte of that file. Each member
/// may name 64 KiB of text, so a small file could otherwise stand for gigabytes.
pub const NAME_BYTES_PER_FILE_BYTE: usize = 64;
/// The size of a Java source file, which is held in memory with its whole syntax tree.
pub const SOURCE_BYTES: u64 = 16 << 20;
/// The clauses of one method. Nested cases repeat the clauses around them, so a short comment can
/// expand to very many.
pub const METHOD_CLAUSES: usize = 10_000;

// Parsing a clause.

/// How deep parentheses, arguments and the like may nest. The parser recurses for each level.
pub const EXPRESSION_NESTING: usize = 200;
/// The depth of an expression's tree, which is evaluated and dropped by recursion.
pub const EXPRESSION_DEPTH: usize = 1000;
/// The stack of a thread that parses or evaluates expressions. The two depths above need more than
/// the default.
pub const STACK_BYTES: usize = 256 << 20;
/// The parts of a dotted name, and the classes around a nested one. Each costs a class lookup.
pub const NAME_PARTS: usize = 32;

// Making a method's obligations.

/// The terms, heap versions and copied registers of one method, which bound its time and memory.
pub const METHOD_WORK: usize = 5_000_000;
/// The callees without a contract whose code is read for one caller. Each runs the calculus again.
pub const INFERRED_CALLEES: usize = 64;
/// How deep pure methods and `\invariant_for` may expand inside one another. A recursive one would
/// never end.
pub const EXPANSION_DEPTH: usize = 8;
/// How many branches back to look for an earlier check of the same claim. Missing one only costs a
/// needless obligation.
pub const SEARCHED_PATH_PREFIXES: usize = 32;
/// The types that one method may mention. The laws of subtyping are quadratic in them.
pub const TYPES: usize = 200;
/// The pairs of dynamic types for which transitivity is stated.
pub const TYPE_PAIRS: usize = 100_000;
/// With more dynamic supertypes than this, transitivity is not stated for triples of dynamic types,
/// whose number is cubic. Leaving a law out can lose a proof, but never gives a false one.
pub const SUPERTYPES_FOR_TRIPLES: usize = 8;

// Running the solver.

/// The `let` bindings in one script. Nested quantifiers repeat the subterms that they share.
pub const SCRIPT_BINDINGS: usize = 2_000_000;
/// How much of the solver's output is read.
pub const SOLVER_REPLY_BYTES: u64 = 1 << 20;
/// The memory of one z3 process, of which several run at once.
pub const Z3_MEGABYTES: u32 = 2048;
/// The longest time limit that is passed to a solver, so that a huge `--timeout` cannot overflow.
pub const SOLVER_SECONDS: u64 = 1 << 20;
/// The time for a query that only decides on a warning: whether a precondition can hold, or whether
/// code without a contract can break one.
pub const WARNING_QUERY_TIME: Duration = Duration::from_secs(1);

// What is shown.

/// How much of a faulty clause a message quotes.
pub const QUOTED_CLAUSE_CHARS: usize = 60;
/// How much of a failing solver's output a message quotes.
pub const QUOTED_REPLY_CHARS: usize = 200;
/// How much of a class's or a method's name goes into the name of a saved query, which file systems
/// limit to 255 bytes.
pub const FILE_NAME_PART_CHARS: usize = 60;
/// The leading elements of an array that a counterexample shows.
pub const SHOWN_ELEMENTS: i64 = 8;
/// The length that a counterexample's arrays keep to if they can, so that they fit in memory.
pub const PREFERRED_ARRAY_LENGTH: i64 = 1 << 16;
/// How many fields in a row a counterexample follows from an argument.
pub const SHOWN_FIELD_DEPTH: usize = 3;
/// The static fields, the instance fields, and the further elements of each array that a
/// counterexample shows. The solver is asked for the value of each.
pub const SHOWN_VALUES: usize = 64;

/// A solver's own time limit is this much later than ours, so that ours is the one that is met.
pub const SOLVER_GRACE_SECONDS: u64 = 2;
