//! What could not be decided, and for want of which classes.

use super::phrases::{cut_notice, path};
use crate::report::digest::missing_classes::MissingClassDigest;
use crate::report::digest::overview::Overview;
use crate::report::document::{DataTable, Element, Section, TableCell};
use crate::report::units::percent;
use crate::text::counted;

pub fn section(overview: &Overview, missing: &MissingClassDigest) -> Option<Section> {
    if missing.list.total() == 0 {
        return None;
    }

    let undecided = overview.classes.undecided;
    let introduction = format!(
        "{} undecided, and these absent classes matter most. {}",
        counted(undecided, "class is", "classes are"),
        advice(overview)
    );

    let mut table =
        DataTable::new(&["Missing class", "Classes that need it", "Of the undecided", "Archives"]);
    for needed in &missing.list.items {
        let dependants = &needed.dependants;
        table.add_row(vec![
            TableCell::new(path(&needed.class)),
            TableCell::count(dependants.undecided_classes),
            TableCell::number(&percent(dependants.undecided_classes, undecided)),
            TableCell::count(dependants.archives),
        ]);
    }

    let mut elements = vec![Element::paragraph(&introduction), Element::Table(table)];
    elements.extend(cut_notice(&missing.list, "missing classes", "missing_classes"));
    if !missing.exact {
        let caveat = "There were too many names to count them all, so these are lower bounds.";
        elements.push(Element::aside(caveat));
    }
    Some(Section { id: "missing", title: "Missing classes", elements })
}

fn advice(overview: &Overview) -> &'static str {
    if overview.runs.last().is_some_and(|run| run.scope == "classpath") {
        "Add what has them with `--classpath`."
    } else {
        "If the inputs belong together, scan with `--scope classpath`; add other jars with \
         `--classpath`."
    }
}
