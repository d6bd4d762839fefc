//! Whether the references in a class's code resolve, by the rules in `analysis::linkage`.
//!
//! A JVM resolves only what it runs, so only reachable instructions and handlers get findings.
//! Nearly every method has no broken reference, though. So all of its references are resolved
//! first, and its control flow is looked at only if one of them is broken.

mod broken;
mod constants;
mod handlers;
mod report;

use super::linker::Linker;
use super::origins::Origins;
use constants::ConstantResolver;
pub use constants::ReferenceMemory;
use report::ReferenceReporter;

/// Reports the broken references of each method.
pub fn check(linker: &mut Linker, origins: &mut Origins, memory: &mut ReferenceMemory) {
    let mut resolver = ConstantResolver::new(linker.pool, memory);
    let mut reporter = ReferenceReporter::new(origins);
    for method in linker.run.methods() {
        linker.attempt(Some(&method), |linker| {
            let broken = resolver.find_broken_uses(linker, &method)?;
            if broken.is_empty() {
                return Ok(());
            }
            reporter.report(linker, &method, &broken)
        });
    }
}
