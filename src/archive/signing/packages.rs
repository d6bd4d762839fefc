//! What a class loader demands of the signers within one package of a jar.
//!
//! All its classes must have the same certificates (`ClassLoader.checkCerts`). If the manifest has
//! a section for the package, every signer must have signed that (`Manifest.getTrustedAttributes`).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::failure::SignatureProblem;
use super::files::META_INF;
use super::verification::{BlockSet, VerifiedJar};
use crate::classfile::module::MODULE_INFO;
use crate::classfile::version::Release;
use crate::code::Code;

/// A class entry of a signed jar.
#[derive(Clone, Copy)]
pub struct ClassInJar<'a> {
    pub name: &'a str,
    pub path: &'a str,
    /// The first release that sees it in a multi-release jar, or 0.
    pub release: u16,
}

/// Gives at most one problem for each package.
pub fn problems(
    jar: &VerifiedJar,
    classes: &[ClassInJar],
    release: Release,
) -> Vec<SignatureProblem> {
    let mut packages = BTreeMap::<&str, Vec<&str>>::new();
    for class in loaded_classes(classes, release) {
        // With its slash, this is also the name of the package's section.
        let package_length = class.name.rfind('/').map_or(0, |slash| slash + 1);
        packages.entry(&class.name[..package_length]).or_default().push(class.path);
    }

    let problem_of = |(package, paths): (&&str, &Vec<&str>)| {
        unsigned_section(jar, package, paths[0]).or_else(|| mixed_signers(jar, paths))
    };
    packages.iter().filter_map(problem_of).collect()
}

/// The classes that the jar's own class loader defines on this release.
fn loaded_classes<'a>(classes: &[ClassInJar<'a>], release: Release) -> Vec<ClassInJar<'a>> {
    let mut loaded = classes.to_vec();
    loaded.retain(|class| class.release <= release.0 && class.is_defined_from_jar());
    loaded.sort_by_key(|class| (class.name, Reverse(class.release)));
    loaded.dedup_by_key(|class| class.name);
    loaded
}

impl ClassInJar<'_> {
    /// A folder such as `WEB-INF/classes` has a loader of its own, and `META-INF` has no classes.
    fn is_defined_from_jar(&self) -> bool {
        let is_at_top = self.path.starts_with(self.name) || self.path.starts_with(META_INF);
        is_at_top && !self.name.starts_with(META_INF) && self.name.as_bytes() != MODULE_INFO
    }
}

fn unsigned_section(jar: &VerifiedJar, package: &str, path: &str) -> Option<SignatureProblem> {
    let signers = jar.signers(jar.blocks_of_section(package)?);
    let all_signers = jar.signers(BlockSet::MAX);
    if package.is_empty() || signers == all_signers {
        return None;
    }
    let message = format!(
        "the manifest is signed by {all_signers}, but its section for {package} by {signers}; the \
         JVM throws SecurityException for every class of that package"
    );
    Some(SignatureProblem::fatal(Code::SignatureMixedPackage, path, message))
}

fn mixed_signers(jar: &VerifiedJar, paths: &[&str]) -> Option<SignatureProblem> {
    let mut first_paths = BTreeMap::new();
    for path in paths {
        first_paths.entry(jar.blocks_of_entry(path)).or_insert(*path);
    }

    // The class with the fewest blocks is likely to be the one that was added.
    let (odd_blocks, odd_path) = first_paths.pop_first()?;
    let odd_signers = jar.signers(odd_blocks);
    let (&blocks, path) =
        first_paths.iter().find(|&(&blocks, _)| jar.signers(blocks) != odd_signers)?;
    let message = format!(
        "it is signed by {odd_signers}, but {path} of the same package by {}; the JVM throws \
         SecurityException for whichever it loads later",
        jar.signers(blocks)
    );
    Some(SignatureProblem::fatal(Code::SignatureMixedPackage, odd_path, message))
}
