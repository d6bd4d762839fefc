//! What a program reaches from its entry points, and which of that fails to link.
//!
//! The class path is taken to be all there is. These are the steps, each in its module:
//!
//! 1. `outline` reduces a verified class to the references that its methods use. An outline does
//!    not depend on the class path, so `cache` shares it between walks.
//! 2. `world` loads and links as a JVM would, with `resolution`. What fails has a `cause`.
//! 3. `walk` builds the call `graph` by rapid type analysis: a virtual call reaches a method only
//!    once an object that would run it is made somewhere. Each failure is a node of that graph.
//! 4. `guards` finds the edges that lie behind a test of the Java version or a probe for a class.
//! 5. `exposure` finds for each node the errors that nothing on some path to it would stop.
//! 6. `failures` makes one failure of each cause, with its severity and the shortest of `paths`.
//!
//! `coverage` says what was reached, and counts what is broken in the rest.

mod cache;
mod cause;
mod coverage;
mod exposure;
mod failures;
mod graph;
mod guards;
mod internals;
mod outline;
mod paths;
mod query;
mod resolution;
mod result;
mod thrown;
mod walk;
mod world;

pub use cache::{CodeCache, ReadClass};
pub use coverage::{Coverage, UnreachedFaults};
pub use failures::{Exposure, Failure, Guard, Site};
pub use query::{EntryPoint, Launcher, Provider, Providers, ReachQuery};
pub use result::{Reach, walk};
