//! ECDSA signatures (FIPS 186-4, 6.4), on the three curves that the JDK has.

use num_bigint::{BigInt, Sign};

use super::curve::{AffinePoint, Curve, CurveShape, Multiple, from_hex};
use super::message::{Misfit, SignedMessage, fits_if};
use crate::archive::signing::der::DerReader;

/// The first byte of a point that is given by both its coordinates. The JDK reads no other.
const UNCOMPRESSED: u8 = 4;

/// The constants of a curve, in hexadecimal.
struct NamedCurve {
    identifier: &'static str,
    prime: &'static str,
    b: &'static str,
    generator_x: &'static str,
    generator_y: &'static str,
    order: &'static str,
}

static CURVES: [NamedCurve; 3] = [
    // P-256
    NamedCurve {
        identifier: "1.2.840.10045.3.1.7",
        prime: "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff",
        b: "5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604b",
        generator_x: "6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296",
        generator_y: "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5",
        order: "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
    },
    // P-384
    NamedCurve {
        identifier: "1.3.132.0.34",
        prime: "ffffffffffffffffffffffffffffffffffffffffffffffff\
                fffffffffffffffeffffffff0000000000000000ffffffff",
        b: "b3312fa7e23ee7e4988e056be3f82d19181d9c6efe814112\
            0314088f5013875ac656398d8a2ed19d2a85c8edd3ec2aef",
        generator_x: "aa87ca22be8b05378eb1c71ef320ad746e1d3b628ba79b98\
                      59f741e082542a385502f25dbf55296c3a545e3872760ab7",
        generator_y: "3617de4a96262c6f5d9e98bf9292dc29f8f41dbd289a147c\
                      e9da3113b5f0b8c00a60b1ce1d7e819d7a431d7c90ea0e5f",
        order: "ffffffffffffffffffffffffffffffffffffffffffffffff\
                c7634d81f4372ddf581a0db248b0a77aecec196accc52973",
    },
    // P-521
    NamedCurve {
        identifier: "1.3.132.0.35",
        prime: "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
                ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
        b: "0051953eb9618e1c9a1f929a21a0b68540eea2da725b99b315f3b8b489918ef109\
            e156193951ec7e937b1652c0bd3bb1bf073573df883d2c34f1ef451fd46b503f00",
        generator_x: "00c6858e06b70404e9cd9e3ecb662395b4429c648139053fb521f828af606b4d3d\
                      baa14b5e77efe75928fe1dc127a2ffa8de3348b3c1856a429bf97e7e31c2e5bd66",
        generator_y: "011839296a789a3bc0045c8a5fb42c7d1bd998f54449579b446817afbd17273e66\
                      2c97ee72995ef42640c550b9013fad0761353c7086a272c24088be94769fd16650",
        order: "01ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff\
                fa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409",
    },
];

/// A public key.
pub struct EcdsaKey {
    curve: &'static NamedCurve,
    x: BigInt,
    y: BigInt,
}

impl EcdsaKey {
    pub fn parse(mut parameters: DerReader, bytes: &[u8]) -> Option<Self> {
        let identifier = parameters.take_identifier()?;
        let curve = CURVES.iter().find(|curve| curve.identifier == identifier)?;

        let coordinate_bytes = curve.prime.len() / 2;
        let (x, y) = bytes.strip_prefix(&[UNCOMPRESSED])?.split_at_checked(coordinate_bytes)?;
        let number = |bytes| BigInt::from_bytes_be(Sign::Plus, bytes);
        (y.len() == coordinate_bytes).then(|| Self { curve, x: number(x), y: number(y) })
    }

    pub fn verify(&self, message: &SignedMessage) -> Result<(), Misfit> {
        let NamedCurve { prime, b, generator_x, generator_y, order, .. } = self.curve;
        let order = from_hex(order);
        let pair = message.signature_pair().ok_or(Misfit::Malformed)?;
        fits_if(pair.is_in_range(order.magnitude()))?;
        let factors = message.factors(&pair, order.magnitude()).ok_or(Misfit::Differs)?;

        let curve =
            Curve { prime: from_hex(prime), shape: CurveShape::Weierstrass { b: from_hex(b) } };
        let generator = AffinePoint { x: from_hex(generator_x), y: from_hex(generator_y) };
        let key = AffinePoint { x: self.x.clone(), y: self.y.clone() };
        let sum = curve.sum([
            Multiple { factor: factors.of_generator, point: generator },
            Multiple { factor: factors.of_key, point: key },
        ]);
        fits_if(sum.is_some_and(|point| *(point.x % order).magnitude() == pair.r))
    }
}
