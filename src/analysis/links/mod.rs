//! `--check links`: what verification leaves to linking (Freund and Mitchell 4.1 and 7; JVMS
//! 5.4.3).
//!
//! It asks three questions of a class:
//!
//! - [`references`]: does everything that its code names resolve, and may the class use it so?
//! - [`inherited`]: if it is concrete, does it implement all that it inherits?
//! - [`duplicates`]: does another archive have a different class of its name?
//!
//! Nothing that depends on a missing class is an error. An error that can do no harm, for instance
//! because the class is never loaded, becomes a note in [`downgrade`].

mod downgrade;
mod duplicates;
mod inherited;
mod linker;
mod origins;
mod references;

use foldhash::HashSet;

use crate::analysis::run::AnalysisRun;
use crate::hierarchy::Name;
use crate::hierarchy::members::MemberCache;
use inherited::GapCache;
use linker::Linker;
use origins::Origins;
use references::ReferenceMemory;

/// What one worker keeps for this analysis from class to class.
#[derive(Default)]
pub struct LinkMemory {
    absent_classes: HashSet<Name>,
    references: ReferenceMemory,
    gaps: GapCache,
}

/// Checks the links of one class.
pub fn check(run: &mut AnalysisRun, members: &mut MemberCache, memory: &mut LinkMemory) {
    // These caches are keyed by name too, so they hold only as long as the members' does.
    if members.is_fresh() {
        memory.references.forget_classes();
        memory.gaps.clear();
    }
    let first_finding = run.results.findings.len();
    let mut linker = Linker::new(run, members, &mut memory.absent_classes);
    let mut origins = Origins::default();

    references::check(&mut linker, &mut origins, &mut memory.references);
    linker.attempt(None, |linker| inherited::check(linker, &mut origins, &mut memory.gaps));
    downgrade::if_not_loaded(linker.run.input, &mut linker.run.results.findings[first_finding..]);

    // This comes last, since a finding about a hidden class must not be downgraded for being so.
    linker.attempt(None, duplicates::check);
}
