//! Type inference, as the strategies that keep frames share it.

pub mod solver;
pub mod states;
