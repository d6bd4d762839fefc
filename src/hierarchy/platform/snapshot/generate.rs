//! Making a snapshot from installed JDKs. All collections here are sorted, so that the same JDKs
//! give the same bytes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::encoding::{Deflated, FIRST_RELEASE, ReleaseSet, name_prefix, write_sized, write_text};
use crate::classfile::{ClassFile, access, mutf8};
use crate::hierarchy::platform::jdk::Jdk;
use crate::hierarchy::summary::ClassSummary;

/// Larger blocks deflate better, but make each first lookup inflate more.
const CLASSES_IN_BLOCK: usize = 64;

/// The classes of one release, by name.
type ReleaseClasses<'j> = BTreeMap<&'j [u8], ClassSummary>;

/// Makes a snapshot of every release up to that of the newest JDK. A release comes whole from a JDK
/// of that release, or else as its API from the newest JDK's `ct.sym`.
pub fn generate(jdk_homes: &[PathBuf]) -> Result<Vec<u8>> {
    let mut homes = BTreeMap::new();
    for home in jdk_homes {
        let jdk = Jdk::open(home, None).with_context(|| home.display().to_string())?;
        homes.insert(jdk.release, home);
    }
    let (&last_release, newest_home) = homes.last_key_value().context("name at least one JDK")?;

    let mut snapshot = SnapshotBuilder::default();
    for release in FIRST_RELEASE..=last_release {
        let releases = ReleaseSet::of(release).context("too many releases")?;
        let home = homes.get(&release).unwrap_or(newest_home);
        snapshot.add_release(releases, &Jdk::open(home, Some(release))?)?;
    }
    snapshot.finish(last_release)
}

#[derive(Default)]
struct SnapshotBuilder {
    api_only: ReleaseSet,
    pruned: ClassTableBuilder,
    whole: ClassTableBuilder,
    labels: BTreeSet<MethodLabel>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MethodLabel {
    name: Vec<u8>,
    descriptor: Vec<u8>,
}

impl SnapshotBuilder {
    fn add_release(&mut self, release: ReleaseSet, jdk: &Jdk) -> Result<()> {
        if jdk.is_api_only {
            self.api_only.add(release);
        }
        let mut classes = ReleaseClasses::new();
        for name in jdk.names() {
            let summary = jdk
                .summary(name)
                .with_context(|| format!("cannot read {}", mutf8::decode(name)))?;
            classes.insert(name, summary);
        }

        for summary in classes.values() {
            self.pruned.add(release, prune(summary, &classes));
        }
        for name in exported_with_supertypes(&classes) {
            self.whole.add(release, classes[name].with_sorted_members(&|_| true));
            if let Some(bytes) = jdk.class_file(name)
                && let Ok(class) = ClassFile::parse(&bytes)
            {
                self.add_labels(&class);
            }
        }
        Ok(())
    }

    /// Adds the labels of a class's abstract and default methods.
    fn add_labels(&mut self, class: &ClassFile) {
        for method in &class.methods {
            let is_abstract = method.flags & access::ABSTRACT != 0;
            let is_virtual = method.flags & (access::STATIC | access::PRIVATE) == 0;
            if is_abstract || (class.is_interface() && is_virtual) {
                self.labels.insert(MethodLabel {
                    name: class.pool.text(method.name).to_vec(),
                    descriptor: class.pool.text(method.descriptor).to_vec(),
                });
            }
        }
    }

    fn finish(self, last_release: u16) -> Result<Vec<u8>> {
        let mut texts = Vec::new();
        for label in &self.labels {
            write_text(&mut texts, &label.name);
            write_text(&mut texts, &label.descriptor);
        }
        let mut labels = Vec::new();
        Deflated::write(&mut labels, &texts)?;

        let mut out = vec![FIRST_RELEASE as u8, last_release as u8];
        out.extend(self.api_only.0.to_be_bytes());
        write_sized(&mut out, &self.pruned.finish()?);
        write_sized(&mut out, &self.whole.finish()?);
        write_sized(&mut out, &labels);
        Ok(out)
    }
}

/// Gathers the variants of each class, by name.
#[derive(Default)]
struct ClassTableBuilder {
    classes: BTreeMap<Vec<u8>, Vec<GatheredVariant>>,
}

/// One form of a class, with the releases that have it so far.
struct GatheredVariant {
    releases: ReleaseSet,
    summary: ClassSummary,
}

impl ClassTableBuilder {
    fn add(&mut self, release: ReleaseSet, summary: ClassSummary) {
        let variants = self.classes.entry(summary.name().to_vec()).or_default();
        match variants.iter_mut().find(|variant| variant.summary == summary) {
            Some(variant) => variant.releases.add(release),
            None => variants.push(GatheredVariant { releases: release, summary }),
        }
    }

    fn finish(self) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let prefixes: BTreeSet<_> = self.classes.keys().map(|name| name_prefix(name)).collect();
        out.extend((prefixes.len() as u16).to_be_bytes());
        for prefix in prefixes {
            out.extend(prefix.to_be_bytes());
        }

        let classes: Vec<_> = self.classes.into_values().collect();
        for block in classes.chunks(CLASSES_IN_BLOCK) {
            let mut bytes = Vec::new();
            for variant in block.iter().flatten() {
                bytes.extend(variant.releases.0.to_be_bytes());
                variant.summary.write(&mut bytes);
            }
            let first_variant = &block[0][0];
            write_text(&mut out, first_variant.summary.name());
            Deflated::write(&mut out, &bytes)?;
        }
        Ok(out)
    }
}

/// Keeps the members that a subclass's verdict can depend on: final methods, protected members, and
/// members that hide a protected one.
fn prune(summary: &ClassSummary, classes: &ReleaseClasses) -> ClassSummary {
    let superclass_of = |class: &ClassSummary| classes.get(class.superclass()?);
    let superclasses: Vec<_> =
        std::iter::successors(superclass_of(summary), |class| superclass_of(class)).collect();

    summary.with_sorted_members(&|member| {
        let mut hidden = superclasses.iter().filter_map(|class| class.member(member.key()));
        member.has(access::PROTECTED) || hidden.any(|hidden| hidden.has(access::PROTECTED))
    })
}

/// The classes whose members code outside the JDK can name, or inherit.
fn exported_with_supertypes<'c>(classes: &'c ReleaseClasses) -> BTreeSet<&'c [u8]> {
    let mut names = BTreeSet::new();
    let mut pending: Vec<_> = classes.values().filter(|summary| summary.exported).collect();
    while let Some(summary) = pending.pop() {
        if names.insert(summary.name()) {
            let supertypes = summary.interfaces().chain(summary.superclass());
            pending.extend(supertypes.filter_map(|name| classes.get(name)));
        }
    }
    names
}
