//! Decoded code, its control-flow graph, and the solver that runs over it.

pub mod decode;
pub mod program;
pub mod types;
