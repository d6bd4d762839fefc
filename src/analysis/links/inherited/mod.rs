//! Whether a concrete class implements what it inherits (Freund and Mitchell 4.1; JVMS 5.4.6).
//!
//! A *gap* is an inherited method that cannot be called on an object of the class: a call would
//! select an abstract method, conflicting default methods, or a method that is not public in place
//! of an interface's. The JVM loads such a class, and throws only at the call.

mod gaps;
mod report;

use foldhash::HashSet;

use super::linker::Linker;
use super::origins::Origins;
use crate::classfile::access;
use crate::fault::Checked;
use gaps::Gap;
pub use gaps::GapCache;

/// Reports the gaps of the class being linked, and notes its missing direct supertypes.
pub fn check(linker: &mut Linker, origins: &mut Origins, cache: &mut GapCache) -> Checked {
    note_absent_supertypes(linker);

    // A missing superclass could implement anything.
    let is_abstract = linker.run.input.class.flags & (access::ABSTRACT | access::INTERFACE) != 0;
    if is_abstract || linker.run.context.missing_superclass.is_some() {
        return Ok(());
    }
    let Ok(gaps) = cache.own_gaps(linker)? else { return Ok(()) };

    let reported: HashSet<_> = gaps_reported_of_superclass(linker, cache).iter().collect();
    let new_gaps: Vec<Gap> = gaps.iter().filter(|gap| !reported.contains(gap)).copied().collect();
    report::report_gaps(linker, origins, &new_gaps)
}

fn note_absent_supertypes(linker: &mut Linker) {
    let context = &mut *linker.run.context;
    let mut supertypes = context.hierarchy.interfaces(linker.this).to_vec();
    supertypes.extend(context.superclasses.first());
    for supertype in supertypes {
        if linker.run.context.hierarchy.class(supertype).is_none() {
            linker.note_absent(supertype);
        }
    }
}

/// A concrete superclass in the same archive has findings of its own, which are not repeated.
fn gaps_reported_of_superclass<'g>(linker: &mut Linker, cache: &'g GapCache) -> &'g [Gap] {
    let context = &mut *linker.run.context;
    if let Some(&superclass) = context.superclasses.first()
        && let Some(header) = context.hierarchy.class(superclass)
        && header.flags & access::ABSTRACT == 0
        && let Some(gaps @ [_, ..]) = cache.known_gaps(superclass)
        && linker.supplier_of(superclass) == linker.supplier_of(linker.this)
    {
        return gaps;
    }
    &[]
}
