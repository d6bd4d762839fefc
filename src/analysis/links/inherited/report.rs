//! From the gaps of a class to its findings.

use foldhash::HashMap;

use super::gaps::{Gap, GapKind};
use crate::analysis::linkage::errors::{ABSTRACT_METHOD, ILLEGAL_ACCESS, INCOMPATIBLE_CHANGE};
use crate::analysis::links::linker::Linker;
use crate::analysis::links::origins::Origins;
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::limits::hierarchy::SHOWN_UNIMPLEMENTED_METHODS;
use crate::verify::{Finding, Severity};

/// Gaps that differ only in their method. They share a finding, since an interface tends to gain
/// many methods at once.
struct GapGroup {
    declarer: Name,
    kind: GapKind,
    /// There is at least one.
    keys: Vec<u64>,
}

/// Makes a finding of each group of gaps, in the order of their first gaps.
pub fn report_gaps(linker: &mut Linker, origins: &mut Origins, gaps: &[Gap]) -> Checked {
    let mut groups = Vec::new();
    let mut positions = HashMap::default();
    for &Gap { key, declarer, kind } in gaps {
        let position = *positions.entry((declarer, kind)).or_insert(groups.len());
        if position == groups.len() {
            groups.push(GapGroup { declarer, kind, keys: Vec::new() });
        }
        groups[position].keys.push(key);
    }

    for group in &groups {
        let finding = describe(linker, origins, group)?;
        linker.run.report(finding)?;
    }
    Ok(())
}

fn describe(linker: &mut Linker, origins: &mut Origins, group: &GapGroup) -> Checked<Finding> {
    let labels = linker.method_labels(group.declarer, &group.keys);
    let methods = list_methods(&labels, group.keys.len());
    let supertype = linker.name_of(group.declarer);

    let (code, problem) = match group.kind {
        GapKind::Abstract => (
            Code::LinkAbstractMethod,
            format!("it does not implement {methods} of {supertype}: {ABSTRACT_METHOD}"),
        ),
        GapKind::ConflictsWith(other) => (
            Code::LinkConflictingDefaults,
            format!(
                "it inherits {methods} from both {supertype} and {} in {}: {INCOMPATIBLE_CHANGE}",
                linker.name_of(other),
                linker.supplier_of(other)
            ),
        ),
        GapKind::NotPublicIn(class) => (
            Code::LinkInaccessibleMember,
            format!(
                "{} implements {methods} of {supertype}, but not as public: {ILLEGAL_ACCESS}",
                linker.name_of(class)
            ),
        ),
    };

    let origins = origins.describe(linker, group.declarer, Some(group.keys[0]))?;
    let first_label = labels.first().map_or("", String::as_str);
    Ok(Finding {
        expected: Some(format!("{supertype}.{first_label}")),
        actual: Some(linker.supplier_of(group.declarer)),
        ..Finding::remark(code, Severity::Error, format!("{problem}. {origins}"))
    })
}

/// Names the first of `count` methods, and counts the rest.
fn list_methods(labels: &[String], count: usize) -> String {
    let shown = labels.len().min(SHOWN_UNIMPLEMENTED_METHODS);
    let mut list = labels[..shown].join(", ");
    if count > SHOWN_UNIMPLEMENTED_METHODS {
        list += &format!(" and {} more", count - SHOWN_UNIMPLEMENTED_METHODS);
    }
    list
}
