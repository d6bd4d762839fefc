//! DSA signatures (FIPS 186-4, 4.7).

use num_bigint::BigUint;

use super::message::{Misfit, SignedMessage, fits_if};
use crate::archive::signing::der::{DerReader, SEQUENCE};
use crate::limits::signing::{DSA_ORDER_BITS, KEY_BITS};

/// A public key, with the group that it belongs to.
pub struct DsaKey {
    modulus: BigUint,
    order: BigUint,
    generator: BigUint,
    value: BigUint,
}

impl DsaKey {
    pub fn parse(mut parameters: DerReader, bytes: &[u8]) -> Option<Self> {
        let mut group = parameters.enter(SEQUENCE)?;
        let key = Self {
            modulus: group.take_integer()?,
            order: group.take_integer()?,
            generator: group.take_integer()?,
            value: DerReader(bytes).take_integer()?,
        };
        let is_usable = key.bits() <= KEY_BITS
            && key.order.bits() <= DSA_ORDER_BITS
            && key.generator < key.modulus
            && key.value < key.modulus;
        is_usable.then_some(key)
    }

    pub fn bits(&self) -> u64 {
        self.modulus.bits()
    }

    pub fn verify(&self, message: &SignedMessage) -> Result<(), Misfit> {
        let pair = message.signature_pair().ok_or(Misfit::Malformed)?;
        if !pair.is_in_range(&self.order) {
            return Err(Misfit::Malformed);
        }
        // The JDK throws ArithmeticException here, which also keeps every class from loading.
        let factors = message.factors(&pair, &self.order).ok_or(Misfit::Differs)?;
        let product = self.generator.modpow(&factors.of_generator, &self.modulus)
            * self.value.modpow(&factors.of_key, &self.modulus);
        fits_if(product % &self.modulus % &self.order == pair.r)
    }
}
