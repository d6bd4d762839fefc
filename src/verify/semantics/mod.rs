//! What an instruction needs and does, written once for every strategy.

pub mod assign;
pub mod calls;
pub mod context;
pub mod describe;
pub mod effect;
pub mod frame;
pub mod interpreter;
pub mod objects;
pub mod sets;
