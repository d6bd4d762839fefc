//! Names that mean something to the JVM, and what follows from a name.

use xxhash_rust::xxh3::xxh3_64;

/// The root of the class hierarchy.
pub const OBJECT: &[u8] = b"java/lang/Object";
/// The name of every constructor (JVMS 2.9.1).
pub const CONSTRUCTOR: &[u8] = b"<init>";
/// The name of the method that initialises a class (JVMS 2.9.2).
pub const CLASS_INITIALIZER: &[u8] = b"<clinit>";

/// The package of a class, with slashes. The unnamed package is empty.
pub fn package_of(name: &[u8]) -> &[u8] {
    let last_slash = memchr::memrchr(b'/', name);
    &name[..last_slash.unwrap_or(0)]
}

/// A 56-bit hash of a member's name and descriptor.
///
/// It must not change, because the built-in snapshot of the platform stores it.
#[inline]
pub fn member_key(name: &[u8], descriptor: &[u8]) -> u64 {
    // Scaling one hash keeps a name and a descriptor from being interchangeable.
    const ODD_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    xxh3_64(name).wrapping_mul(ODD_MULTIPLIER).wrapping_add(xxh3_64(descriptor)) >> 8
}
