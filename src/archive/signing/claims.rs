//! The attributes that claim a digest, such as `SHA-256-Digest: <base64>`.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::digest::DigestAlgorithm;
use crate::archive::manifest::sections::ManifestAttributes;

/// What the name of an attribute ends in if it has the digest of an entry or a section, of the
/// whole manifest, or of its main section.
pub const OF_NAMED: &str = "-Digest";
pub const OF_MANIFEST: &str = "-Digest-Manifest";
pub const OF_MAIN_SECTION: &str = "-Digest-Manifest-Main-Attributes";

/// Like the JDK's decoder, this needs no padding and ignores spare bits.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// A digest that something is said to have.
#[derive(Clone)]
pub struct DigestClaim {
    pub algorithm: DigestAlgorithm,
    /// It is empty if the attribute is not Base64, and then fits nothing.
    pub digest: Vec<u8>,
}

impl DigestClaim {
    /// Whether these parts, one after the other, have the digest.
    pub fn fits(&self, parts: &[&[u8]]) -> bool {
        self.algorithm.digest(parts) == self.digest
    }
}

/// The claims about one thing, with one for each algorithm.
#[derive(Default)]
pub struct DigestClaims {
    pub known: Vec<DigestClaim>,
    /// Whether there are also claims by algorithms that the JDK lacks.
    pub has_unknown: bool,
}

impl DigestClaims {
    /// The claims among these attributes whose names have this ending.
    pub fn of(attributes: &ManifestAttributes, ending: &str) -> Self {
        let mut claims = Self::default();
        claims.add(attributes, ending);
        claims
    }

    /// Adds the claims of another section with the same name. They replace earlier ones.
    pub fn add(&mut self, attributes: &ManifestAttributes, ending: &str) {
        for attribute in attributes.iter() {
            let Some(length) = attribute.name.len().checked_sub(ending.len()) else { continue };
            let (name, end) = attribute.name.split_at(length);
            if !end.eq_ignore_ascii_case(ending.as_bytes()) {
                continue;
            }
            let Some(algorithm) = DigestAlgorithm::named(name) else {
                self.has_unknown = true;
                continue;
            };
            self.known.retain(|claim| claim.algorithm != algorithm);
            self.known.push(DigestClaim { algorithm, digest: decode(&attribute.value) });
        }
    }
}

/// Decodes Base64 as MIME has it, in which other characters do not count.
fn decode(text: &[u8]) -> Vec<u8> {
    BASE64.decode(text).unwrap_or_else(|_| {
        let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
        let digits: Vec<u8> = text.iter().copied().filter(is_digit).collect();
        BASE64.decode(digits).unwrap_or_default()
    })
}
