//! Bounds on checking the signatures of one jar.

/// Its signature files and blocks may take this much in all, with the manifest once for each
/// block. That is room for two signers of the largest manifest that the JDK reads.
pub const SIGNATURE_BYTES: u64 = 96 << 20;

/// How many signers and timestamps are verified. A real jar has one or two of each.
pub const KEY_CHECKS: u32 = 32;

/// How many certificates, or signers, one block may have. Finding a chain takes their square.
pub const BLOCK_PARTS: usize = 100;

/// Entries may overlap, so a small jar can have signed resources of any size. Each counts once for
/// every digest that it has. The signed jars nested in one file get equal shares of this.
pub const SIGNED_RESOURCE_BYTES: u64 = 4 << 30;

/// Further signatures that the JVM ignores get no note.
pub const IGNORED_SIGNATURE_NOTES: usize = 20;

/// How deeply the values in a block may nest. Blocks with a timestamp reach about twenty levels.
pub const VALUE_NESTING: u32 = 64;

/// The longest object identifier. This is the JDK's own limit.
pub const IDENTIFIER_BYTES: usize = 4096;

/// How much of a signer's name a message shows.
pub const NAME_CHARACTERS: usize = 80;

/// The JDK does not read a shorter RSA key at all.
pub const LEAST_RSA_KEY_BITS: u64 = 505;

/// The longest RSA or DSA key. This is the JDK's own limit for RSA.
pub const KEY_BITS: u64 = 16_384;

/// In the JDK, an RSA key longer than this may have only a short exponent.
pub const LARGE_KEY_BITS: u64 = 3072;

/// The longest exponent that the JDK allows such a key.
pub const LARGE_KEY_EXPONENT_BITS: u64 = 64;

/// The longest order of a DSA group, and so of its exponents. The standard ends at 256.
pub const DSA_ORDER_BITS: u64 = 512;
