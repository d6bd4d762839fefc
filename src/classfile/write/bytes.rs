//! Writing big-endian numbers, counts and lengths.

use super::error::WriteError;

pub fn put_u16(out: &mut Vec<u8>, number: u16) {
    out.extend(number.to_be_bytes());
}

/// The numbers one after the other, without a count.
pub fn encode_u16s(numbers: &[u16]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

/// The 16-bit count that starts a table of `things`.
pub fn table_count(rows: usize, things: &'static str) -> Result<u16, WriteError> {
    u16::try_from(rows).map_err(|_| WriteError::TooMany(things))
}

/// Appends the count that starts a table of `things`.
pub fn put_count(out: &mut Vec<u8>, rows: usize, things: &'static str) -> Result<(), WriteError> {
    put_u16(out, table_count(rows, things)?);
    Ok(())
}

/// Appends `bytes` after their 32-bit length.
pub fn put_with_length(
    out: &mut Vec<u8>,
    bytes: &[u8],
    what: &'static str,
) -> Result<(), WriteError> {
    let length = bytes.len();
    let length = u32::try_from(length).map_err(|_| WriteError::TooLong { what, length })?;
    out.extend(length.to_be_bytes());
    out.extend(bytes);
    Ok(())
}
