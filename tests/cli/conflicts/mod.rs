//! What a scan says about the relations between its inputs.

mod among_inputs;
mod versions;
