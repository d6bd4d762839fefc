//! Imitations of repository managers, each a rule for a relay that has no server behind it.
//!
//! Those of Nexus and Reposilite follow their sources. Artifactory's follows its manual and pages
//! that users have published.

mod artifactory;
mod nexus;
mod others;
mod store;

pub use artifactory::Artifactory;
pub use nexus::Nexus;
pub use others::{bucket_over_http, reposilite};
pub use store::FileStore;
