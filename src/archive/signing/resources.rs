//! Checking the signed entries that are not classes, which nothing else in a scan reads.

use std::io::{self, Read};

use flate2::read::DeflateDecoder;

use super::digest::DigestAlgorithm;
use super::failure::{ProblemWeight, SignatureProblem};
use super::files::META_INF;
use super::verification::VerifiedJar;
use crate::archive::directory::{self, DirectoryEntry, EntryLocation};
use crate::archive::error::ReadError;
use crate::archive::extract::Extractor;
use crate::archive::layout::{self, EntryRole};
use crate::archive::manifest::MANIFEST_PATH;
use crate::archive::source::ByteSource;
use crate::code::Code;

/// How much of a resource is digested at a time.
const CHUNK_BYTES: usize = 32 << 10;

const SERVICES_FOLDER: &str = "META-INF/services/";

/// Gives a problem for each signed resource that has changed. It digests at most `budget` bytes.
pub fn problems(
    jar: &VerifiedJar,
    source: &ByteSource,
    budget: u64,
) -> Result<Vec<SignatureProblem>, ReadError> {
    let directory = directory::read(source)?;
    let mut resources = directory.entries()?;
    resources.retain(is_resource);
    layout::remove_duplicates(&mut resources);

    let mut problems = Vec::new();
    let mut extractor = Extractor::default();
    let mut spent_bytes = 0_u64;
    for resource in resources {
        let DirectoryEntry { path, location } = resource;
        let Some(entry) = jar.signed_entry(path) else { continue };
        let bytes = location.size.max(location.compressed_size);
        spent_bytes = spent_bytes.saturating_add(bytes.saturating_mul(entry.claims.len() as u64));
        if spent_bytes > budget {
            let reason = format!("its resources take more than {budget} bytes");
            problems.push(SignatureProblem::over_limit(path, &reason));
            break;
        }

        // A resource that cannot be extracted makes the JVM throw IOException instead.
        let mismatch = entry.mismatch(&mut |claim| {
            let found = digest(source, location, claim.algorithm, &mut extractor);
            found.is_ok_and(|found| found != claim.digest)
        });
        if let Some(mismatch) = mismatch {
            let message = format!("{mismatch}; the JVM throws SecurityException when it is read");
            let problem = SignatureProblem::fatal(Code::SignatureChangedEntry, path, message);
            problems.push(SignatureProblem { weight: weight_of(&resource), ..problem });
        }
    }
    Ok(problems)
}

/// The JVM never checks a folder, or the manifest itself.
fn is_resource(entry: &DirectoryEntry) -> bool {
    layout::role_of_entry(entry) != EntryRole::Class
        && !entry.path.ends_with('/')
        && !entry.path.eq_ignore_ascii_case(MANIFEST_PATH)
}

/// A jar has its resources so that they are read, but most of `META-INF` only describes the jar.
fn weight_of(resource: &DirectoryEntry) -> ProblemWeight {
    let is_description = resource.path.starts_with(META_INF)
        && !resource.path.starts_with(SERVICES_FOLDER)
        && layout::role_of_entry(resource) != EntryRole::Archive;
    if is_description { ProblemWeight::Unlikely } else { ProblemWeight::Fatal }
}

/// Digests a resource without holding all of it in memory.
fn digest(
    source: &ByteSource,
    location: EntryLocation,
    algorithm: DigestAlgorithm,
    extractor: &mut Extractor,
) -> io::Result<Vec<u8>> {
    let stored = extractor.stored_data(source, location).map_err(io::Error::other)?;
    let contents: Box<dyn Read> = if location.is_deflated {
        Box::new(DeflateDecoder::new(stored.stream()))
    } else {
        Box::new(stored.stream())
    };

    let mut contents = contents.take(location.size);
    let mut running = algorithm.start();
    let mut chunk = vec![0; location.size.min(CHUNK_BYTES as u64) as usize];
    loop {
        match contents.read(&mut chunk)? {
            0 => return Ok(running.finish()),
            length => running.add(&chunk[..length]),
        }
    }
}
