//! Verifying the signers of a block, as the JDK's `SignerInfo` does.
//!
//! The order of the checks matters. A signature that does not fit makes the JVM throw even if its
//! algorithm is disabled, since the JDK asks about algorithms last.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;

use super::block::{SignatureBlock, SignerInfo, find_attribute};
use super::certificate::Certificate;
use super::der::{DerReader, DerValue, GENERALIZED_TIME, INTEGER, SEQUENCE, SET};
use super::digest::DigestAlgorithm;
use super::failure::SignatureFailure;
use super::keys::{Misfit, PublicKey, SignedMessage};
use super::rules::{PermittedDigests, SigningRules};
use crate::limits::signing::KEY_CHECKS;

/// The identifiers of a signer's attributes.
const CONTENT_TYPE: &str = "1.2.840.113549.1.9.3";
const MESSAGE_DIGEST: &str = "1.2.840.113549.1.9.4";
const TIMESTAMP: &str = "1.2.840.113549.1.9.16.2.14";

/// The certificates that a class was signed with, which a class loader compares within a package.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Signers {
    /// The hashes of all certificates in the signers' chains.
    certificates: BTreeSet<[u8; blake3::OUT_LEN]>,
    names: BTreeSet<String>,
}

impl Signers {
    pub(super) fn add(&mut self, other: &Self) {
        self.certificates.extend(&other.certificates);
        self.names.extend(other.names.iter().cloned());
    }

    fn of_chain(chain: &[&Certificate]) -> Self {
        let hash = |certificate: &&Certificate| blake3::hash(certificate.encoding).into();
        let certificates = chain.iter().map(hash).collect();
        Self { certificates, names: [chain[0].subject.short.clone()].into() }
    }
}

impl fmt::Display for Signers {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = self.names.iter().map(String::as_str).collect();
        if names.is_empty() {
            return formatter.write_str("nobody");
        }
        formatter.write_str(&names.join(" and "))
    }
}

/// A block that the JVM accepts.
pub struct AcceptedBlock {
    pub signers: Signers,
    /// The digests that count in its signature file and in the manifest.
    pub permitted: PermittedDigests,
}

/// A signer whose signature fits.
struct FittingSigner {
    chain: Signers,
    /// The digests that it and its timestamp rest on.
    digests: Vec<DigestAlgorithm>,
    has_short_key: bool,
    timestamp: Option<String>,
}

/// Verifies the blocks of one jar.
pub struct BlockVerifier {
    rules: SigningRules,
    key_checks: u32,
}

impl BlockVerifier {
    pub fn new(rules: SigningRules) -> Self {
        Self { rules, key_checks: 0 }
    }

    /// Verifies that some signer of the block has signed `content`. The others are left out.
    pub fn verify(
        &mut self,
        block: &SignatureBlock,
        content: &[u8],
    ) -> Result<AcceptedBlock, SignatureFailure> {
        let mut fitting = Vec::new();
        for info in &block.signers {
            if let Some(mut signer) = self.verify_signer(block, info, content)? {
                self.add_timestamp(info, &mut signer)?;
                fitting.push(signer);
            }
        }

        let permitted_for =
            |signer: &FittingSigner| self.rules.digests_at(signer.timestamp.as_deref());
        let Some(permitted) = fitting.iter().map(permitted_for).max() else {
            let reason = "it is not a signature of its signature file";
            return Err(SignatureFailure::Refused(reason.to_owned()));
        };

        let mut signers = Signers::default();
        for signer in &fitting {
            if signer.has_short_key {
                return Err(SignatureFailure::ignored("keys as short as its own are disabled"));
            }
            if let Some(&digest) = signer.digests.iter().find(|&&each| !permitted.permits(each)) {
                let name = if digest == DigestAlgorithm::Md5 { "MD5" } else { "SHA-1" };
                let reason = format!("it rests on {name}, which is disabled");
                return Err(SignatureFailure::Ignored(reason));
            }
            signers.add(&signer.chain);
        }
        Ok(AcceptedBlock { signers, permitted })
    }

