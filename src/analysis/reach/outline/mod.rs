//! A verified class, reduced to what a walk needs. Nothing in it depends on other classes.
//!
//! `parts` has the types and `builder` fills them. `control` says which instructions a method
//! cannot avoid and what its handlers do, given the calls that `exits` knows not to
//! return. `jdk_methods` knows the calls that load classes.

mod builder;
mod control;
mod exits;
pub mod jdk_methods;
mod parts;

pub use builder::outline_of;
pub use parts::{
    Action, ClassOutline, LambdaOutline, MethodView, ReferenceOutline, ReferenceUse, TextId,
};
