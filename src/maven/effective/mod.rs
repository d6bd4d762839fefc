//! From a POM file to the dependencies that it means, in Maven's order of steps.
//!
//! 1. [`EffectivePom`] merges the POM with its parents, and then expands `${…}`.
//! 2. [`DependencyManagement`] adds the BOMs that the result imports, each an effective POM itself.
//! 3. [`ArtifactDescriptor`] fills the gaps in the dependencies from the management, and checks
//!    them.
//!
//! The caller passes in the functions that find parents and BOMs, and so can cache those.

mod descriptor;
mod inheritance;
mod management;

pub use descriptor::{ArtifactDescriptor, DependencyRequest};
pub use inheritance::{EffectivePom, ParentLookup};
pub use management::DependencyManagement;
