//! Bounds on what one POM, or one artifact's graph, may cost.

pub const POM_BYTES: u64 = 8 << 20;
pub const XML_DEPTH: usize = 256;
/// Counts only the sections that bear on dependencies.
pub const XML_ELEMENTS: usize = 250_000;

/// An expanded value ends up in a file name, so a longer one could not name anything.
pub const VALUE_BYTES: usize = 1024;
/// All the expanded values of one POM.
pub const EXPANDED_BYTES: usize = 8 << 20;
pub const PROPERTY_DEPTH: usize = 64;

pub const PARENTS: usize = 64;
/// Dependencies, managed dependencies and exclusions of a POM and its parents, or of the BOMs it imports.
pub const DECLARATIONS: usize = 100_000;
pub const IMPORTS: usize = 1_000;
/// Managed entries for the types and classifiers of one artifact.
pub const MANAGED_VARIANTS: usize = 128;
pub const RELOCATIONS: usize = 16;

pub const GRAPH_NODES: usize = 10_000;
/// For one artifact. Looking at an exclusion or a candidate version counts one.
pub const GRAPH_WORK: usize = 10_000_000;
pub const WORK_OF_A_DECLARATION: usize = 32;
pub const WORK_OF_A_COSTLY_POM: usize = 1_000;
/// Each round settles one more level of version ranges that overrule a nearer version.
pub const MEDIATION_ROUNDS: usize = 32;

/// Estimated bytes in all of a resolver's caches.
pub const CACHE_BYTES: usize = 256 << 20;
