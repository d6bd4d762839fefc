//! How many of the JVM's run-time checks are needless.

use crate::report::digest::analyses::{AnalysisTotals, InitializerTotals, RunTimeCheckTotals};
use crate::report::document::{DataTable, Element, Section, TableCell};
use crate::report::units::percent;
use crate::text::thousands;

/// The rows' names, in the order of [`AnalysisTotals::checks`].
const CHECK_NAMES: [&str; 4] = ["Null reference", "Array bounds", "Cast", "Array store"];

pub fn section(totals: &AnalysisTotals) -> Option<Section> {
    let mut elements = Vec::new();
    if let Some(checks) = &totals.checks {
        let definition = "A check is needless if it is proved that it can never fail.";
        elements.push(Element::paragraph(definition));
        elements.push(check_table(checks));
    }
    if let Some(initializers) = &totals.initializers {
        elements.push(Element::paragraph(&format!(
            "{} instructions make the JVM test whether a class is initialised.",
            thousands(initializers.sites)
        )));
        elements.push(initializer_table(initializers));
    }

    if elements.is_empty() {
        return None;
    }
    Some(Section { id: "checks", title: "Run-time checks", elements })
}

fn check_table(checks: &[RunTimeCheckTotals]) -> Element {
    let mut table = DataTable::new(&["Check", "Instructions", "Needless", "Share"]);
    for (name, check) in CHECK_NAMES.into_iter().zip(checks) {
        table.add_row(vec![
            TableCell::plain(name),
            TableCell::count(check.sites),
            TableCell::count(check.needless),
            TableCell::number(&percent(check.needless, check.sites)),
        ]);
    }
    Element::Table(table)
}

fn initializer_table(totals: &InitializerTotals) -> Element {
    let cases = [
        ("It may run a static initialiser", totals.may_trigger),
        ("The class's initialisation has begun on every path", totals.already_initialized),
        ("There is no initialiser to run", totals.no_initializer),
    ];

    let mut table = DataTable::new(&["Initialisation", "Instructions", "Share"]);
    for (case, sites) in cases {
        let share = percent(sites, totals.sites);
        table.add_row(vec![
            TableCell::plain(case),
            TableCell::count(sites),
            TableCell::number(&share),
        ]);
    }
    Element::Table(table)
}
