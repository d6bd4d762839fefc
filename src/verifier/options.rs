//! How a class is judged.

use std::path::PathBuf;
use std::sync::Arc;

use crate::analysis::Check;
use crate::limits::Limits;
use crate::verify::{Strategy, strategies};

/// How a class is judged.
#[derive(Clone)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// All four by default. `jvm` runs even if it is left out, since it gives the class's own verdict.
    pub strategies: Vec<Arc<dyn Strategy>>,
    /// Jars and folders of classes that are consulted last, and not scanned. `dir/*` means a folder's jars.
    pub classpath: Vec<PathBuf>,
    /// A JDK to read in place of the built-in snapshot.
    pub jdk: Option<PathBuf>,
    /// The platform's Java release; by default the newest that the JDK or the snapshot has.
    pub release: Option<u16>,
    /// Packages that the JDK does not export but that classes may extend, as `module/package` or `package`.
    pub add_exports: Vec<String>,
    pub limits: Limits,
    /// None by default.
    pub checks: Vec<Check>,
}

impl Default for VerifyOptions {
    fn default() -> Self {
        Self {
            strategies: strategies::NAMES.into_iter().filter_map(strategies::strategy).collect(),
            classpath: Vec::new(),
            jdk: None,
            release: None,
            add_exports: Vec::new(),
            limits: Limits::default(),
            checks: Vec::new(),
        }
    }
}
