//! Which class a loader finds: manifests, versioned entries, and the layouts of applications.

mod applications;
pub mod jars;
mod jvm;
mod manifests;
mod versions;