    /// Gives `None` if the signature does not fit.
    fn verify_signer(
        &mut self,
        block: &SignatureBlock,
        info: &SignerInfo,
        content: &[u8],
    ) -> Result<Option<FittingSigner>, SignatureFailure> {
        self.key_checks += 1;
        if self.key_checks > KEY_CHECKS {
            let reason = format!("the jar has more than {KEY_CHECKS} signers and timestamps");
            return Err(SignatureFailure::OverLimit(reason));
        }

        let digest = self.digest_named(&info.digest_algorithm.identifier)?;
        let bytes = match info.signed_attributes {
            None => Cow::Borrowed(content),
            Some(attributes)
                if attributes_fit_content(attributes, block, &digest.digest(&[content]))? =>
            {
                // They are signed as a set, and not under the tag that they have in the block.
                Cow::Owned([&[SET], &attributes.encoding[1..]].concat())
            }
            Some(_) => return Ok(None),
        };

        let Some(certificate) = block.certificate_of(info) else { return Ok(None) };
        if let Some(objection) = certificate.objection {
            return Err(SignatureFailure::ignored(objection));
        }

        let algorithm = &info.signature_algorithm;
        let message =
            SignedMessage { bytes: &bytes, digest, algorithm, signature: &info.signature };
        let key = PublicKey::parse(certificate.key)
            .filter(|key| key.is_known_to(self.rules, &message))
            .ok_or_else(unknown_algorithm)?;
        match key.verify(&message) {
            Ok(()) => {}
            Err(Misfit::Differs) => return Ok(None),
            Err(Misfit::Malformed) => {
                return Err(SignatureFailure::ignored("its signature is malformed"));
            }
        }

        Ok(Some(FittingSigner {
            chain: Signers::of_chain(&block.chain_from(certificate)),
            digests: vec![digest],
            has_short_key: key.is_too_short(),
            timestamp: None,
        }))
    }

    fn digest_named(&self, identifier: &str) -> Result<DigestAlgorithm, SignatureFailure> {
        match DigestAlgorithm::identified_by(identifier) {
            Some(DigestAlgorithm::Shake256(_)) if !self.rules.knows_newer_schemes() => {
                Err(unknown_algorithm())
            }
            known => known.ok_or_else(unknown_algorithm),
        }
    }

    /// Verifies the signer's timestamp, if it has one. A bad one makes the JVM ignore the block.
    fn add_timestamp(
        &mut self,
        info: &SignerInfo,
        signer: &mut FittingSigner,
    ) -> Result<(), SignatureFailure> {
        let attributes = info.unsigned_attributes;
        let Some(token) = attributes.and_then(|all| find_attribute(all, TIMESTAMP)) else {
            return Ok(());
        };
        let bad_timestamp = || SignatureFailure::ignored("its timestamp does not verify");
        let block = SignatureBlock::parse(token.0)?;
        let content = block.content.as_deref().ok_or_else(bad_timestamp)?;
        let authority = block.signers.first().ok_or_else(bad_timestamp)?;
        let authority =
            self.verify_signer(&block, authority, content)?.ok_or_else(bad_timestamp)?;
        let stamp = TimestampInfo::parse(content).ok_or_else(bad_timestamp)?;
        if stamp.algorithm.digest(&[&info.signature]) != stamp.digest {
            return Err(bad_timestamp());
        }

        signer.digests.extend(authority.digests);
        signer.digests.push(stamp.algorithm);
        signer.has_short_key |= authority.has_short_key;
        signer.timestamp = Some(stamp.time);
        Ok(())
    }
}

/// Whether signed attributes are those of the block's content, which has this digest.
fn attributes_fit_content(
    attributes: DerValue,
    block: &SignatureBlock,
    digest: &[u8],
) -> Result<bool, SignatureFailure> {
    let content_type =
        find_attribute(attributes, CONTENT_TYPE).and_then(|mut values| values.take_identifier());
    let signed_digest =
        find_attribute(attributes, MESSAGE_DIGEST).and_then(|mut values| values.take_octets());
    let (Some(content_type), Some(signed_digest)) = (content_type, signed_digest) else {
        return Err(SignatureFailure::ignored("its signed attributes are incomplete"));
    };
    Ok(content_type == block.content_type && signed_digest == digest)
}

fn unknown_algorithm() -> SignatureFailure {
    SignatureFailure::ignored("its algorithm is disabled, or unknown to this release of Java")
}

/// What a timestamping authority has signed: that a signature with this digest existed at a time.
struct TimestampInfo {
    algorithm: DigestAlgorithm,
    digest: Vec<u8>,
    time: String,
}

impl TimestampInfo {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = DerReader(bytes).enter(SEQUENCE)?;
        let _version = fields.take(INTEGER)?;
        let _policy = fields.take_identifier()?;
        let mut imprint = fields.enter(SEQUENCE)?;
        let _serial_number = fields.take(INTEGER)?;
        Some(Self {
            algorithm: DigestAlgorithm::identified_by(&imprint.take_algorithm()?.identifier)?,
            digest: imprint.take_octets()?,
            time: String::from_utf8_lossy(fields.take(GENERALIZED_TIME)?.contents).into_owned(),
        })
    }
}
