//! The kinds of keys.

use super::dsa::DsaKey;
use super::ecdsa::EcdsaKey;
use super::eddsa::{EddsaKey, EddsaVariant};
use super::message::{Misfit, SignedMessage};
use super::rsa::{PSS, RsaKey};
use crate::archive::signing::der::DerReader;
use crate::archive::signing::rules::{LEAST_KEY_BITS, SigningRules};

/// The identifiers of the kinds of keys.
const RSA: &str = "1.2.840.113549.1.1.1";
const DSA: &str = "1.2.840.10040.4.1";
const OLD_DSA: &str = "1.3.14.3.2.12";
const ELLIPTIC_CURVE: &str = "1.2.840.10045.2.1";
const ED25519: &str = "1.3.101.112";
const ED448: &str = "1.3.101.113";
const HSS_LMS: &str = "1.2.840.113549.1.9.16.3.17";
const ML_DSA: [&str; 3] =
    ["2.16.840.1.101.3.4.3.17", "2.16.840.1.101.3.4.3.18", "2.16.840.1.101.3.4.3.19"];

/// The key of a certificate.
pub enum PublicKey<'b> {
    Rsa(RsaKey),
    Dsa(DsaKey),
    Ecdsa(EcdsaKey),
    Eddsa(EddsaKey<'b>),
    /// Its signatures are taken to fit. The digest in their signed attributes is still checked.
    PostQuantum,
}

impl<'b> PublicKey<'b> {
    /// Reads the fields of a `SubjectPublicKeyInfo`.
    pub fn parse(mut fields: DerReader<'b>) -> Option<Self> {
        let algorithm = fields.take_algorithm()?;
        let bytes = fields.take_bits()?;
        Some(match algorithm.identifier.as_str() {
            RSA | PSS => Self::Rsa(RsaKey::parse(bytes)?),
            DSA | OLD_DSA => Self::Dsa(DsaKey::parse(algorithm.parameters, bytes)?),
            ELLIPTIC_CURVE => Self::Ecdsa(EcdsaKey::parse(algorithm.parameters, bytes)?),
            ED25519 => Self::Eddsa(EddsaKey { variant: EddsaVariant::Ed25519, bytes }),
            ED448 => Self::Eddsa(EddsaKey { variant: EddsaVariant::Ed448, bytes }),
            other if other == HSS_LMS || ML_DSA.contains(&other) => Self::PostQuantum,
            _ => return None,
        })
    }

    /// Whether a release can verify this message with such a key.
    pub fn is_known_to(&self, rules: SigningRules, message: &SignedMessage) -> bool {
        let is_newer_scheme = message.algorithm.identifier == PSS || message.digest.is_sha3();
        match self {
            Self::PostQuantum => rules.knows_post_quantum_schemes(),
            Self::Eddsa(_) => rules.knows_newer_schemes(),
            _ => !is_newer_scheme || rules.knows_newer_schemes(),
        }
    }

    pub fn is_too_short(&self) -> bool {
        match self {
            Self::Rsa(key) => key.bits() < LEAST_KEY_BITS,
            Self::Dsa(key) => key.bits() < LEAST_KEY_BITS,
            Self::Ecdsa(_) | Self::Eddsa(_) | Self::PostQuantum => false,
        }
    }

    pub fn verify(&self, message: &SignedMessage) -> Result<(), Misfit> {
        match self {
            Self::Rsa(key) => key.verify(message),
            Self::Dsa(key) => key.verify(message),
            Self::Ecdsa(key) => key.verify(message),
            Self::Eddsa(key) => key.verify(message),
            Self::PostQuantum => Ok(()),
        }
    }
}
