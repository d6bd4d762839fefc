//! Which declaration a reference to a member means, and which method a call runs.
//!
//! | Question | Ask | JVMS |
//! |---|---|---|
//! | Which field does a reference mean? | [`resolve_field`] | 5.4.3.2 |
//! | Which method does it mean? | [`resolve_call`], [`resolve_method`] | 5.4.3.3, 5.4.3.4 |
//! | Does a class override a method? | [`overrides_directly`] | 5.4.5 |
//! | Which method runs on an object? | [`select_method`], [`select_public_method`] | 5.4.6 |
//!
//! These functions keep no state, and see classes only through a [`ClassLookup`]. A worker's
//! analyses use a [`CachedLookup`], and the prover has a lookup over its own classes. A member is
//! named by the `member_key` of its name and descriptor.
//!
//! An answer is [`Unknown`] as soon as the search comes to a class that is missing, since that
//! class could declare the member. What is found before then stands.

mod cache;
mod lookup;
mod protected;
mod resolution;
mod selection;
#[cfg(test)]
mod tests;

pub use cache::{CachedLookup, MemberCache};
pub use lookup::{ClassLookup, Declaration, Known, Unknown, find_in_superclasses};
pub use protected::InterfaceFields;
pub use resolution::{FieldSearch, resolve_call, resolve_field, resolve_method};
pub use selection::{MethodSelection, overrides_directly, select_method, select_public_method};
