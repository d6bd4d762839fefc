//! From the gaps of a class to its findings.

use foldhash::{HashMap, HashSet};

use super::gaps::{Gap, GapKind};
use crate::analysis::links::errors::{ABSTRACT_METHOD, ILLEGAL_ACCESS, INCOMPATIBLE_CHANGE};
use crate::analysis::links::linker::Linker;
use crate::analysis::links::origins::Origins;
use crate::classfile::ClassFile;
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::Name;
use crate::hierarchy::platform::snapshot;
use crate::limits::hierarchy::{SHOWN_UNIMPLEMENTED_METHODS, SORTED_UNIMPLEMENTED_METHODS};
use crate::verify::{Finding, Severity};

/// The work of inflating and parsing one byte of a class, and of hashing its members' names.
const WORK_OF_A_CLASS_BYTE: u64 = 8;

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
    let labels = method_labels(linker, group.declarer, &group.keys);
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

/// The name and descriptor of the methods of `class` with these keys, sorted. A summary has only
/// the keys, so the class is read again.
fn method_labels(linker: &mut Linker, class: Name, keys: &[u64]) -> Vec<String> {
    let context = &mut *linker.run.context;
    let bytes = context.hierarchy.class_file(class).unwrap_or_default();
    context.work += WORK_OF_A_CLASS_BYTE * bytes.len() as u64;

    let mut labels = match ClassFile::parse(&bytes) {
        Ok(file) => labels_in_file(&file, keys),
        // The built-in platform has no class files.
        Err(_) => {
            keys.iter().copied().filter_map(snapshot::method_label).map(String::from).collect()
        }
    };
    labels.sort_unstable();
    labels
}

fn labels_in_file(class: &ClassFile, keys: &[u64]) -> Vec<String> {
    let keys: HashSet<_> = keys.iter().collect();
    let methods = class.methods.iter().zip(class.member_keys());
    methods
        .filter(|(_, key)| keys.contains(key))
        .take(SORTED_UNIMPLEMENTED_METHODS)
        .map(|(method, _)| class.member_label(method))
        .collect()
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
