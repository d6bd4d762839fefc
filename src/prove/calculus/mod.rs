//! The weakest-precondition calculus of section 4 of "Bytecode Verification and its Applications",
//! in passive form.
//!
//! The paper substitutes backwards, which doubles a formula at each branch. Here the code is run
//! forwards on symbols, each value is named once, and states are merged where paths meet. Each
//! conjunct of the paper's condition becomes an obligation of its own, whose size is linear in the
//! code.
//!
//! | In the paper | Here |
//! |---|---|
//! | `wp` of an instruction (4.2.2) | `execute`, and the rest of `rules` |
//! | `inter(k, j)` (definition 2) | `pass_control`, with `enter_loop` and `repeat_loop` |
//! | ψ_exc | `throw` |
//! | ψⁿ, and `exc m` | `claims_on_return`, and `claims_on_throw` |
//! | `H`, `reg`, `st` and `cntr` | The memory, registers and stack of a `SymbolicState` |
//! | `P ⇒ ...` | `assume`, or a conjunct of the state's path |
//! | `P ∧ ...` | `add_obligation` and `require` |
//!
//! # Why it is sound
//!
//! Every real execution gives values to the symbols under which all assumed facts hold, up to the
//! first claim that fails. So if no claim can fail under the facts, none fails on a JVM. That rests
//! on each call of `assume`, which must state one of these:
//!
//! - something that the verifier or the JVM guarantees;
//! - the method's precondition, or a callee's postcondition;
//! - a claim that has just become an obligation.
//!
//! What the calculus cannot express is refused with a reason, and never passed over.
//! `preservation` adds the obligations that no clause of the method or its callees spells out.

mod bound_contract;
mod call;
mod clauses;
mod code_clauses;
mod context;
mod control;
mod eval_context;
mod lambda;
mod loops;
mod memory;
mod method;
mod preservation;
mod rules;
mod state;
mod supported;

pub use method::obligations;
