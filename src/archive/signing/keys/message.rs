//! A message with its signature.

use num_bigint::BigUint;

use crate::archive::signing::der::{AlgorithmName, DerReader, SEQUENCE};
use crate::archive::signing::digest::DigestAlgorithm;

/// A message with its signature, and the algorithms that its signer names.
pub struct SignedMessage<'m> {
    pub bytes: &'m [u8],
    pub digest: DigestAlgorithm,
    pub algorithm: &'m AlgorithmName<'m>,
    pub signature: &'m [u8],
}

/// Why a signature does not fit.
pub enum Misfit {
    /// The JDK answers that it does not, and the JVM throws.
    Differs,
    /// The JDK throws `SignatureException`, and so the JVM ignores the block.
    Malformed,
}

/// The result of a comparison that the signature has to pass.
pub fn fits_if(is_equal: bool) -> Result<(), Misfit> {
    if is_equal { Ok(()) } else { Err(Misfit::Differs) }
}

/// A signature of DSA or ECDSA, with the names of FIPS 186.
pub struct SignaturePair {
    pub r: BigUint,
    pub s: BigUint,
}

impl SignaturePair {
    pub fn is_in_range(&self, order: &BigUint) -> bool {
        [&self.r, &self.s].iter().all(|&number| *number != BigUint::ZERO && number < order)
    }
}

/// What the generator and the public key are raised to, or multiplied by, to verify a pair.
pub struct VerifyingFactors {
    pub of_generator: BigUint,
    pub of_key: BigUint,
}

impl SignedMessage<'_> {
    pub(super) fn signature_pair(&self) -> Option<SignaturePair> {
        let mut whole = DerReader(self.signature);
        let mut fields = whole.enter(SEQUENCE)?;
        let pair = SignaturePair { r: fields.take_integer()?, s: fields.take_integer()? };
        (whole.is_empty() && fields.is_empty()).then_some(pair)
    }

    /// Gives `None` if `s` has no inverse, which shows that the order is not a prime.
    pub(super) fn factors(
        &self,
        pair: &SignaturePair,
        order: &BigUint,
    ) -> Option<VerifyingFactors> {
        let digest = self.digest.digest(&[self.bytes]);
        let excess_bits = (8 * digest.len() as u64).saturating_sub(order.bits());
        let digest = BigUint::from_bytes_be(&digest) >> excess_bits;

        let inverse = pair.s.modinv(order)?;
        Some(VerifyingFactors {
            of_generator: digest * &inverse % order,
            of_key: &pair.r * &inverse % order,
        })
    }
}
