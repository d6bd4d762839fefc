//! The module path, and the boot layer that the JVM makes of it.
//!
//! [`finder`] reads every module on the path, with [`automatic`] for a jar that has no descriptor.
//! [`boot`] chooses the root modules. [`resolution`] follows their `requires`, binds services, and
//! gives a [`ModuleLayer`], which says who may use which package. [`consistency`] makes the checks
//! with which the JVM refuses such a layer.

mod automatic;
mod boot;
mod consistency;
mod finder;
mod layer;
mod module;
mod resolution;

pub use boot::open;
pub use layer::ModuleLayer;
pub use module::{LayerModule, ModuleKind};
