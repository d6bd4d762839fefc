//! The key under which an input's rows are stored and found again.
//!
//! ```text
//! key     = digest(context, the input's content)
//! context = digest(settings, the input's name, its .sha1, what its POM resolves to)
//! ```
//!
//! That leaves out where the files are, so rows survive the move of a mirror. But a finding may
//! name the jars that its class sees. The rows of such an input get a second kind of key, which
//! also covers those names.
//!
//! Whatever cannot be read has no digest. What depends on it then has no key, and is verified again
//! by the next scan.

use super::digests::{Digest, Digests, FileState, digest_of};
use crate::archive::ArchiveKind;
use crate::code::Code;
use crate::maven::Coordinates;
use crate::scan::input::artifact::Artifact;
use crate::verify::Finding;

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

/// Whether a finding may name a file or a folder, and so is wrong once that has been renamed.
pub fn names_a_file(finding: &Finding) -> bool {
    // These may name a folder, which no extension gives away.
    if Code::is_about_a_link(finding.code) || finding.code == Code::HidingEntry.as_str() {
        return true;
    }
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '.';
    let mut words = finding.message.split(|letter| !is_in_name(letter));
    words.any(|word| ArchiveKind::of_any_package(word.trim_end_matches('.')).is_some())
}

/// The two keys that an input's rows can have.
#[derive(Clone, Copy)]
pub struct InputKeys {
    /// The key for rows that hold wherever the files are.
    pub movable: Digest,
    /// The key for rows with a finding that [names a file](names_a_file).
    pub tied_to_names: Digest,
}

impl InputKeys {
    /// The keys of an input whose rows are known to have this one.
    pub fn only(key: Digest) -> Self {
        Self { movable: key, tied_to_names: key }
    }

    pub fn contains(&self, key: Digest) -> bool {
        key == self.movable || key == self.tied_to_names
    }
}

/// All that a key covers but an input's content.
#[derive(Clone, Copy)]
pub struct ContextDigests {
    /// A digest of what is judged, and how.
    pub contents: Digest,
    /// A digest of what the files are called.
    pub names: Digest,
}

impl ContextDigests {
    pub fn keys(&self, content: Digest) -> InputKeys {
        let movable = combine(self.contents, content);
        InputKeys { movable, tied_to_names: combine(movable, self.names) }
    }
}

/// The context of one input.
pub struct InputContext {
    pub digests: ContextDigests,
    /// The state in which the jar of each dependency was digested, and then that of each
    /// overruled request.
    pub dependency_states: Vec<FileState>,
}

impl InputContext {
    /// `shared` is what all inputs share, and `name` what sets this one apart wherever it is.
    /// `label` is its name in the tables.
    pub fn of(
        shared: ContextDigests,
        name: &[u8],
        label: &str,
        artifact: &Artifact,
        digests: &Digests,
    ) -> Option<Self> {
        if artifact.lacks_a_download() {
            return None;
        }
        let mut fields = DigestFields::default();
        fields.add(shared.contents);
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
        for conflict in &artifact.conflicts {
            fields.add(conflict.versions.to_string());
            fields.add([u8::from(conflict.versions.wanted_jar.is_some())]);
            for jar in conflict.versions.absent_jars() {
                let digested = digests.of_dependency(jar)?;
                dependency_states.push(digested.state);
                fields.add(digested.digest);
            }
        }
        let names = names_digest(shared.names, label, artifact);
        let digests = ContextDigests { contents: fields.digest(), names };
        Some(Self { digests, dependency_states })
    }
}

fn names_digest(shared: Digest, label: &str, artifact: &Artifact) -> Digest {
    let mut fields = DigestFields::default();
    fields.add(shared);
    fields.add(label);
    // The context has each dependency's path in its repository, so one says where all of them are.
    if let Some(jar) = artifact.dependencies.iter().find_map(|each| each.jar.as_ref().ok()) {
        fields.add(jar.as_os_str().as_encoded_bytes());
    }
    fields.digest()
}
