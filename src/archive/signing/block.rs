//! The syntax of a signature block, which is a `SignedData` of PKCS #7 (RFC 5652).
//!
//! A timestamp (RFC 3161) is such a block too, inside the block whose signature it dates.

use super::certificate::{Certificate, DistinguishedName};
use super::der::{AlgorithmName, DerReader, DerValue, INTEGER, SEQUENCE, SET, numbered};
use super::failure::SignatureFailure;
use crate::limits::signing::BLOCK_PARTS;

/// The types of content: plain data, a block, and what a timestamp says.
const DATA: &str = "1.2.840.113549.1.7.1";
const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";
const TIMESTAMP_INFO: &str = "1.2.840.113549.1.9.16.1.4";

/// The signed attribute that repeats a signer's algorithms (RFC 6211).
const ALGORITHM_PROTECTION: &str = "1.2.840.113549.1.9.52";

/// A parsed block.
pub struct SignatureBlock<'b> {
    pub content_type: String,
    /// What was signed, if the block has a copy of it.
    pub content: Option<Vec<u8>>,
    certificates: Vec<Certificate<'b>>,
    pub signers: Vec<SignerInfo<'b>>,
}

/// One signature in a block.
pub struct SignerInfo<'b> {
    issuer: DistinguishedName,
    serial_number: &'b [u8],
    pub digest_algorithm: AlgorithmName<'b>,
    /// If it has these, they are what its key has signed, and they hold the content's digest.
    pub signed_attributes: Option<DerValue<'b>>,
    pub signature_algorithm: AlgorithmName<'b>,
    pub signature: Vec<u8>,
    pub unsigned_attributes: Option<DerValue<'b>>,
}

impl<'b> SignatureBlock<'b> {
    pub fn parse(bytes: &'b [u8]) -> Result<Self, SignatureFailure> {
        let block = Self::parse_to_limit(bytes)
            .ok_or_else(|| SignatureFailure::ignored("it is not a PKCS #7 signature"))?;
        if block.certificates.len().max(block.signers.len()) > BLOCK_PARTS {
            let reason = format!("it has more than {BLOCK_PARTS} certificates or signers");
            return Err(SignatureFailure::OverLimit(reason));
        }
        Ok(block)
    }

    /// Stops reading the certificates and the signers once there are too many.
    fn parse_to_limit(bytes: &'b [u8]) -> Option<Self> {
        let whole = DerReader(bytes).take(SEQUENCE).filter(|whole| whole.is_well_formed())?;
        let mut outer = DerReader(whole.contents);
        if outer.take_identifier()? != SIGNED_DATA {
            return None;
        }
        let mut fields = outer.enter(numbered(0))?.enter(SEQUENCE)?;
        let _version = fields.take(INTEGER)?;
        let _digest_algorithms = fields.take(SET)?;

        let mut content_info = fields.enter(SEQUENCE)?;
        let content_type = content_info.take_identifier()?;
        if content_type != DATA && content_type != TIMESTAMP_INFO {
            return None;
        }
        let content = match content_info.enter(numbered(0)) {
            Some(mut wrapper) => Some(wrapper.take_octets()?),
            None => None,
        };

        let mut certificates = Vec::new();
        let mut unread = fields.enter(numbered(0)).unwrap_or_default();
        while !unread.is_empty() && certificates.len() <= BLOCK_PARTS {
            // Other kinds of certificates have other tags, and the JDK passes over them.
            let value = unread.take_any()?;
            if value.tag == SEQUENCE {
                certificates.push(Certificate::parse(value.encoding)?);
            }
        }
        let _revocation_lists = fields.take(numbered(1));

        let mut signers = Vec::new();
        let mut unread = fields.enter(SET)?;
        while !unread.is_empty() && signers.len() <= BLOCK_PARTS {
            signers.push(SignerInfo::parse(unread.enter(SEQUENCE)?)?);
        }
        Some(Self { content_type, content, certificates, signers })
    }

    /// The certificate that a signer names.
    pub fn certificate_of(&self, signer: &SignerInfo) -> Option<&Certificate<'b>> {
        self.certificates.iter().find(|certificate| {
            certificate.serial_number == signer.serial_number && certificate.issuer == signer.issuer
        })
    }

    /// A certificate, and then those of its issuers as far as the block has them.
    pub fn chain_from<'s>(&'s self, first: &'s Certificate<'b>) -> Vec<&'s Certificate<'b>> {
        let mut chain = vec![first];
        let mut unused: Vec<_> = self.certificates.iter().collect();
        let mut last = first;
        while last.issuer != last.subject
            && let Some(position) = unused.iter().position(|next| next.subject == last.issuer)
        {
            last = unused.remove(position);
            chain.push(last);
        }
        chain
    }
}

impl<'b> SignerInfo<'b> {
    fn parse(mut fields: DerReader<'b>) -> Option<Self> {
        let _version = fields.take(INTEGER)?;
        let mut certificate = fields.enter(SEQUENCE)?;
        let signer = Self {
            issuer: DistinguishedName::take(&mut certificate)?,
            serial_number: certificate.take(INTEGER)?.contents,
            digest_algorithm: fields.take_algorithm()?,
            signed_attributes: fields.take(numbered(0)),
            signature_algorithm: fields.take_algorithm()?,
            signature: fields.take_octets()?,
            unsigned_attributes: fields.take(numbered(1)),
        };
        (fields.is_empty() && signer.has_protected_algorithms()).then_some(signer)
    }

    /// Whether its algorithms are those that its signed attributes name, if they name any.
    fn has_protected_algorithms(&self) -> bool {
        let attributes = self.signed_attributes;
        let Some(values) = attributes.and_then(|all| find_attribute(all, ALGORITHM_PROTECTION))
        else {
            return true;
        };
        let own = [&*self.digest_algorithm.identifier, &*self.signature_algorithm.identifier];
        protected_algorithms(values).is_some_and(|protected| protected == own)
    }
}

/// The identifiers of the digest and of the signature's algorithm in an algorithm protection.
fn protected_algorithms(mut values: DerReader) -> Option<[String; 2]> {
    let mut fields = values.enter(SEQUENCE)?;
    let digest = fields.take_algorithm()?.identifier;
    let signature = fields.enter(numbered(1))?.take_identifier()?;
    Some([digest, signature])
}

/// The values of the attribute with this identifier.
pub fn find_attribute<'b>(attributes: DerValue<'b>, identifier: &str) -> Option<DerReader<'b>> {
    let mut unread = DerReader(attributes.contents);
    loop {
        let mut attribute = unread.enter(SEQUENCE)?;
        if attribute.take_identifier()? == identifier {
            return attribute.enter(SET);
        }
    }
}
