//! Arithmetic on elliptic curves over a prime field.
//!
//! Points are projective, so that adding them needs no division. Both formulas are complete: they
//! also double a point, and add the neutral one.

use num_bigint::{BigInt, BigUint, Sign};

/// The equation of a curve, with its coefficients.
pub enum CurveShape {
    /// y² = x³ - 3x + b
    Weierstrass { b: BigInt },
    /// ax² + y² = 1 + dx²y²
    Edwards { a: BigInt, d: BigInt },
}

/// A curve.
pub struct Curve {
    pub prime: BigInt,
    pub shape: CurveShape,
}

/// The point (x/z, y/z).
pub struct CurvePoint {
    x: BigInt,
    y: BigInt,
    z: BigInt,
}

/// A point with its coordinates divided out and reduced.
#[derive(PartialEq, Eq)]
pub struct AffinePoint {
    pub x: BigInt,
    pub y: BigInt,
}

/// A point, and how many times it is to be added.
pub struct Multiple {
    pub factor: BigUint,
    pub point: AffinePoint,
}

/// Reads a constant.
pub fn from_hex(digits: &str) -> BigInt {
    BigInt::parse_bytes(digits.as_bytes(), 16).expect("the constant is hexadecimal")
}

impl Curve {
    /// The number of the field that is congruent to this one.
    pub fn reduce(&self, number: BigInt) -> BigInt {
        let remainder = number % &self.prime;
        if remainder.sign() == Sign::Minus { remainder + &self.prime } else { remainder }
    }

    /// Gives `None` for a divisor that is zero in the field.
    pub fn divide(&self, dividend: &BigInt, divisor: &BigInt) -> Option<BigInt> {
        Some(self.reduce(dividend * divisor.modinv(&self.prime)?))
    }

    /// The sum of two multiples, unless it is the point at infinity.
    pub fn sum(&self, multiples: [Multiple; 2]) -> Option<AffinePoint> {
        let bits = multiples[0].factor.bits().max(multiples[1].factor.bits());
        let terms = multiples.map(|Multiple { factor, point }| {
            (factor, CurvePoint { x: point.x, y: point.y, z: 1.into() })
        });

        let mut sum = self.neutral_point();
        for bit in (0..bits).rev() {
            sum = self.add(&sum, &sum);
            for (factor, point) in &terms {
                if factor.bit(bit) {
                    sum = self.add(&sum, point);
                }
            }
        }
        Some(AffinePoint { x: self.divide(&sum.x, &sum.z)?, y: self.divide(&sum.y, &sum.z)? })
    }

    fn neutral_point(&self) -> CurvePoint {
        let z = match self.shape {
            CurveShape::Weierstrass { .. } => 0,
            CurveShape::Edwards { .. } => 1,
        };
        CurvePoint { x: 0.into(), y: 1.into(), z: z.into() }
    }

    fn add(&self, one: &CurvePoint, other: &CurvePoint) -> CurvePoint {
        let CurvePoint { x, y, z } = match &self.shape {
            CurveShape::Weierstrass { b } => add_weierstrass(one, other, b),
            CurveShape::Edwards { a, d } => add_edwards(one, other, a, d),
        };
        CurvePoint { x: self.reduce(x), y: self.reduce(y), z: self.reduce(z) }
    }
}

/// The addition law of Bosma and Lenstra, for a = -3.
fn add_weierstrass(one: &CurvePoint, other: &CurvePoint, b: &BigInt) -> CurvePoint {
    let xx = &one.x * &other.x;
    let yy = &one.y * &other.y;
    let zz = &one.z * &other.z;
    let xy = &one.x * &other.y + &other.x * &one.y;
    let xz = &one.x * &other.z + &other.x * &one.z;
    let yz = &one.y * &other.z + &other.y * &one.z;

    let shift: BigInt = (b * &zz - &xz) * 3;
    let plus = &yy + &shift;
    let minus = yy - shift;
    let first: BigInt = (b * xz - &xx - &zz * 3) * 3;
    let second: BigInt = (xx - zz) * 3;
    CurvePoint {
        x: &xy * &minus - &yz * &first,
        y: &second * first + &plus * minus,
        z: yz * plus + xy * second,
    }
}

/// The addition law of RFC 8032, 5.2.4, for any a.
fn add_edwards(one: &CurvePoint, other: &CurvePoint, a: &BigInt, d: &BigInt) -> CurvePoint {
    let xx = &one.x * &other.x;
    let yy = &one.y * &other.y;
    let zz = &one.z * &other.z;
    let xy = &one.x * &other.y + &other.x * &one.y;

    let square = &zz * &zz;
    let shift = d * &xx * &yy;
    let plus = &square + &shift;
    let minus = square - shift;
    CurvePoint { x: &zz * &minus * xy, y: zz * &plus * (yy - a * xx), z: minus * plus }
}
