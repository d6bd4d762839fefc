//! Verifying all the signatures of a jar, to learn who has signed which digests of which entries.

use foldhash::HashMap;

use super::block::SignatureBlock;
use super::claims::{DigestClaim, DigestClaims, OF_NAMED};
use super::failure::{ProblemWeight, SignatureFailure, SignatureProblem};
use super::files::{self, SignaturePart};
use super::loader::JarLoader;
use super::rules::SigningRules;
use super::signature_file::SignatureFile;
use super::signer::{AcceptedBlock, BlockVerifier, Signers};
use crate::archive::directory::{DirectoryEntry, EntryLocation};
use crate::archive::extract::Extractor;
use crate::archive::layout;
use crate::archive::manifest::{MANIFEST_PATH, sections};
use crate::archive::source::ByteSource;
use crate::code::Code;
use crate::limits::archives::MANIFEST_BYTES;
use crate::limits::signing::{IGNORED_SIGNATURE_NOTES, KEY_CHECKS, SIGNATURE_BYTES};

/// A set of a jar's accepted blocks, with a bit for each.
pub type BlockSet = u64;

// Each accepted block has had its key checked.
const _: () = assert!(KEY_CHECKS <= BlockSet::BITS);

/// What the signatures of a jar come to.
#[derive(Default)]
pub struct VerifiedJar {
    /// Why the JVM reads nothing from the jar, or why jarvet gave up. Then no block is accepted.
    pub refusal: Option<SignatureProblem>,
    pub ignored: Vec<SignatureProblem>,
    blocks: Vec<AcceptedBlock>,
    /// By the names that are signed, and those of the manifest's sections for packages.
    sections: HashMap<Vec<u8>, SectionState>,
}

/// What is known of one name in the manifest.
#[derive(Default)]
struct SectionState {
    signed_by: BlockSet,
    /// The manifest's digests of the entry, if it has a section for it.
    claims: Option<DigestClaims>,
}

/// An entry that some accepted block signs.
pub struct SignedEntry<'j> {
    signed_by: BlockSet,
    /// The digests that the JVM checks.
    pub claims: Vec<&'j DigestClaim>,
    /// Whether the manifest has no digest of it by any algorithm that the JDK knows.
    lacks_digest: bool,
}

impl SignedEntry<'_> {
    /// Why the JVM throws for the entry, given a test of whether its bytes differ from a claim.
    pub fn mismatch(&self, differs: &mut dyn FnMut(&DigestClaim) -> bool) -> Option<&'static str> {
        if self.lacks_digest {
            return Some("it is signed, but the manifest has no digest of it that the JVM knows");
        }
        let has_changed = self.claims.iter().any(|claim| differs(claim));
        has_changed.then_some("it was changed after signing: its digest is not the manifest's")
    }
}

impl VerifiedJar {
    pub fn of(
        source: &ByteSource,
        entries: &[DirectoryEntry],
        rules: SigningRules,
        loader: JarLoader,
    ) -> Self {
        let mut verifier = JarVerifier {
            source,
            rules,
            extractor: Extractor::default(),
            block_verifier: BlockVerifier::new(rules),
            spent_bytes: 0,
            jar: Self::default(),
        };
        match verifier.verify(entries, loader) {
            Ok(()) => verifier.jar,
            Err(problem) => Self::stopped_by(problem),
        }
    }

    /// A jar in which no signature counts, for this reason.
    pub fn stopped_by(problem: SignatureProblem) -> Self {
        if problem.weight == ProblemWeight::Harmless {
            Self { ignored: vec![problem], ..Self::default() }
        } else {
            Self { refusal: Some(problem), ..Self::default() }
        }
    }

    /// Whether the JVM treats the jar as signed.
    pub fn is_signed(&self) -> bool {
        !self.blocks.is_empty()
    }

