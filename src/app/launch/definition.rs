//! What a class loader checks when it defines a class: seals and signers.
//!
//! The first class that is loaded from a package fixes whether the package is sealed, and who has
//! signed it. Each later one is held against that.

use foldhash::{HashMap, HashSet};

use super::application::{Application, address_of};
use super::names::package_name;
use crate::code::Code;
use crate::hierarchy::LibraryEntry;
use crate::verify::{Finding, Severity};

/// A class that its loader refuses to define.
pub struct DefinitionClash {
    /// Its position among the loaded classes. Of two classes that clash, it is the later one.
    pub second: usize,
    pub finding: Finding,
}

impl Application {
    /// The `SecurityException`s that loading these classes brings: at most one for each package
    /// and jar. A class that was changed after signing is the verifier's to find.
    pub fn definition_clashes(&self, loaded: &[LibraryEntry]) -> Vec<DefinitionClash> {
        let mut clashes = Vec::new();
        let mut used_jars = HashSet::default();
        let mut first_by_package = HashMap::default();
        let mut reported = HashSet::default();

        for (position, &entry) in loaded.iter().enumerate() {
            let jar = address_of(entry.library);
            if used_jars.insert(jar)
                && let Some(finding) = signature_refusal(entry)
            {
                clashes.push(DefinitionClash { second: position, finding });
            }

            let package = package_name(entry.name());
            let first = *first_by_package.entry(package).or_insert(position);
            if let Some(finding) = clash_between(loaded[first], entry)
                && reported.insert((package, jar))
            {
                clashes.push(DefinitionClash { second: position, finding });
            }
        }
        clashes
    }
}

fn signature_refusal(entry: LibraryEntry) -> Option<Finding> {
    let fault = entry.library.archive.signatures.as_ref()?.refusal()?;
    Some(Finding::remark(fault.code, Severity::Error, fault.message.clone()))
}

/// Why two classes of one package cannot both be defined, if they cannot.
fn clash_between(first: LibraryEntry, second: LibraryEntry) -> Option<Finding> {
    let is_one_jar = first.is_in(second.library);
    if is_one_jar && first.library.archive.signatures.is_none() {
        return None;
    }
    let describe = |entry: LibraryEntry| format!("{} of {}", entry.name(), entry.archive_label());

    // The unnamed package cannot be sealed.
    let package = package_name(first.name());
    let seals = |entry: &LibraryEntry| entry.library.archive.manifest.seals(package);
    if !is_one_jar
        && !package.is_empty()
        && let Some(sealing) = [first, second].into_iter().find(seals)
    {
        let message = format!(
            "{} seals the package {package}, but both {} and {} are loaded: SecurityException",
            sealing.archive_label(),
            describe(first),
            describe(second)
        );
        return Some(Finding::remark(Code::SealedPackage, Severity::Error, message));
    }

    let first_signers = first.library.archive.signers(first.index);
    let second_signers = second.library.archive.signers(second.index);
    (first_signers != second_signers).then(|| {
        let message = format!(
            "{} is signed by {first_signers}, and {} by {second_signers}: SecurityException",
            describe(first),
            describe(second)
        );
        Finding::remark(Code::MixedSigners, Severity::Error, message)
    })
}
