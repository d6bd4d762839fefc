//! Deciding for each input whether it is passed over, has rows already, or must be verified.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use super::basis::{BasisNotes, InputBasis, Outcome};
use super::digests::{Digest, Digests, FileState, digest_from_hex};
use super::key::{ContextDigests, InputContext, InputKeys, names_a_file};
use super::prior_runs::PriorRuns;
use crate::archive::discover::FoundInput;
use crate::archive::{Extractor, label_of};
use crate::inventory::{GapCause, Presence, absolute_path};
use crate::remote::is_url;
use crate::scan::input::artifact::Artifact;
use crate::scan::input::inputs::Inputs;
use crate::scan::input::open::OpenInput;
use crate::scan::input::opener::{Description, InputOpener};
use crate::scan::work::progress::Progress;
use crate::verifier::environment::Environment;
use crate::verify::Finding;

/// An open input that is to be verified.
pub struct PendingInput {
    /// Its position among the inputs.
    pub number: usize,
    pub input: OpenInput,
    pub artifact: Artifact,
    /// It is absent if the input's rows must not be reused.
    pub(super) context: Option<ContextDigests>,
    /// It is absent if the next run has to describe the input again.
    pub(super) basis: Option<InputBasis>,
    /// The class files of a folder, as they were found.
    pub(super) loose_files: Vec<PathBuf>,
    pub(super) opened_at: SystemTime,
    /// Whether one of its findings names a file.
    pub(super) names_a_file: AtomicBool,
}

impl PendingInput {
    /// Stands for classes that are made on the spot, whose rows no later scan can reuse.
    pub fn without_file(input: OpenInput) -> Self {
        Self {
            number: 0,
            input,
            artifact: Artifact::default(),
            context: None,
            basis: None,
            loose_files: Vec::new(),
            opened_at: SystemTime::now(),
            names_a_file: AtomicBool::new(false),
        }
    }

    /// Takes note of a finding, since that can decide which key the rows get.
    pub fn note_finding(&self, finding: &Finding) {
        if !self.names_a_file.load(Relaxed) && names_a_file(finding) {
            self.names_a_file.store(true, Relaxed);
        }
    }
}

/// Decides what becomes of each input. All workers share one.
pub struct ReusePlanner<'p> {
    pub environment: &'p Environment,
    pub inputs: &'p Inputs,
    pub opener: &'p InputOpener,
    pub digests: &'p Digests,
    pub prior: &'p PriorRuns,
    pub notes: &'p BasisNotes<'p>,
    pub progress: &'p Progress,
    /// The part of the context that all inputs share. Without it no rows are reused.
    pub settings: Option<ContextDigests>,
    /// How many inputs the selection has left out.
    pub passed_over: AtomicU64,
    /// How many files were removed between the inventory and their turn.
    pub removed: AtomicU64,
}