    pub fn signed_entry(&self, path: &str) -> Option<SignedEntry<'_>> {
        let section = self.sections.get(without_root(path.as_bytes()))?;
        let permitted = self.blocks_in(section.signed_by).map(|block| block.permitted).max()?;
        let known = section.claims.as_ref().map_or(&[][..], |claims| &claims.known);
        Some(SignedEntry {
            signed_by: section.signed_by,
            claims: known.iter().filter(|claim| permitted.permits(claim.algorithm)).collect(),
            lacks_digest: known.is_empty(),
        })
    }

    /// The blocks that vouch for an entry. None does if all its digests are disabled.
    pub fn blocks_of_entry(&self, path: &str) -> BlockSet {
        let entry = self.signed_entry(path);
        entry
            .filter(|entry| entry.lacks_digest || !entry.claims.is_empty())
            .map_or(0, |entry| entry.signed_by)
    }

    /// The blocks that sign a section, if the manifest has one of this name.
    pub fn blocks_of_section(&self, name: &str) -> Option<BlockSet> {
        let section = self.sections.get(name.as_bytes())?;
        section.claims.as_ref().map(|_| section.signed_by)
    }

    pub fn signers(&self, blocks: BlockSet) -> Signers {
        let mut signers = Signers::default();
        for block in self.blocks_in(blocks) {
            signers.add(&block.signers);
        }
        signers
    }

    fn blocks_in(&self, set: BlockSet) -> impl Iterator<Item = &AcceptedBlock> {
        let numbered = self.blocks.iter().enumerate();
        numbered.filter(move |(number, _)| set & (1 << number) != 0).map(|(_, block)| block)
    }

    fn section_mut(&mut self, name: &[u8]) -> &mut SectionState {
        self.sections.entry(without_root(name).to_vec()).or_default()
    }
}

/// The JDK takes `./a` and `/a` for `a`.
fn without_root(name: &[u8]) -> &[u8] {
    let name = name.strip_prefix(b"./").unwrap_or(name);
    name.strip_prefix(b"/").unwrap_or(name)
}

/// The work in progress on one jar. An error of its methods concerns all of the jar's signatures.
struct JarVerifier<'j> {
    source: &'j ByteSource,
    rules: SigningRules,
    extractor: Extractor,
    block_verifier: BlockVerifier,
    /// What counts against [`SIGNATURE_BYTES`].
    spent_bytes: u64,
    jar: VerifiedJar,
}

