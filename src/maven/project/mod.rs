//! A project on this machine: its `pom.xml`, its other modules, and the local repository.
//!
//! 1. [`options`] gathers what Maven is told from outside, in `.mvn/maven.config` and the settings.
//! 2. [`reactor`] finds the POM whose `<modules>` lead to this one, and reads all that it lists.
//! 3. [`lineage`] finds each module's parents, by `<relativePath>` before all else, and works out
//!    where the module's classes are.
//!
//! Resolution then goes on as in any repository, with the modules before the repository's files.
//! No plugin or extension runs, and nothing is downloaded.

mod file;
mod lineage;
mod open;
mod options;
mod reactor;

pub use open::MavenProject;
pub use options::ProjectOptions;
