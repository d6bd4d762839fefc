//! What the parts of a zip's directory have in common.

/// The four bytes that start each kind of record.
pub const LOCAL_HEADER_SIGNATURE: &[u8] = b"PK\x03\x04";
pub const ENTRY_SIGNATURE: &[u8] = b"PK\x01\x02";
pub const END_SIGNATURE: &[u8] = b"PK\x05\x06";
pub const ZIP64_END_SIGNATURE: &[u8] = b"PK\x06\x06";

/// The size of an entry's record without its path, its extra fields and its comment.
pub const RECORD_BYTES: usize = 46;

/// A 32-bit field with this value says that the true one is in a zip64 record.
pub const IN_ZIP64: u64 = u32::MAX as u64;

/// The little-endian number at an offset, unless the bytes end too soon.
pub fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// The little-endian number at an offset, unless the bytes end too soon.
pub fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// The little-endian number at an offset, unless the bytes end too soon.
pub fn u64_at(bytes: &[u8], offset: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// Whether Java, whose numbers are signed, reads a 64-bit field as less than zero.
pub fn is_negative(number: u64) -> bool {
    number.cast_signed() < 0
}
