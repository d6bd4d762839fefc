//! The questions that the rest of jarvet asks about a signed jar.

use std::io::{self, Read};
use std::sync::OnceLock;

use flate2::read::DeflateDecoder;

use super::claims::DigestClaim;
use super::failure::SignatureProblem;
use super::files::{self, JarAccess};
use super::packages::{self, ClassInJar};
use super::rules::SigningRules;
use super::signer::Signers;
use super::verification::{VerifiedJar, over_limit};
use crate::archive::directory::{self, DirectoryEntry, EntryLocation};
use crate::archive::error::ReadError;
use crate::archive::extract::Extractor;
use crate::archive::layout::{self, ArchiveKind, EntryRole};
use crate::archive::manifest::MANIFEST_PATH;
use crate::archive::source::ByteSource;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::limits::signing::SIGNED_RESOURCE_BYTES;

/// The part of a label that comes before the name of a library in a Spring Boot jar.
const BOOT_LIBRARIES: &str = "!/BOOT-INF/lib/";

/// How much of a resource is digested at a time.
const CHUNK_BYTES: usize = 32 << 10;

const CHANGED: &str = "it was changed after the jar was signed: it lacks the manifest's digest";
const UNDIGESTED: &str = "it is signed, but the manifest has no digest of it that the JVM knows";

/// The signatures of one jar. They are verified when they are first needed, since most jars on a
/// class path are only consulted.
pub struct JarSignatures {
    source: ByteSource,
    rules: SigningRules,
    access: JarAccess,
    verified: OnceLock<Box<VerifiedJar>>,
}

impl JarSignatures {
    /// Gives `None` for a jar without signature files, and for an archive that no JVM verifies.
    pub fn find(
        label: &str,
        source: &ByteSource,
        entries: &[DirectoryEntry],
        release: Release,
    ) -> Option<Self> {
        let rules = SigningRules { release };
        entries.iter().find_map(|entry| files::part_at(entry.path, rules))?;

        // A jmod is linked into a runtime, and an Android library is compiled anew.
        let file = label.rsplit_once("!/").map_or(label, |(outer, _)| outer);
        let is_unverified =
            |path| matches!(ArchiveKind::of(path), Some(ArchiveKind::Jmod | ArchiveKind::Aar));
        if is_unverified(label) || is_unverified(file) {
            return None;
        }

        let is_boot_library = label[file.len()..].starts_with(BOOT_LIBRARIES);
        let access = if is_boot_library { JarAccess::Streamed } else { JarAccess::Random };
        Some(Self { source: source.clone(), rules, access, verified: OnceLock::new() })
    }

    /// Why the JVM reads nothing from the jar, or why its signatures could not be checked.
    pub fn refusal(&self) -> Option<Fault> {
        let SignatureProblem { code, message, .. } = self.verified().refusal.as_ref()?;
        Some(match code {
            Code::SignatureInvalid => Fault::new(*code, JvmError::Security, message),
            _ => Fault::unchecked(*code, message),
        })
    }

    /// Fails if the entry at `path` is signed, and these are not the bytes that were signed.
    pub fn check_entry(&self, path: &str, bytes: &[u8]) -> Checked {
        let Some(entry) = self.verified().signed_entry(path) else { return Ok(()) };
        let message = if entry.lacks_digest {
            UNDIGESTED
        } else if !entry.claims.iter().all(|claim| claim.fits(&[bytes])) {
            CHANGED
        } else {
            return Ok(());
        };
        Err(Fault::new(Code::SignatureChangedEntry, JvmError::Security, message))
    }

    /// Who has signed the entry at `path`.
    pub fn signers(&self, path: &str) -> Signers {
        let jar = self.verified();
        jar.signers(jar.blocks_of_entry(path))
    }

    /// All that is amiss, apart from what [`Self::check_entry`] finds in classes.
    pub fn problems(&self, classes: &[ClassInJar]) -> Vec<SignatureProblem> {
        let jar = self.verified();
        let mut problems = Vec::from_iter(jar.refusal.clone());
        problems.extend_from_slice(&jar.ignored);
        if jar.is_signed() {
            problems.extend(packages::problems(jar, classes, self.rules.release));
            if let Err(error) = self.check_resources(&mut problems) {
                problems.push(unreadable(error));
            }
        }
        problems
    }

    fn verified(&self) -> &VerifiedJar {
        // The directory is read again, so that an archive need not keep all its entries.
        let verify = || -> Result<_, ReadError> {
            let directory = directory::read(&self.source)?;
            Ok(VerifiedJar::of(&self.source, &directory.entries()?, self.rules, self.access))
        };
        let failed = |error| VerifiedJar::refused(unreadable(error));
        self.verified.get_or_init(|| Box::new(verify().unwrap_or_else(failed)))
    }

    /// Adds a problem for each signed entry that is not a class, and has changed.
    fn check_resources(&self, problems: &mut Vec<SignatureProblem>) -> Result<(), ReadError> {
        let directory = directory::read(&self.source)?;
        let mut resources = directory.entries()?;
        resources.retain(is_resource);
        layout::remove_duplicates(&mut resources);

        let mut extractor = Extractor::default();
        let mut spent_bytes = 0_u64;
        for DirectoryEntry { path, location } in resources {
            let Some(entry) = self.verified().signed_entry(path) else { continue };
            let cost = location.size.max(location.compressed_size);
            spent_bytes =
                spent_bytes.saturating_add(cost.saturating_mul(entry.claims.len() as u64));
            if spent_bytes > SIGNED_RESOURCE_BYTES {
                let reason = format!("its resources take more than {SIGNED_RESOURCE_BYTES} bytes");
                problems.push(over_limit(path, &reason));
                break;
            }

            // A resource that cannot be extracted makes the JVM throw IOException instead.
            let mut differs = |claim: &&DigestClaim| {
                self.digest(location, claim, &mut extractor)
                    .is_ok_and(|found| found != claim.digest)
            };
            let problem = if entry.lacks_digest {
                UNDIGESTED
            } else if entry.claims.iter().any(&mut differs) {
                CHANGED
            } else {
                continue;
            };
            let message = format!("{problem}; the JVM throws SecurityException when it is read");
            let entry = path.to_owned();
            problems.push(SignatureProblem { code: Code::SignatureChangedEntry, entry, message });
        }
        Ok(())
    }

    /// Digests a resource by the claim's algorithm, without holding all of it in memory.
    fn digest(
        &self,
        location: EntryLocation,
        claim: &DigestClaim,
        extractor: &mut Extractor,
    ) -> io::Result<Vec<u8>> {
        let stored = extractor.stored_data(&self.source, location).map_err(io::Error::other)?;
        let contents: Box<dyn Read> = if location.is_deflated {
            Box::new(DeflateDecoder::new(stored.stream()))
        } else {
            Box::new(stored.stream())
        };

        let mut contents = contents.take(location.size);
        let mut running = claim.algorithm.start();
        let mut chunk = vec![0; location.size.min(CHUNK_BYTES as u64) as usize];
        loop {
            match contents.read(&mut chunk)? {
                0 => return Ok(running.finish()),
                length => running.add(&chunk[..length]),
            }
        }
    }
}

/// The JVM never checks a folder, or the manifest itself.
fn is_resource(entry: &DirectoryEntry) -> bool {
    layout::role_of_entry(entry) != EntryRole::Class
        && !entry.path.ends_with('/')
        && !entry.path.eq_ignore_ascii_case(MANIFEST_PATH)
}

fn unreadable(error: ReadError) -> SignatureProblem {
    SignatureProblem { code: error.code, entry: MANIFEST_PATH.to_owned(), message: error.message }
}
