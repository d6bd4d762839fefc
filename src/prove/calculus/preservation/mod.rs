//! That a method takes no invariant away from any object, whether its contract names it or not.
//!
//! Suppose that an object satisfies its invariants when a method starts, or once it is constructed,
//! and not when the method ends. Then some step of the method was the last to turn them from true
//! to false. If that step is a call, the callee's proof rules it out. So the method answers only
//! for the steps that are its own: if one of them falsifies the invariants, they must hold again at
//! the end. The same goes for history constraints, and for static clauses.
//!
//! - `steps` notes the steps that may falsify something. Besides the writes, those are the calls
//!   whose callees leave an object to their callers, as a helper does.
//! - `callees` notes the calls at which invariants must hold early, since the code that runs may
//!   assume more than the declaration which is called.
//! - `claims` makes the obligations, once all the code has been seen. `duties` says which
//!   objects they leave out.
//!
//! One thing is not followed: a write to an array or an object that an invariant looks into is only
//! charged to the objects that the method may have taken it from, or given it to.

mod callees;
mod claims;
mod duties;
pub mod records;
mod steps;
