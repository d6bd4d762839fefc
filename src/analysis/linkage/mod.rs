//! The rules by which a JVM links one reference (JVMS 5.4.3 and 5.4.4, and the linking exceptions
//! of 6.5). They are tried in HotSpot's order, so the error is the same.
//!
//! `links` applies them to the constants of a class file, and `reach` to the outline that it keeps
//! of a class. So they ask for nothing of the referring class but a [`ReferringClass`].

mod access;
pub mod bootstrap;
pub mod classes;
pub mod errors;
pub mod labels;
pub mod lambdas;
pub mod members;
pub mod nest_claims;
pub mod nests;
mod referring_class;

pub use errors::Violation;
pub use referring_class::{ReferringClass, lookup_in};
