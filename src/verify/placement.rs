//! Where a class was found, and which other classes it sees from there.

use std::sync::Arc;

use crate::archive::Extractor;
use crate::classfile::module::MODULE_INFO;
use crate::classfile::mutf8;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::hierarchy::{LibraryEntry, View};
use crate::limits::Limits;

/// Where a class was found, and which other classes it sees from there.
#[derive(Clone, Copy)]
pub struct Placement<'p> {
    pub view: &'p Arc<View>,
    /// The entry that holds the class, unless it is in no archive.
    pub entry: Option<LibraryEntry<'p>>,
}

impl<'p> Placement<'p> {
    /// The placement of a class that is in no archive, so that no other class sees it.
    pub fn outside_archives(view: &'p Arc<View>) -> Self {
        Self { view, entry: None }
    }

    /// The name under which a class loader would find the class.
    #[inline]
    pub fn stored_name(&self) -> Option<&'p str> {
        let LibraryEntry { library, index } = self.entry?;
        Some(library.archive.name(index))
    }

    /// The release that the class is meant for, if its archive says so.
    #[inline]
    pub fn intended_release(&self) -> Option<u16> {
        let LibraryEntry { library, index } = self.entry?;
        library.archive.intended_release(library.archive.path(index))
    }

    /// Fails if the JVM refuses these bytes, or their whole jar, because of a signature.
    #[inline]
    pub fn check_signature(&self, bytes: &[u8]) -> Checked {
        let Some(LibraryEntry { library, index }) = self.entry else { return Ok(()) };
        let Some(signatures) = &library.archive.signatures else { return Ok(()) };
        signatures.check_entry(library.archive.path(index), bytes)
    }

    /// Fails if the entry, which declares another name than its path says, keeps a class loader
    /// from the class that has that name. The JVM does not look further once it has found an entry.
    #[cold]
    pub fn check_hides_no_class(&self, declared_name: &str, limits: &Limits) -> Checked {
        let Some(entry) = self.entry else { return Ok(()) };
        let Some(hidden) = self.entry_behind(entry) else { return Ok(()) };
        let name = entry.name();
        let summary = hidden.library.summary(hidden.index, limits, &mut Extractor::default());
        if summary.is_none_or(|summary| mutf8::decode(summary.name()) != name) {
            return Ok(());
        }

        let message = format!(
            "it declares the name {declared_name}, and hides {} of {}, so {name} cannot be loaded",
            hidden.library.archive.path(hidden.index),
            hidden.archive_label()
        );
        Err(Fault::new(Code::HidingEntry, JvmError::NoClassDefFound, message))
    }

    /// The entry that would be loaded without this one, if this one is what a loader finds.
    fn entry_behind(&self, entry: LibraryEntry) -> Option<LibraryEntry<'p>> {
        let View { paths, platform, release, .. } = &**self.view;
        let name = entry.name();
        if platform.find(name.as_bytes()).is_some() {
            return None;
        }

        let mut has_met_entry = false;
        for path in paths {
            let Some(first) = path.find_entry(name, *release) else { continue };
            if !first.is_in(entry.library) || first.index != entry.index {
                // On a path that has both, the other comes first, whatever an earlier path had.
                return (has_met_entry && !path.holds(entry.library)).then_some(first);
            }
            has_met_entry = true;
            if let Some(second) = path.find_second_entry(name, *release) {
                return Some(second);
            }
        }
        None
    }

    /// Whether the file is a module's descriptor. As in the JDK its file name decides; the name
    /// that it declares counts only if it has no file name.
    #[inline]
    pub fn is_module_descriptor(&self, declared_name: Option<&[u8]>) -> bool {
        let Some(path) = self.stored_name() else { return declared_name == Some(MODULE_INFO) };
        let file_name = path.rsplit_once('/').map_or(path, |(_, file_name)| file_name);
        file_name.as_bytes() == MODULE_INFO
    }
}
