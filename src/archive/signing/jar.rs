//! The questions that the rest of jarvet asks about a signed jar.

use std::sync::OnceLock;

use super::failure::{ProblemWeight, SignatureProblem};
use super::loader::JarLoader;
use super::packages::{self, ClassInJar};
use super::rules::SigningRules;
use super::signer::Signers;
use super::verification::VerifiedJar;
use super::{files, resources};
use crate::archive::directory::{self, DirectoryEntry};
use crate::archive::error::ReadError;
use crate::archive::layout::{self, ArchiveKind, EntryRole};
use crate::archive::source::ByteSource;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};

/// The signatures of one jar. They are verified when they are first asked about.
pub struct JarSignatures {
    source: ByteSource,
    rules: SigningRules,
    /// Whoever opens a jar inside another sets this, before anything is asked.
    pub loader: JarLoader,
    /// Whether the jar has a class or an archive, and not only sources or documents.
    has_code: bool,
    verified: OnceLock<Box<VerifiedJar>>,
}

impl JarSignatures {
    /// Gives `None` for a jar without signature files.
    pub fn find(
        kind: ArchiveKind,
        source: &ByteSource,
        entries: &[DirectoryEntry],
        release: Release,
    ) -> Option<Self> {
        let rules = SigningRules { release };
        entries.iter().find_map(|entry| files::part_at(entry.path, rules))?;

        let is_code =
            |entry| matches!(layout::role_of_entry(entry), EntryRole::Class | EntryRole::Archive);
        Some(Self {
            source: source.clone(),
            rules,
            loader: JarLoader::of(kind),
            has_code: entries.iter().any(is_code),
            verified: OnceLock::new(),
        })
    }

    /// Why the JVM reads nothing from the jar, or why its signatures could not be checked.
    pub fn refusal(&self) -> Option<Fault> {
        let SignatureProblem { code, message, .. } = self.verified().refusal.as_ref()?;
        Some(match code {
            Code::SignatureInvalid => Fault::new(*code, JvmError::Security, message),
            _ => Fault::unchecked(*code, message),
        })
    }

    /// Fails if the JVM throws `SecurityException` when it reads these bytes from `path`: because
    /// it refuses the whole jar, or because they are not the bytes that were signed.
    pub fn check_entry(&self, path: &str, bytes: &[u8]) -> Checked {
        if let Some(refusal) = self.refusal().filter(|fault| !fault.gave_up()) {
            return Err(refusal);
        }
        let Some(entry) = self.verified().signed_entry(path) else { return Ok(()) };
        match entry.mismatch(&mut |claim| !claim.fits(&[bytes])) {
            Some(text) => Err(Fault::new(Code::SignatureChangedEntry, JvmError::Security, text)),
            None => Ok(()),
        }
    }

    /// Who has signed the entry at `path`.
    pub fn signers(&self, path: &str) -> Signers {
        let jar = self.verified();
        jar.signers(jar.blocks_of_entry(path))
    }

    /// All that is amiss, apart from changed classes. At most `budget` bytes of resources are read.
    pub fn problems(&self, classes: &[ClassInJar], budget: u64) -> Vec<SignatureProblem> {
        let jar = self.verified();
        let mut problems = Vec::from_iter(jar.refusal.clone());
        if jar.is_signed() {
            problems.extend(packages::problems(jar, classes, self.rules.release));
            match resources::problems(jar, &self.source, budget) {
                Ok(of_resources) => problems.extend(of_resources),
                Err(error) => problems.push(SignatureProblem::unreadable(error)),
            }
        }
        // A jar of sources or documents is seldom on a class path.
        if !self.has_code {
            problems.iter_mut().for_each(|problem| problem.weight = ProblemWeight::Unlikely);
        }
        problems.extend_from_slice(&jar.ignored);
        problems
    }

    fn verified(&self) -> &VerifiedJar {
        // The directory is read again, so that an archive need not keep all its entries.
        let verify = || -> Result<_, ReadError> {
            if self.loader == JarLoader::Nobody {
                return Ok(VerifiedJar::default());
            }
            let directory = directory::read(&self.source)?;
            Ok(VerifiedJar::of(&self.source, &directory.entries()?, self.rules, self.loader))
        };
        let failed = |error| VerifiedJar::stopped_by(SignatureProblem::unreadable(error));
        self.verified.get_or_init(|| Box::new(verify().unwrap_or_else(failed)))
    }
}
