//! `module-info.class` (JVMS 4.7.25).
//!
//! HotSpot never loads this file as a class. The JDK's module reader parses it, by rules of its
//! own, and those are the ones checked here.

mod check;
mod declaration;
mod descriptor;
mod reader;

pub use check::{MODULE_INFO, check};
pub use declaration::{is_qualified_java_name, read_descriptor};
pub use descriptor::{ModuleDescriptor, ModuleRequirement, PackageGrant, ProvidedService};
