//! Which archive supplies a class, and which others hold a different class of its name.

use std::sync::Arc;

use super::Linker;
use crate::archive::Extractor;
use crate::classfile::{ClassFile, access};
use crate::code::Code;
use crate::fault::Checked;
use crate::hierarchy::{Member, Name, Summary, Supplier};
use crate::verify::{Finding, Severity};

/// A class that is hidden by another of its name, and offers something else.
pub struct Copy {
    archive: String,
    summary: Arc<Summary>,
}

/// Whether other classes could tell the two apart by linking.
fn offer_the_same(one: &Summary, other: &Summary) -> bool {
    let offers = |summary: &Summary| {
        let mut members: Vec<Member> =
            summary.members().iter().copied().filter(|each| !each.has(access::PRIVATE)).collect();
        members.sort_unstable();
        let mut interfaces: Vec<_> = summary.interfaces().map(<[u8]>::to_vec).collect();
        interfaces.sort_unstable();
        (
            summary.flags & !access::SUPER,
            summary.superclass().map(<[u8]>::to_vec),
            interfaces,
            members,
        )
    };
    offers(one) == offers(other)
}

impl Linker<'_, '_> {
    pub(super) fn supplier(&self, class: Name) -> String {
        let (view, own) = (self.job.subject.placement.view, self.job.subject.placement.entry);
        match (own, view.supplier(self.job.context.hierarchy.text(class))) {
            (Some((library, _)), _) if class == self.this => library.archive.label.clone(),
            (_, Some(Supplier::Entry(library, _))) => library.archive.label.clone(),
            (_, Some(Supplier::Platform(_))) => format!("Java {}", view.platform.release.0),
            (_, None) => "no archive".to_owned(),
        }
    }

    /// Names both archives, and the copies of `class` that differ. `key` is of the member in question.
    pub(super) fn origins(&mut self, class: Name, key: Option<u64>) -> Checked<String> {
        const SHOWN: usize = 3;
        let (name, own) = (self.name(class), self.supplier(self.this));
        let mut text = format!("This class is in {own}, and {name} in {}", self.supplier(class));
        if !self.copies.contains_key(&class) {
            let copies = self.differing_copies(class)?;
            self.copies.insert(class, copies);
        }
        for copy in self.copies[&class].iter().take(SHOWN) {
            let has_it = key
                .map(|key| if copy.summary.member(key).is_some() { " with" } else { " without" });
            let member = has_it.map(|word| format!("{word} that member")).unwrap_or_default();
            text += &format!("; {} has a different {name}{member}, which is hidden", copy.archive);
        }
        Ok(text)
    }

    fn differing_copies(&mut self, class: Name) -> Checked<Vec<Copy>> {
        let Ok(supplied) = self.resolver().summary(class) else { return Ok(Vec::new()) };
        let (context, mut extractor) = (&mut *self.job.context, Extractor::default());
        let hidden = self.job.subject.placement.view.hidden_copies(context.hierarchy.text(class));
        let libraries =
            self.job.subject.placement.view.paths.iter().flat_map(|path| &path.libraries);
        let searched: usize = libraries.map(|library| library.archive.classes.len()).sum();
        context.spend(searched + supplied.members().len() * hidden.len())?;
        let copies = hidden.into_iter().filter_map(|(library, entry)| {
            let summary = library.summary(entry, &context.limits, &mut extractor)?;
            (!offer_the_same(&summary, &supplied))
                .then(|| Copy { archive: library.archive.label.clone(), summary })
        });
        Ok(copies.collect())
    }

    /// Where both copies are scanned, the hidden one has the finding.
    pub(super) fn check_copies(&mut self) -> Checked {
        let subject = self.job.subject;
        let Some((own, own_entry)) = subject.placement.entry.filter(|_| !subject.is_misplaced)
        else {
            return Ok(());
        };
        let (this, view, mut seen) = (self.this, subject.placement.view, Vec::new());
        for path in &view.paths {
            let Some((library, entry)) = path.find(own.archive.name(own_entry), view.release)
            else {
                continue;
            };
            if std::ptr::eq(&**library, own) || seen.contains(&Arc::as_ptr(library)) {
                continue;
            }
            seen.push(Arc::as_ptr(library));
            let Some(bytes) =
                library.read_again(entry, &self.job.context.limits, &mut Extractor::default())
            else {
                continue;
            };
            self.job.context.spend(bytes.len())?;
            let differing = ClassFile::parse(&bytes).ok().filter(|_| bytes != subject.class.bytes);
            let Some((theirs, ours)) = differing
                .and_then(|class| Summary::of(&class))
                .zip(self.resolver().summary(this).ok())
            else {
                continue;
            };
            let (severity, difference) = match offer_the_same(&theirs, &ours) {
                true => (Severity::Note, "only code or private members differ"),
                false => (Severity::Warning, "their members or supertypes differ"),
            };
            let (name, other) = (self.name(self.this), &library.archive.label);
            let (first, second) = if path.holds(own) {
                (other, &own.archive.label)
            } else {
                (&own.archive.label, other)
            };
            let message = format!("{name} in {first} hides the one in {second}, and {difference}");
            let finding = Finding::remark(Code::LinkDuplicateClass, severity, message);
            self.job.report(Finding {
                expected: Some(name),
                actual: Some(other.clone()),
                ..finding
            })?;
        }
        Ok(())
    }
}
