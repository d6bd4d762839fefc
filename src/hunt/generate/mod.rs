//! Methods made from nothing, rich in subroutines, handlers and constructors.
//!
//! The generator keeps a rough belief of what each local holds, and mostly acts on it. So many
//! methods are valid or nearly so, which is where verifiers disagree.
//!
//! `belief` has what a local can be believed to hold, and `generator` the method under
//! construction. `values` adds code that makes and uses values, and `statements` control flow.

mod belief;
mod generator;
mod statements;
mod values;

use fastrand::Rng;

use crate::classfile::symbolic::SymbolicClass;
use generator::Generator;

/// Makes a class with one method.
pub fn generate(random: &mut Rng) -> SymbolicClass {
    let mut generator = Generator::new(random);
    while generator.statements_left > 0 {
        generator.statement(0);
    }
    generator.return_from_method();
    generator.into_class()
}
