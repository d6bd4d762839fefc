//! `jarvet explain`.
//!
//! `find` looks for the class, which is then verified as in a scan, but with its frames traced.
//! `class` and `method` say what was found, `listing` sets the frames beside the instructions, and
//! `graph` is the output of `--dot`.

mod class;
mod declared;
mod faults;
mod find;
mod flags;
mod frames;
mod graph;
mod layout;
mod listing;
mod method;
mod origins;
mod witness;

use anyhow::{Result, ensure};

use super::ending::Ending;
use super::output::{Page, print_warning};
use crate::archive::Extractor;
use crate::classfile::ClassFile;
use crate::hierarchy::LibraryEntry;
use crate::scan::input::open::read_class;
use crate::verifier::environment::Environment;
use crate::verify::{ClassOutcome, Placement, Severity, Verdict};
use find::FoundClass;
pub use flags::ExplainFlags;
use origins::ClassOrigins;

pub fn run(flags: ExplainFlags) -> Result<Ending> {
    let environment = Environment::new(&flags.verify.options()?, |settings| {
        // A graph shows neither frames nor witnesses.
        settings.trace = !flags.dot;
        settings.witness_all = !flags.dot;
    })?;
    for warning in environment.warnings() {
        print_warning(&warning);
    }

    let mut extractor = Extractor::default();
    let FoundClass { input, position, library, entry } =
        find::find_class(&flags, &environment, &mut extractor)?;
    let view =
        input.view(position, input.view_key(position, &library, entry, &environment), &environment);
    let bytes = read_class(&library, entry, &environment, &mut extractor);

    let mut worker = environment.worker();
    let placement =
        Placement { view: &view, entry: Some(LibraryEntry { library: &library, index: entry }) };
    let outcome = worker.check(bytes, placement);
    let methods = method::choose_methods(&outcome, flags.method.as_deref())?;

    let mut page = Page::default();
    if flags.dot {
        ensure!(
            outcome.fault.is_none(),
            "the class fails before its methods are read; run explain without --dot"
        );
        graph::draw_methods(&mut page, &outcome, &methods);
    } else {
        let origins = ClassOrigins {
            view: &view,
            limits: &environment.settings.limits,
            own_name: outcome.class().and_then(ClassFile::name),
            own_archive: &library.archive.label,
        };
        class::describe_class(&mut page, &outcome, &origins, library.archive.path(entry));
        for method in methods {
            method::describe_method(&mut page, &outcome, method, &origins);
        }
    }
    page.print()?;
    Ok(ending_of(&outcome))
}

/// The whole class decides, whichever methods were shown.
fn ending_of(outcome: &ClassOutcome) -> Ending {
    let is_refused = matches!(outcome.verdict(), Verdict::Invalid | Verdict::Unchecked);
    let findings = &outcome.analysis.findings;
    let has_error = findings.iter().any(|finding| finding.severity == Severity::Error);
    if is_refused || has_error { Ending::Findings } else { Ending::Clean }
}
