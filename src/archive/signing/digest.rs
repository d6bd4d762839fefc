//! The digest algorithms that the JDK has, by their names and their object identifiers.

use sha2::Digest;
use tiny_keccak::{Hasher, Sha3, Shake};

/// A digest algorithm.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DigestAlgorithm {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
    Sha512To224,
    Sha512To256,
    Sha3To224,
    Sha3To256,
    Sha3To384,
    Sha3To512,
    /// Its result has this many bits.
    Shake256(usize),
}

impl DigestAlgorithm {
    /// The algorithm that the name of an attribute starts with, as in `SHA-256-Digest`.
    pub fn named(name: &[u8]) -> Option<Self> {
        Some(match name.to_ascii_uppercase().as_slice() {
            b"MD5" => Self::Md5,
            b"SHA" | b"SHA1" | b"SHA-1" => Self::Sha1,
            b"SHA224" | b"SHA-224" => Self::Sha224,
            b"SHA256" | b"SHA-256" => Self::Sha256,
            b"SHA384" | b"SHA-384" => Self::Sha384,
            b"SHA512" | b"SHA-512" => Self::Sha512,
            b"SHA3-224" => Self::Sha3To224,
            b"SHA3-256" => Self::Sha3To256,
            b"SHA3-384" => Self::Sha3To384,
            b"SHA3-512" => Self::Sha3To512,
            _ => return None,
        })
    }

    /// The algorithm with this object identifier.
    pub fn identified_by(identifier: &str) -> Option<Self> {
        const NIST_DIGESTS: &str = "2.16.840.1.101.3.4.2.";
        Some(match identifier.strip_prefix(NIST_DIGESTS).unwrap_or(identifier) {
            "1.2.840.113549.2.5" => Self::Md5,
            "1.3.14.3.2.26" => Self::Sha1,
            "1" => Self::Sha256,
            "2" => Self::Sha384,
            "3" => Self::Sha512,
            "4" => Self::Sha224,
            "5" => Self::Sha512To224,
            "6" => Self::Sha512To256,
            "7" => Self::Sha3To224,
            "8" => Self::Sha3To256,
            "9" => Self::Sha3To384,
            "10" => Self::Sha3To512,
            // The second names a length too, but the JDK takes only this one.
            "12" | "18" => Self::Shake256(512),
            _ => return None,
        })
    }

    pub fn is_sha3(self) -> bool {
        matches!(self, Self::Sha3To224 | Self::Sha3To256 | Self::Sha3To384 | Self::Sha3To512)
    }

    /// The digest of these parts, one after the other.
    pub fn digest(self, parts: &[&[u8]]) -> Vec<u8> {
        let mut running = self.start();
        for part in parts {
            running.add(part);
        }
        running.finish()
    }

    pub fn start(self) -> Box<dyn RunningDigest> {
        match self {
            Self::Md5 => Box::new(FixedDigest(md5::Md5::new())),
            Self::Sha1 => Box::new(FixedDigest(sha1::Sha1::new())),
            Self::Sha224 => Box::new(FixedDigest(sha2::Sha224::new())),
            Self::Sha256 => Box::new(FixedDigest(sha2::Sha256::new())),
            Self::Sha384 => Box::new(FixedDigest(sha2::Sha384::new())),
            Self::Sha512 => Box::new(FixedDigest(sha2::Sha512::new())),
            Self::Sha512To224 => Box::new(FixedDigest(sha2::Sha512_224::new())),
            Self::Sha512To256 => Box::new(FixedDigest(sha2::Sha512_256::new())),
            Self::Sha3To224 => Box::new(KeccakDigest { state: Sha3::v224(), bits: 224 }),
            Self::Sha3To256 => Box::new(KeccakDigest { state: Sha3::v256(), bits: 256 }),
            Self::Sha3To384 => Box::new(KeccakDigest { state: Sha3::v384(), bits: 384 }),
            Self::Sha3To512 => Box::new(KeccakDigest { state: Sha3::v512(), bits: 512 }),
            Self::Shake256(bits) => Box::new(KeccakDigest { state: Shake::v256(), bits }),
        }
    }
}

/// A digest that is given its input in pieces. The two families of crates have a trait each.
pub trait RunningDigest {
    fn add(&mut self, bytes: &[u8]);
    fn finish(self: Box<Self>) -> Vec<u8>;
}

struct FixedDigest<D>(D);

impl<D: Digest> RunningDigest for FixedDigest<D> {
    fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(self: Box<Self>) -> Vec<u8> {
        self.0.finalize().to_vec()
    }
}

struct KeccakDigest<H> {
    state: H,
    bits: usize,
}

impl<H: Hasher> RunningDigest for KeccakDigest<H> {
    fn add(&mut self, bytes: &[u8]) {
        self.state.update(bytes);
    }

    fn finish(self: Box<Self>) -> Vec<u8> {
        let mut result = vec![0; self.bits / 8];
        self.state.finalize(&mut result);
        result
    }
}
