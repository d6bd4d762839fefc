//! RSA signatures, in both paddings of RFC 8017.

use num_bigint::BigUint;

use super::message::{Misfit, SignedMessage, fits_if};
use crate::archive::signing::der::{DerReader, SEQUENCE, numbered};
use crate::archive::signing::digest::DigestAlgorithm;
use crate::limits::signing::{
    KEY_BITS, LARGE_KEY_BITS, LARGE_KEY_EXPONENT_BITS, LEAST_RSA_KEY_BITS,
};

/// The identifier of RSASSA-PSS, as a kind of signature and as a kind of key.
pub const PSS: &str = "1.2.840.113549.1.1.10";

/// A public key.
pub struct RsaKey {
    modulus: BigUint,
    exponent: BigUint,
}

impl RsaKey {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = DerReader(bytes).enter(SEQUENCE)?;
        let key = Self { modulus: fields.take_integer()?, exponent: fields.take_integer()? };
        let exponent_bits =
            if key.bits() > LARGE_KEY_BITS { LARGE_KEY_EXPONENT_BITS } else { key.bits() };
        let is_readable = (LEAST_RSA_KEY_BITS..=KEY_BITS).contains(&key.bits())
            && key.exponent.bits() <= exponent_bits;
        is_readable.then_some(key)
    }

    pub fn bits(&self) -> u64 {
        self.modulus.bits()
    }

    pub fn verify(&self, message: &SignedMessage) -> Result<(), Misfit> {
        if message.signature.len() as u64 != self.bits().div_ceil(8) {
            return Err(Misfit::Malformed);
        }
        let signature = BigUint::from_bytes_be(message.signature);
        fits_if(signature < self.modulus)?;

        // Both paddings leave the first bit clear.
        let padded_bits = self.bits() - 1;
        let padded = signature.modpow(&self.exponent, &self.modulus);
        fits_if(padded.bits() <= padded_bits)?;
        if message.algorithm.identifier == PSS {
            let parameters =
                PssParameters::parse(message.algorithm.parameters).ok_or(Misfit::Malformed)?;
            return fits_if(parameters.fits(&padded, padded_bits, message));
        }
        let padded = to_bytes(&padded, message.signature.len());
        let signed_digest = digest_in_classic_padding(&padded, message.digest);
        fits_if(signed_digest == Some(message.digest.digest(&[message.bytes])))
    }
}

/// The digest in the padding of RFC 8017, 9.2, if it is one of this algorithm.
fn digest_in_classic_padding(padded: &[u8], algorithm: DigestAlgorithm) -> Option<Vec<u8>> {
    let filled = padded.strip_prefix(&[0, 1])?;
    let filler_bytes = filled.iter().position(|&byte| byte != 0xff)?;
    let mut whole = DerReader(filled[filler_bytes..].strip_prefix(&[0])?);

    let mut fields = whole.enter(SEQUENCE)?;
    let named = DigestAlgorithm::identified_by(&fields.take_algorithm()?.identifier)?;
    let digest = fields.take_octets()?;
    (named == algorithm && whole.is_empty()).then_some(digest)
}

/// The parameters of RSASSA-PSS, besides the digest that the signer names anyway.
struct PssParameters {
    mask_digest: DigestAlgorithm,
    salt_bytes: usize,
}

impl PssParameters {
    const DEFAULT: Self = Self { mask_digest: DigestAlgorithm::Sha1, salt_bytes: 20 };

    fn parse(mut reader: DerReader) -> Option<Self> {
        let mut parameters = Self::DEFAULT;
        let mut fields = reader.enter(SEQUENCE)?;
        let _digest = fields.take(numbered(0));
        if let Some(mut field) = fields.enter(numbered(1)) {
            let digest = field.take_algorithm()?.parameters.take_algorithm()?;
            parameters.mask_digest = DigestAlgorithm::identified_by(&digest.identifier)?;
        }
        if let Some(mut field) = fields.enter(numbered(2)) {
            parameters.salt_bytes = field.take_integer()?.try_into().ok()?;
        }
        Some(parameters)
    }

    /// The check of RFC 8017, 9.1.2. The padding is a masked salt, a digest and a last byte.
    fn fits(&self, padded: &BigUint, padded_bits: u64, message: &SignedMessage) -> bool {
        const LAST_BYTE: u8 = 0xbc;
        let message_digest = message.digest.digest(&[message.bytes]);
        let bytes = to_bytes(padded, padded_bits.div_ceil(8) as usize);
        let Some(rest) = bytes.strip_suffix(&[LAST_BYTE]) else { return false };
        let Some(masked_length @ 1..) = rest.len().checked_sub(message_digest.len()) else {
            return false;
        };
        let (masked, digest) = rest.split_at(masked_length);

        let mask = (0_u32..)
            .flat_map(|counter| self.mask_digest.digest(&[digest, &counter.to_be_bytes()]));
        let mut unmasked: Vec<u8> =
            masked.iter().zip(mask).map(|(byte, mask)| byte ^ mask).collect();
        unmasked[0] &= u8::MAX >> (8 * bytes.len() as u64 - padded_bits);

        let zeros = unmasked.iter().take_while(|&&byte| byte == 0).count();
        let Some(salt) = unmasked[zeros..].strip_prefix(&[1]) else { return false };
        salt.len() == self.salt_bytes
            && message.digest.digest(&[&[0; 8], &message_digest, salt]) == digest
    }
}

/// A number that fits in `length` bytes, with zeros before it.
fn to_bytes(number: &BigUint, length: usize) -> Vec<u8> {
    let mut bytes = number.to_bytes_le();
    bytes.resize(length, 0);
    bytes.reverse();
    bytes
}
