//! Ed25519 and Ed448 signatures (RFC 8032).

use num_bigint::{BigInt, BigUint, Sign};

use super::curve::{AffinePoint, Curve, CurveShape, Multiple, from_hex};
use super::message::{Misfit, SignedMessage, fits_if};
use crate::archive::signing::digest::DigestAlgorithm;

/// Which of the two schemes a key is for.
#[derive(Clone, Copy)]
pub enum EddsaVariant {
    Ed25519,
    Ed448,
}

/// A public key, which is an encoded point.
pub struct EddsaKey<'b> {
    pub variant: EddsaVariant,
    pub bytes: &'b [u8],
}

/// The constants of a scheme (RFC 8032, 5.1 and 5.2).
struct EddsaScheme {
    prime: BigInt,
    a: BigInt,
    d: BigInt,
    /// The generator is the point with this y and an even x.
    generator_y: BigInt,
    order: BigInt,
    point_bytes: usize,
    digest: DigestAlgorithm,
    /// What comes first in the digest's input.
    domain: &'static [u8],
}

impl EddsaKey<'_> {
    pub fn verify(&self, message: &SignedMessage) -> Result<(), Misfit> {
        let scheme = EddsaScheme::of(self.variant);
        if message.signature.len() != 2 * scheme.point_bytes {
            return Err(Misfit::Malformed);
        }
        let (commitment, response) = message.signature.split_at(scheme.point_bytes);
        let response = BigUint::from_bytes_le(response);
        let order = scheme.order.magnitude();
        if response >= *order {
            return Err(Misfit::Malformed);
        }

        let digest = scheme.digest.digest(&[scheme.domain, commitment, self.bytes, message.bytes]);
        let challenge = BigUint::from_bytes_le(&digest) % order;
        let generator = scheme.point_at(scheme.generator_y.clone(), Parity::Even);
        let points = (generator, scheme.decode(self.bytes), scheme.decode(commitment));
        let (Some(generator), Some(key), Some(commitment)) = points else {
            return Err(Misfit::Malformed);
        };
        let sum = scheme.curve().sum([
            Multiple { factor: response, point: generator },
            Multiple { factor: order - challenge, point: key },
        ]);
        fits_if(sum == Some(commitment))
    }
}

/// Which of the two points with one y is meant, by its x.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Parity {
    Even,
    Odd,
}

impl Parity {
    fn of_bit(is_set: bool) -> Self {
        if is_set { Self::Odd } else { Self::Even }
    }
}

impl EddsaScheme {
    fn of(variant: EddsaVariant) -> Self {
        let power_of_two = |exponent: u32| BigInt::from(1) << exponent;
        match variant {
            EddsaVariant::Ed25519 => Self {
                prime: power_of_two(255) - 19,
                a: (-1).into(),
                d: from_hex("52036cee2b6ffe738cc740797779e89800700a4d4141d8ab75eb4dca135978a3"),
                generator_y: from_hex(
                    "6666666666666666666666666666666666666666666666666666666666666658",
                ),
                order: power_of_two(252) + from_hex("14def9dea2f79cd65812631a5cf5d3ed"),
                point_bytes: 32,
                digest: DigestAlgorithm::Sha512,
                domain: b"",
            },
            EddsaVariant::Ed448 => Self {
                prime: power_of_two(448) - power_of_two(224) - 1,
                a: 1.into(),
                d: (-39_081).into(),
                generator_y: from_hex(
                    "693f46716eb6bc248876203756c9c7624bea73736ca3984087789c1e\
                     05a0c2d73ad3ff1ce67c39c4fdbd132c4ed7c8ad9808795bf230fa14",
                ),
                order: power_of_two(446)
                    - from_hex("8335dc163bb124b65129c96fde933d8d723a70aadc873d6d54a7bb0d"),
                point_bytes: 57,
                digest: DigestAlgorithm::Shake256(912),
                domain: b"SigEd448\0\0",
            },
        }
    }

    fn curve(&self) -> Curve {
        let shape = CurveShape::Edwards { a: self.a.clone(), d: self.d.clone() };
        Curve { prime: self.prime.clone(), shape }
    }

    /// A point is encoded as its y, with the parity of its x in the last bit.
    fn decode(&self, bytes: &[u8]) -> Option<AffinePoint> {
        if bytes.len() != self.point_bytes {
            return None;
        }
        let mut y = BigInt::from_bytes_le(Sign::Plus, bytes);
        let last_bit = 8 * self.point_bytes as u64 - 1;
        let parity = Parity::of_bit(y.bit(last_bit));
        y.set_bit(last_bit, false);
        if y >= self.prime { None } else { self.point_at(y, parity) }
    }

    fn point_at(&self, y: BigInt, parity: Parity) -> Option<AffinePoint> {
        let curve = self.curve();
        let y_squared = &y * &y;
        let x_squared = curve.divide(&(&y_squared - 1), &(&self.d * &y_squared - &self.a))?;
        let is_root = |x: &BigInt| curve.reduce(x * x) == x_squared;
        let x = self.possible_roots(&x_squared).into_iter().find(is_root)?;
        let x = if Parity::of_bit(x.bit(0)) == parity { x } else { curve.reduce(-x) };
        Some(AffinePoint { x, y })
    }

    /// If the number has a square root, one is among these. The prime is 3 modulo 4, or 5 modulo 8.
    fn possible_roots(&self, square: &BigInt) -> Vec<BigInt> {
        let prime = &self.prime;
        if prime.bit(1) {
            return vec![square.modpow(&((prime + 1) / 4), prime)];
        }
        let root = square.modpow(&((prime + 3) / 8), prime);
        let root_of_minus_one = BigInt::from(2).modpow(&((prime - 1) / 4), prime);
        vec![&root * root_of_minus_one % prime, root]
    }
}