impl JarVerifier<'_> {
    fn verify(
        &mut self,
        entries: &[DirectoryEntry],
        loader: JarLoader,
    ) -> Result<(), SignatureProblem> {
        let manifest = self.read_manifest(entries)?;
        let parts = self.parts_found_by(loader, entries);
        let (files, blocks): (Vec<_>, Vec<_>) = parts
            .iter()
            .partition(|entry| files::part_at(entry.path, self.rules) == Some(SignaturePart::File));
        let mut signature_files: HashMap<_, _> =
            files.into_iter().map(|entry| (files::stem_of(entry.path), entry)).collect();

        for &block in &blocks {
            let signature_file = signature_files.get(&files::stem_of(block.path));
            self.verify_pair(block, signature_file.copied(), &manifest)?;
        }
        for block in &blocks {
            signature_files.remove(&files::stem_of(block.path));
        }
        let mut alone: Vec<_> = signature_files.into_values().collect();
        alone.sort_by_key(|entry| entry.path);
        for entry in alone {
            self.ignore(entry, "the jar has no block for it");
        }

        if self.jar.is_signed() {
            self.add_claims(&manifest)?;
        }
        Ok(())
    }

    /// The signature files and blocks that this loader finds. Those that it misses get a note.
    fn parts_found_by<'d>(
        &mut self,
        loader: JarLoader,
        entries: &[DirectoryEntry<'d>],
    ) -> Vec<DirectoryEntry<'d>> {
        let mut parts = Vec::new();
        for &DirectoryEntry { path, location } in entries {
            if files::part_at(path, self.rules).is_some() {
                parts.push(DirectoryEntry { path, location });
            }
        }

        if loader == JarLoader::Jdk {
            // `JarFile` fetches each by its name, and so finds the last of that name.
            layout::remove_duplicates(&mut parts);
        } else if loader == JarLoader::NewBoot && !files::has_dsa_block(entries) {
            for part in parts.drain(..) {
                self.ignore(
                    &part,
                    "this version of Spring Boot verifies only jars signed with DSA",
                );
            }
        } else {
            let end = files::end_of_streamed_signatures(entries, self.rules);
            for part in parts.extract_if(.., |part| part.location.offset >= end) {
                self.ignore(&part, "Spring Boot finds signatures only at the start of a jar");
            }
        }
        parts
    }

    fn read_manifest(&mut self, entries: &[DirectoryEntry]) -> Result<Vec<u8>, SignatureProblem> {
        let is_manifest = |entry: &&DirectoryEntry| entry.path.eq_ignore_ascii_case(MANIFEST_PATH);
        let mut manifests = entries.iter().filter(is_manifest);
        match (manifests.next(), manifests.next()) {
            (Some(manifest), None) => self.read(manifest),
            (None, _) => Err(SignatureProblem::all_ignored(MANIFEST_PATH, "is missing")),
            (Some(_), Some(_)) => {
                Err(SignatureProblem::all_ignored(MANIFEST_PATH, "is there more than once"))
            }
        }
    }

    fn verify_pair(
        &mut self,
        block: &DirectoryEntry,
        signature_file: Option<&DirectoryEntry>,
        manifest: &[u8],
    ) -> Result<(), SignatureProblem> {
        let block_bytes = self.read(block)?;
        let file_bytes = signature_file.map(|entry| self.read(entry)).transpose()?;
        self.spend(manifest.len() as u64, block.path)?;

        let path = block.path;
        match self.accept(&block_bytes, file_bytes.as_deref(), manifest) {
            Ok(()) => Ok(()),
            Err(SignatureFailure::Ignored(reason)) => {
                self.ignore(block, &reason);
                Ok(())
            }
            Err(SignatureFailure::Refused(reason)) => Err(SignatureProblem::refused(path, &reason)),
            Err(SignatureFailure::OverLimit(reason)) => {
                Err(SignatureProblem::over_limit(path, &reason))
            }
        }
    }

    /// Verifies a block and its signature file, and notes what they sign.
    fn accept(
        &mut self,
        block: &[u8],
        signature_file: Option<&[u8]>,
        manifest: &[u8],
    ) -> Result<(), SignatureFailure> {
        let block = SignatureBlock::parse(block)?;
        let Some(content) = block.content.as_deref().or(signature_file) else {
            return Err(SignatureFailure::ignored("the jar has no signature file for it"));
        };
        let signature_file = SignatureFile::parse(content)?;
        let accepted = self.block_verifier.verify(&block, content)?;
        let names = signature_file.signed_names(manifest, accepted.permitted)?;

        let bit = 1 << self.jar.blocks.len();
        self.jar.blocks.push(accepted);
        self.jar.sections.reserve(names.len());
        for name in names {
            self.jar.section_mut(name).signed_by |= bit;
        }
        Ok(())
    }

    /// Notes the manifest's digests of the entries.
    fn add_claims(&mut self, manifest: &[u8]) -> Result<(), SignatureProblem> {
        let manifest = sections::parse(manifest)
            .map_err(|_| SignatureProblem::all_ignored(MANIFEST_PATH, "is malformed"))?;
        for section in &manifest.sections {
            let is_signed = self.jar.sections.contains_key(without_root(&section.name));
            if !is_signed && !section.name.ends_with(b"/") {
                continue;
            }
            let claims = self.jar.section_mut(&section.name).claims.get_or_insert_default();
            claims.add(&section.attributes, OF_NAMED);
        }
        Ok(())
    }

    fn read(&mut self, entry: &DirectoryEntry) -> Result<Vec<u8>, SignatureProblem> {
        let EntryLocation { size, compressed_size, .. } = entry.location;
        if size > MANIFEST_BYTES {
            return Err(SignatureProblem::all_ignored(entry.path, "is larger than the JDK allows"));
        }
        self.spend(size.max(compressed_size.min(self.source.len())), entry.path)?;

        match self.extractor.entry(self.source, entry.location, MANIFEST_BYTES) {
            Ok(bytes) => Ok(bytes.to_vec()),
            Err(error) if error.code == Code::ArchiveUnreadable => {
                Err(SignatureProblem::unreadable(error))
            }
            Err(_) => Err(SignatureProblem::all_ignored(entry.path, "cannot be extracted")),
        }
    }

    fn spend(&mut self, bytes: u64, path: &str) -> Result<(), SignatureProblem> {
        self.spent_bytes += bytes;
        if self.spent_bytes > SIGNATURE_BYTES {
            return Err(SignatureProblem::over_limit(
                path,
                &format!("they take more than {SIGNATURE_BYTES} bytes"),
            ));
        }
        Ok(())
    }

    fn ignore(&mut self, entry: &DirectoryEntry, reason: &str) {
        if self.jar.ignored.len() < IGNORED_SIGNATURE_NOTES {
            self.jar.ignored.push(SignatureProblem::ignored(entry.path, reason));
        }
    }
}
