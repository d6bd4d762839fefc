//! The options of verification, as the user gives them.

use std::path::PathBuf;
use std::sync::Arc;

use crate::analysis::Check;
use crate::limits::Limits;
use crate::verify::{Strategy, strategies};

/// How classes are verified, and against what.
///
/// Start from the default and change its fields. The default needs no JDK: it verifies with all
/// four built-in strategies, against the newest Java release that jarvet has built in.
///
/// ```
/// use jarvet::{Verdict, Verifier, VerifyOptions};
///
/// let mut options = VerifyOptions::default();
/// options.strategies = vec![jarvet::strategy("jvm").unwrap()];
/// options.release = Some(11);
/// let mut verifier = Verifier::new(options)?;
///
/// // Version 61 is that of Java 17.
/// let classes = jarvet::assemble(".version 61\n.class A")?;
/// let report = verifier.verify(&classes[0].bytes);
/// assert_eq!(report.verdict, Verdict::Invalid);
/// assert_eq!(report.error, Some("UnsupportedClassVersionError"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The strategies that verify each class; by default all four built-in ones. `jvm` runs even if
    /// it is left out, since it gives the class's own verdict.
    pub strategies: Vec<Arc<dyn Strategy>>,
    /// Jars and folders of class files in which other classes are looked up last. They are not
    /// verified. `dir/*` means the jars in a folder. As in the JVM, an element that cannot be read
    /// is passed over.
    pub classpath: Vec<PathBuf>,
    /// The home folder of a JDK whose classes are read in place of the built-in snapshot.
    pub jdk: Option<PathBuf>,
    /// The Java release to judge as, such as 17; by default the newest that the JDK or the snapshot
    /// has. A class that is too new for the release is invalid only if this or `jdk` is set.
    pub release: Option<u16>,
    /// Packages that the JDK does not export but that classes may use, each written as
    /// `java.base/sun.nio.ch=ALL-UNNAMED`, `java.base/sun.nio.ch` or `sun.nio.ch`.
    pub add_exports: Vec<String>,
    /// Bounds on what one class may cost.
    pub limits: Limits,
    /// The analyses to run on each class that `jvm` does not refuse; by default none. They add
    /// findings and change no verdict.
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
