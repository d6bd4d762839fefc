//! The end of a finding's message, which says where the classes involved come from.
//!
//! A broken link mostly means that two archives are of versions that do not fit. Often the version
//! that would fit is on the class path too, but hidden, so such copies are named.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;

use super::duplicates::link_alike;
use super::linker::Linker;
use crate::archive::Extractor;
use crate::fault::Checked;
use crate::hierarchy::{ClassSummary, Name};
use crate::limits::hierarchy::SHOWN_HIDDEN_COPIES;

/// A class that is hidden by another of its name, and that would link differently.
struct HiddenCopy {
    archive: String,
    summary: Arc<ClassSummary>,
}

/// Describes origins for the findings of one class.
#[derive(Default)]
pub struct Origins {
    /// For each class that a finding has named, since the search for its copies is slow.
    hidden_copies: HashMap<Name, Vec<HiddenCopy>>,
}

impl Origins {
    /// Names the archives of the class being linked and of `class`, and the copies of `class` that
    /// differ. Given the key of a member, it also says which copies have that.
    pub fn describe(
        &mut self,
        linker: &mut Linker,
        class: Name,
        member_key: Option<u64>,
    ) -> Checked<String> {
        let name = linker.name_of(class);
        let own_supplier = linker.supplier_of(linker.this);
        let supplier = linker.supplier_of(class);
        let mut text = format!("This class is in {own_supplier}, and {name} in {supplier}");

        let copies = match self.hidden_copies.entry(class) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(find_hidden_copies(linker, class)?),
        };
        for HiddenCopy { archive, summary } in copies.iter().take(SHOWN_HIDDEN_COPIES) {
            let member = match member_key {
                Some(key) if summary.member(key).is_some() => " with that member",
                Some(_) => " without that member",
                None => "",
            };
            text += &format!("; {archive} has a different {name}{member}, which is hidden");
        }
        Ok(text)
    }
}

fn find_hidden_copies(linker: &mut Linker, class: Name) -> Checked<Vec<HiddenCopy>> {
    let Ok(supplied) = linker.lookup().summary(class) else { return Ok(Vec::new()) };
    let view = linker.run.input.placement.view;
    let context = &mut *linker.run.context;
    let entries = view.hidden_entries(context.hierarchy.text(class));

    // The search may have looked at every entry, and each comparison looks at every member.
    let libraries = view.paths.iter().flat_map(|path| &path.libraries);
    let searched: usize = libraries.map(|library| library.archive.classes.len()).sum();
    context.spend(searched + supplied.members().len() * entries.len())?;

    let mut extractor = Extractor::default();
    let mut copies = Vec::new();
    for entry in entries {
        if let Some(summary) = entry.library.summary(entry.index, &context.limits, &mut extractor)
            && !link_alike(&summary, &supplied)
        {
            copies.push(HiddenCopy { archive: entry.archive_label().to_owned(), summary });
        }
    }
    Ok(copies)
}
