//! The parts of the snapshot's format that its reader and its writer share.

use anyhow::Result;
use libdeflater::{CompressionLvl, Compressor, Decompressor};

use crate::classfile::Reader;
use crate::fault::Checked;

/// The oldest release that a snapshot has.
pub const FIRST_RELEASE: u16 = 8;

/// How much of each name the table of prefixes holds.
pub const PREFIX_BYTES: usize = 8;

/// A set of Java releases, with a bit for each from [`FIRST_RELEASE`] on.
#[derive(Clone, Copy, Default)]
pub struct ReleaseSet(pub u32);

impl ReleaseSet {
    /// The set of one release, unless that is too high to have a bit.
    pub fn of(release: u16) -> Option<Self> {
        1_u32.checked_shl((release - FIRST_RELEASE).into()).map(Self)
    }

    #[inline]
    pub fn contains(self, release: u16) -> bool {
        self.0 & (1 << (release - FIRST_RELEASE)) != 0
    }

    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The start of a name as a number that sorts as the bytes do. Shorter names all give 0.
#[inline]
pub fn name_prefix(name: &[u8]) -> u64 {
    name.first_chunk::<PREFIX_BYTES>().map_or(0, |prefix| u64::from_be_bytes(*prefix))
}

pub fn read_sized<'a>(reader: &mut Reader<'a>) -> Checked<&'a [u8]> {
    let length = reader.u32()?;
    reader.bytes(length as usize)
}

pub fn write_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_be_bytes());
    out.extend(bytes);
}

pub fn read_text<'a>(reader: &mut Reader<'a>) -> Checked<&'a [u8]> {
    let length = reader.u16()?;
    reader.bytes(length.into())
}

pub fn write_text(out: &mut Vec<u8>, text: &[u8]) {
    out.extend((text.len() as u16).to_be_bytes());
    out.extend(text);
}

/// A part of the snapshot that has been found, but not inflated.
pub struct Deflated {
    inflated_length: usize,
    stream: &'static [u8],
}

impl Deflated {
    pub fn read(reader: &mut Reader<'static>) -> Checked<Self> {
        let inflated_length = reader.u32()? as usize;
        let stream = read_sized(reader)?;
        Ok(Self { inflated_length, stream })
    }

    /// Deflates `bytes`, and appends them as [`Self::read`] expects them.
    pub fn write(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        let mut compressor = Compressor::new(CompressionLvl::best());
        let mut stream = vec![0; compressor.deflate_compress_bound(bytes.len())];
        let length = compressor.deflate_compress(bytes, &mut stream)?;

        out.extend((bytes.len() as u32).to_be_bytes());
        write_sized(out, &stream[..length]);
        Ok(())
    }

    pub fn inflate(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.inflated_length];
        Decompressor::new()
            .deflate_decompress(self.stream, &mut bytes)
            .expect("the built-in snapshot can be inflated");
        bytes
    }
}
