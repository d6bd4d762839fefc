//! The key under which an input's rows are stored and found again.
//!
//! ```text
//! key     = digest(context, the input's content)
//! context = digest(settings, the input's name, its .sha1, what its POM resolves to)
//! ```
//!
//! Whatever cannot be read has no digest. What depends on it then has no key, and is verified again
//! by the next scan.

use std::path::Path;

use super::digests::{Digest, Digests, FileState, digest_of};
use crate::archive::Archive;
use crate::maven::Coordinates;
use crate::parallel;
use crate::scan::input::artifact::Artifact;
use crate::scan::options::{BUILD, ScanOptions};
use crate::verifier::environment::Environment;
use crate::verify::strategies;

/// The bytes behind a digest. Each field goes in with its length, so that no two lists of fields
/// give the same bytes.
#[derive(Default)]
pub struct DigestFields(Vec<u8>);

impl DigestFields {
    pub fn add(&mut self, field: impl AsRef<[u8]>) {
        self.add_bytes(field.as_ref());
    }

    fn add_bytes(&mut self, field: &[u8]) {
        self.0.extend_from_slice(&(field.len() as u32).to_le_bytes());
        self.0.extend_from_slice(field);
    }

    fn add_coordinates(&mut self, coordinates: Option<&Coordinates>) {
        for part in coordinates.map(Coordinates::parts).unwrap_or_default() {
            self.add(part);
        }
    }

    pub fn digest(&self) -> Digest {
        digest_of(&self.0)
    }
}

/// A digest of two digests, such as a context and a content.
pub fn combine(first: Digest, second: Digest) -> Digest {
    digest_of([first, second].as_flattened())
}

/// Spells a key as the column `reuse_key` has it.
pub fn key_to_hex(key: Digest) -> String {
    format!("{:032x}", u128::from_be_bytes(key))
}

pub fn key_from_hex(text: &str) -> Option<Digest> {
    u128::from_str_radix(text, 16).ok().map(u128::to_be_bytes)
}

/// The part of the context that all inputs share.
pub fn settings_digest(
    options: &ScanOptions,
    environment: &Environment,
    digests: &Digests,
) -> Option<Digest> {
    let settings = &environment.settings;
    let mut fields = DigestFields::default();
    fields.add(env!("CARGO_PKG_VERSION"));
    fields.add(BUILD);
    fields.add(options.scope.as_str());
    fields.add(options.detail.as_str());

    for strategy in &options.verify.strategies {
        // A caller's own strategy that gives only its name does not say when it has changed.
        let identity = strategy.identity();
        if identity == strategy.name() && !strategies::NAMES.contains(&strategy.name()) {
            return None;
        }
        fields.add(identity);
    }

    // The debug form will do, since only the same build ever compares it.
    fields.add(format!("{:?}", settings.limits));
    fields.add(format!("{:?}", settings.exports));
    fields.add(format!("{:?}", settings.platform_is_binding));
    fields.add(format!("{:?}", options.verify.checks));
    fields.add(options.repeat.get().to_le_bytes());

    // A JDK's files are too large to hash for every scan.
    fields.add(&environment.platform.description);
    for source in environment.platform.sources() {
        let metadata = source.file()?.metadata;
        fields.add(FileState::of(metadata).to_bytes());
    }

    for class_path in &environment.bare_view.paths {
        let libraries = &class_path.libraries;
        let contents =
            parallel::map(libraries, |library| content_of(&library.archive, environment, digests));
        for (library, content) in libraries.iter().zip(contents) {
            fields.add(content?);
            fields.add(library.archive.kind.as_str());
        }
    }
    Some(fields.digest())
}

fn content_of(archive: &Archive, environment: &Environment, digests: &Digests) -> Option<Digest> {
    if let Some(source) = archive.source() {
        return digests.of_source(source);
    }
    let class_bytes = environment.settings.limits.class_bytes;
    digests.of_folder(Path::new(&archive.label), archive.files(), class_bytes, None)
}

/// The context of one input.
pub struct InputContext {
    pub digest: Digest,
    /// The state in which the jar of each dependency was digested.
    pub dependency_states: Vec<FileState>,
}

impl InputContext {
    /// `shared` is the digest of what all inputs share, and `name` what sets this one apart.
    pub fn of(shared: Digest, name: &[u8], artifact: &Artifact, digests: &Digests) -> Option<Self> {
        if artifact.lacks_a_download() {
            return None;
        }
        let mut fields = DigestFields::default();
        fields.add(shared);
        fields.add(name);
        match artifact.published_sha1 {
            Some(sha1) => fields.add(sha1),
            None => fields.add(""),
        }
        for finding in &artifact.findings {
            fields.add(finding.code);
            fields.add(&finding.message);
        }

        // Everything in the rows of `dependencies` counts, as well as the jars themselves.
        let mut dependency_states = Vec::new();
        if let Some(located) = &artifact.located {
            fields.add_coordinates(Some(&located.coordinates));
            for dependency in &artifact.dependencies {
                fields.add_coordinates(Some(&dependency.coordinates));
                fields.add_coordinates(dependency.via.as_ref());
                fields.add([dependency.scope as u8, dependency.optional.into()]);
                fields.add(dependency.depth.to_le_bytes());
                match &dependency.jar {
                    Ok(jar) => {
                        let digested = digests.of_dependency(jar)?;
                        dependency_states.push(digested.state);
                        fields.add(located.relative(jar));
                        fields.add(digested.digest);
                    }
                    Err(missing) => {
                        fields.add(missing.as_str());
                        fields.add("");
                    }
                }
            }
        }
        Some(Self { digest: fields.digest(), dependency_states })
    }
}
