//! What goes wrong between the inputs of a scan.

mod among_inputs;

pub use among_inputs::MissingAmongInputs;
