//! Finding the class that the user means.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::flags::ExplainFlags;
use crate::archive::{Archive, ArchiveKind, Extractor};
use crate::classfile::{ClassFile, mutf8};
use crate::cli::flags::NameMatch;
use crate::hierarchy::Library;
use crate::limits::Limits;
use crate::limits::reports::EXPLAIN_CANDIDATE_CLASSES;
use crate::scan;
use crate::scan::input::open::OpenInput;
use crate::scan::input::opener::InputOpener;
use crate::verifier::environment::Environment;

/// A class entry, with all that decides which other classes it sees.
pub struct FoundClass {
    pub input: Arc<OpenInput>,
    /// The position of its archive among the input's.
    pub position: usize,
    pub library: Arc<Library>,
    pub entry: usize,
}

/// Returns the entry that the flags name best. Of several copies of one class, that is the first.
pub fn find_class(
    flags: &ExplainFlags,
    environment: &Environment,
    extractor: &mut Extractor,
) -> Result<FoundClass> {
    let mut inputs = vec![flags.input.clone()];
    inputs.extend_from_slice(&flags.also);
    scan::check_inputs(&inputs)?;

    let selection = flags.verify.artifacts.selection();
    let opener = InputOpener::new(&inputs, flags.verify.scope, &selection, environment)?;
    let mut search = ClassSearch {
        flags,
        limits: &environment.settings.limits,
        extractor,
        best: NameMatch::Other,
        candidates: Vec::new(),
        last_unreadable: None,
    };
    for input in opener.open_all(&inputs, environment) {
        search.search_input(Arc::new(input));
    }
    search.finish()
}

/// A pass over all entries of the inputs, which keeps those that match best.
struct ClassSearch<'s> {
    flags: &'s ExplainFlags,
    limits: &'s Limits,
    extractor: &'s mut Extractor,
    /// How well each of the candidates matches.
    best: NameMatch,
    candidates: Vec<FoundClass>,
    /// An archive that could not be opened, and why. It may be the reason that nothing is found.
    last_unreadable: Option<String>,
}

impl ClassSearch<'_> {
    fn search_input(&mut self, input: Arc<OpenInput>) {
        for (position, archive) in input.archives.iter().enumerate() {
            if self.flags.archive.as_ref().is_some_and(|wanted| *wanted != archive.label) {
                continue;
            }
            match &archive.library {
                Ok(library) => self.search_archive(&input, position, library),
                Err(error) => self.last_unreadable = Some(format!("{}: {error}", archive.label)),
            }
        }
    }

    fn search_archive(&mut self, input: &Arc<OpenInput>, position: usize, library: &Arc<Library>) {
        for entry in 0..library.archive.classes.len() {
            let Some(quality) = self.match_entry(&library.archive, entry) else { continue };
            if quality < self.best {
                self.best = quality;
                self.candidates.clear();
            }
            if quality == self.best && self.candidates.len() < EXPLAIN_CANDIDATE_CLASSES {
                let found =
                    FoundClass { input: input.clone(), position, library: library.clone(), entry };
                self.candidates.push(found);
            }
        }
    }

    fn match_entry(&mut self, archive: &Archive, entry: usize) -> Option<NameMatch> {
        let Some(wanted) = &self.flags.class else { return Some(NameMatch::Other) };
        if let Some(by_path) = NameMatch::of(wanted, archive, entry) {
            return Some(by_path);
        }

        // A loose file need not lie where its name says.
        if archive.kind != ArchiveKind::Folder {
            return None;
        }
        let bytes = archive.read(entry, self.limits, self.extractor).ok()?;
        let class = ClassFile::parse(bytes).ok()?;
        let declared = mutf8::decode(class.name()?);
        if declared == wanted.replace('.', "/") { Some(NameMatch::Other) } else { None }
    }

    fn finish(self) -> Result<FoundClass> {
        let mut names: Vec<_> =
            self.candidates.iter().map(|found| found.library.archive.name(found.entry)).collect();
        names.dedup();
        ensure!(names.len() < 2, "name one class; there are {}", names.join(", "));

        if let Some(first) = self.candidates.into_iter().next() {
            return Ok(first);
        }
        let input = self.flags.input.display();
        let wanted = self.flags.class.as_deref().unwrap_or("at all");
        match self.last_unreadable {
            Some(unreadable) => bail!("{input} holds no class {wanted} ({unreadable})"),
            None => bail!("{input} holds no class {wanted}"),
        }
    }
}
