//! One POM file: what it declares, which of its profiles are active, and what its `${…}` mean.

mod declaration;
mod environment;
mod profile;
mod properties;
mod raw;

pub use declaration::{Declarations, DeclaredDependency, Exclusion, merge_declarations};
pub use environment::BuildEnvironment;
pub use properties::PropertyExpander;
pub use raw::{RawPom, read_project};
