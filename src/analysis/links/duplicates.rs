//! Whether another archive holds a different class under the name of this one.

use super::linker::Linker;
use crate::archive::Extractor;
use crate::classfile::{ClassFile, access};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::{ClassSummary, LibraryEntry, MemberSummary};
use crate::verify::{Finding, Severity};

/// Compares the class with the one that each class path of its view supplies under its name. So
/// where both copies are scanned, the hidden one gets the finding.
pub fn check(linker: &mut Linker) -> Checked {
    let input = linker.run.input;
    let view = input.placement.view;
    let Some(LibraryEntry { library: own, index: own_entry }) = input.placement.entry else {
        return Ok(());
    };
    if input.is_misplaced {
        return Ok(());
    }

    let entry_name = own.archive.name(own_entry);

    // A library can be on several of the paths.
    let mut compared: Vec<LibraryEntry> = Vec::new();
    for path in &view.paths {
        let Some(other) = path.find_entry(entry_name, view.release) else {
            continue;
        };
        if other.is_in(own) || compared.iter().any(|entry| entry.is_in(other.library)) {
            continue;
        }
        compared.push(other);
        let Some(difference) = compare(linker, other)? else { continue };

        // A path that does not hold the class's own archive is searched after it.
        let name = linker.name_of(linker.this);
        let own_label = &own.archive.label;
        let other_label = other.archive_label();
        let hiding = if path.holds(own) {
            format!("{name} in {other_label} hides the one in {own_label}")
        } else {
            format!("{name} in {own_label} hides the one in {other_label}")
        };
        let message = format!("{hiding}, and {}", difference.describe());
        linker.run.report(Finding {
            expected: Some(name),
            actual: Some(other_label.to_owned()),
            ..Finding::remark(Code::LinkDuplicateClass, difference.severity(), message)
        })?;
    }
    Ok(())
}

/// How two classes of one name differ.
#[derive(Clone, Copy)]
enum CopyDifference {
    Internal,
    /// Other classes may link to one and not to the other.
    Visible,
}

impl CopyDifference {
    fn severity(self) -> Severity {
        match self {
            Self::Internal => Severity::Note,
            Self::Visible => Severity::Warning,
        }
    }

    fn describe(self) -> &'static str {
        match self {
            Self::Internal => "only code or private members differ",
            Self::Visible => "their members or supertypes differ",
        }
    }
}

/// Gives `None` if the other entry has the same bytes, or holds no class that can be read.
fn compare(linker: &mut Linker, other: LibraryEntry) -> Checked<Option<CopyDifference>> {
    let limits = &linker.run.context.limits;
    let Some(bytes) = other.library.read_again(other.index, limits, &mut Extractor::default())
    else {
        return Ok(None);
    };
    linker.run.context.spend(bytes.len())?;
    if bytes == linker.run.input.class.bytes {
        return Ok(None);
    }

    let Ok(class) = ClassFile::parse(&bytes) else { return Ok(None) };
    let Some(theirs) = ClassSummary::of(&class) else { return Ok(None) };
    let this = linker.this;
    let Ok(ours) = linker.lookup().summary(this) else { return Ok(None) };
    if link_alike(&theirs, &ours) {
        Ok(Some(CopyDifference::Internal))
    } else {
        Ok(Some(CopyDifference::Visible))
    }
}

/// Whether no other class could tell the two apart by linking to them.
pub fn link_alike(one: &ClassSummary, other: &ClassSummary) -> bool {
    // `ACC_SUPER` bears only on the class's own code.
    one.flags & !access::SUPER == other.flags & !access::SUPER
        && one.superclass() == other.superclass()
        && sorted_interfaces(one) == sorted_interfaces(other)
        && sorted_visible_members(one) == sorted_visible_members(other)
}

fn sorted_interfaces(class: &ClassSummary) -> Vec<&[u8]> {
    let mut interfaces: Vec<_> = class.interfaces().collect();
    interfaces.sort_unstable();
    interfaces
}

fn sorted_visible_members(class: &ClassSummary) -> Vec<MemberSummary> {
    let mut members = class.members().to_vec();
    members.retain(|member| !member.has(access::PRIVATE));
    members.sort_unstable();
    members
}