impl ReusePlanner<'_> {
    /// Opens the input at position `number`, unless it is passed over or can claim earlier rows.
    pub fn plan(
        &self,
        number: usize,
        found: FoundInput,
        extractor: &mut Extractor,
    ) -> Option<PendingInput> {
        let label = label_of(found.path());
        if self.is_settled_by_note(number, &found, &label) {
            return None;
        }
        if matches!(&found, FoundInput::Archive(path) if self.has_been_removed(path)) {
            self.removed.fetch_add(1, Relaxed);
            self.progress.skip(&found);
            return None;
        }

        let Description { artifact, consulted } =
            self.opener.describe_with(&found, &self.digests.disk);
        let consulted = consulted.filter(|_| self.is_worth_a_note(found.path(), artifact.as_ref()));
        let basis = consulted.map(|paths| self.notes.basis(found.path(), paths));
        let Some(mut artifact) = artifact else {
            self.note(basis.as_ref(), Outcome::PassedOver);
            self.pass_over(&found);
            return None;
        };

        let context = self.settings.and_then(|settings| {
            InputContext::of(settings, significant_name(&found), &label, &artifact, self.digests)
        });
        let keys = || Some(context.as_ref()?.digests.keys(self.content(&found)?));
        if let Some(rows) = self.prior.find(&label, &keys)
            && rows.claim(number)
        {
            self.note(basis.as_ref(), Outcome::Rows(rows.key()));
            self.progress.skip(&found);
            return None;
        }

        let loose_files = loose_files(&found);
        let opened_at = SystemTime::now();
        let input = self.opener.open(self.fetch(found), &mut artifact, self.environment, extractor);
        let context =
            context.filter(|context| has_digested_dependencies(&input, &artifact, context));
        let context = context.map(|context| context.digests);
        let pending = PendingInput::without_file(input);
        Some(PendingInput { number, artifact, context, basis, loose_files, opened_at, ..pending })
    }

    /// Does with an input what an earlier run did, if nothing has changed that this rested on.
    fn is_settled_by_note(&self, number: usize, found: &FoundInput, label: &str) -> bool {
        let FoundInput::Archive(path) = found else { return false };
        let Some(note) = self.notes.find(path).filter(|note| note.holds) else { return false };
        match note.outcome {
            Outcome::PassedOver => self.pass_over(found),
            Outcome::Rows(key) if self.claim(number, label, key) => self.progress.skip(found),
            Outcome::Rows(_) => return false,
        }
        note.keep();
        true
    }

    fn has_been_removed(&self, file: &Path) -> bool {
        !is_url(file) && self.digests.disk.has_been_removed(file)
    }

    /// `artifact` is absent if the input is passed over.
    fn is_worth_a_note(&self, input: &Path, artifact: Option<&Artifact>) -> bool {
        if is_url(input) {
            // A server may give a file that the user names although it does not list it.
            return matches!(self.inputs.look_up(input), Presence::Present(_));
        }
        // To find again that nothing lies beside a jar costs less than to check a note.
        artifact.is_none_or(|known| known.located.is_some() || known.published_sha1.is_some())
    }

    fn claim(&self, number: usize, label: &str, key: Digest) -> bool {
        let keys = || Some(InputKeys::only(key));
        self.prior.find(label, &keys).is_some_and(|rows| rows.claim(number))
    }

    fn note(&self, basis: Option<&InputBasis>, outcome: Outcome) {
        if let Some(basis) = basis {
            self.notes.add(basis, outcome);
        }
    }

    /// Whether some folder could not be listed.
    pub fn has_unlisted_folders(&self) -> bool {
        self.inputs.inventory.gaps().iter().any(|gap| matches!(gap.cause, GapCause::Failed(_)))
    }

    /// Claims the rows of the files in folders that could not be listed, since nothing says that
    /// those are gone. Returns the number of the files.
    pub fn claim_unlisted(&self) -> u64 {
        let mut claimed = 0;
        for segment in &self.prior.segments {
            let visited = segment.for_each_archive(&mut |row| {
                claimed += u64::from(row.archive == row.file && self.claim_if_unlisted(row.file));
            });
            // The segment has been read before. If it fails now, its files are verified again.
            visited.ok();
        }
        claimed
    }

    fn claim_if_unlisted(&self, label: &str) -> bool {
        let inventory = &self.inputs.inventory;
        let file = Path::new(label);
        let path = if is_url(file) { file.to_owned() } else { absolute_path(file) };
        let gap = inventory.gap_above(&path);
        let is_unlisted = gap.is_some_and(|gap| matches!(gap.cause, GapCause::Failed(_)))
            && matches!(inventory.look_up(&path), Ok(Presence::Unknown));
        is_unlisted
            && self.inputs.is_own(&FoundInput::Archive(file.to_owned()))
            && self.prior.claim_newest(label)
    }

    /// Returns the key for the rows of an input whose findings have all been noted, and leaves a
    /// note of it for the next run.
    pub fn choose_key(&self, pending: &PendingInput, keys: &InputKeys) -> Digest {
        let names_a_file = pending.names_a_file.load(Relaxed);
        let key = if names_a_file { keys.tied_to_names } else { keys.movable };
        self.note(pending.basis.as_ref(), Outcome::Rows(key));
        key
    }

    /// The keys for the rows of an input that is being verified. `content_hash` is that of its
    /// file, and a folder has none.
    pub fn reuse_keys(
        &self,
        pending: &PendingInput,
        content_hash: Option<&str>,
    ) -> Option<InputKeys> {
        let context = pending.context?;
        let content = match content_hash {
            Some(hash) => digest_from_hex(hash)?,
            None if pending.loose_files.is_empty() => return None,
            // A class file that changed after the folder was opened may not be what is verified.
            None => self.digests.of_folder(
                &pending.input.path,
                &pending.loose_files,
                self.environment.settings.limits.class_bytes,
                Some(pending.opened_at),
            )?,
        };
        Some(context.keys(content))
    }

    pub(super) fn pass_over(&self, found: &FoundInput) {
        self.passed_over.fetch_add(1, Relaxed);
        self.progress.skip(found);
    }

    /// The digest of an input's content, without opening it.
    pub(super) fn content(&self, found: &FoundInput) -> Option<Digest> {
        let class_bytes = self.environment.settings.limits.class_bytes;
        match found {
            FoundInput::Archive(path) => self.digests.of_file(path),
            FoundInput::Classes { root, files } => {
                self.digests.of_folder(root, files, class_bytes, None)
            }
            FoundInput::Fetched(..) | FoundInput::UnreadableFolder(..) => None,
        }
    }

    /// Downloads an input, if it is on a server.
    pub(super) fn fetch(&self, found: FoundInput) -> FoundInput {
        let Some(remote) = &self.inputs.remote else { return found };
        match found {
            FoundInput::Archive(url) if is_url(&url) => {
                let source = self.digests.download(remote, &url);
                FoundInput::Fetched(url, source)
            }
            local => local,
        }
    }
}

/// An archive's name decides its kind, and so belongs to its context. A folder's means nothing.
fn significant_name(found: &FoundInput) -> &[u8] {
    match found {
        FoundInput::Archive(path) => path.file_name().unwrap_or_default().as_encoded_bytes(),
        _ => b"",
    }
}

pub(super) fn loose_files(found: &FoundInput) -> Vec<PathBuf> {
    match found {
        FoundInput::Classes { files, .. } => files.clone(),
        _ => Vec::new(),
    }
}

/// Whether the open dependencies are the very files that went into the context. One may have been
/// replaced in between, or have failed to open.
fn has_digested_dependencies(
    input: &OpenInput,
    artifact: &Artifact,
    context: &InputContext,
) -> bool {
    let jars = input.dependencies.iter().chain(artifact.jars_of_conflicts());
    let open_states = jars.filter_map(|class_path| {
        let source = class_path.libraries.first()?.archive.source()?;
        FileState::of_source(source)
    });
    open_states.eq(context.dependency_states.iter().copied())
}
