//! `lib/modules`, the image in which a JDK keeps its classes from Java 9 on.

use std::io::Read;
use std::path::Path;

use super::{ReadError, Source};

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER_BYTES: u64 = 28;
const COMPRESSED_MAGIC: u32 = 0xCAFE_FAFA;
const COMPRESSED_HEADER_BYTES: usize = 29;

pub struct Image {
    pub source: Source,
    index: Vec<u8>,
    offsets: std::ops::Range<usize>,
    strings: usize,
}

#[derive(Clone, Copy)]
pub struct Resource {
    offset: u64,
    compressed_size: u64,
    size: u64,
}

fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().map(|word| u32::from_le_bytes(*word))
}

fn malformed() -> ReadError {
    ReadError::unreadable("it is not a well-formed little-endian module image")
}

impl Image {
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        let source = Source::open(path)?;
        let header = source.read_vec(0, HEADER_BYTES)?;
        let [Some(MAGIC), Some(table_length), Some(locations), Some(strings)] =
            [0, 16, 20, 24].map(|at| u32_at(&header, at))
        else {
            return Err(malformed());
        };
        // Two tables follow the header: a perfect hash, which is not needed here, and the locations' offsets.
        let table_bytes = 4 * table_length as usize;
        let offsets = HEADER_BYTES as usize + table_bytes..HEADER_BYTES as usize + 2 * table_bytes;
        let strings_start = offsets.end + locations as usize;
        let index_bytes = strings_start as u64 + u64::from(strings);
        if index_bytes > source.len() {
            return Err(malformed());
        }
        Ok(Self {
            index: source.read_vec(0, index_bytes)?,
            source,
            offsets,
            strings: strings_start,
        })
    }

    fn string(&self, offset: u64) -> &[u8] {
        let rest =
            self.index.get(self.strings.saturating_add(offset as usize)..).unwrap_or_default();
        &rest[..memchr::memchr(0, rest).unwrap_or(0)]
    }

    /// A location is a list of numbers, each with its kind and length in a leading byte.
    fn location(&self, offset: u32) -> Option<[u64; 8]> {
        let mut rest = self.index.get(self.offsets.end + offset as usize..)?;
        let mut values = [0; 8];
        loop {
            let head = *rest.split_off_first()?;
            if head >> 3 == 0 {
                return Some(values);
            }
            let digits = rest.split_off(..usize::from(head & 7) + 1)?;
            *values.get_mut(usize::from(head >> 3))? =
                digits.iter().fold(0, |value, &digit| value << 8 | u64::from(digit));
        }
    }

    /// Each class's name and place, `module-info` once for each module.
    pub fn classes(&self) -> impl Iterator<Item = (Vec<u8>, Resource)> {
        self.index[self.offsets.clone()].as_chunks::<4>().0.iter().filter_map(|offset| {
            let [_, module, package, base, extension, offset, compressed_size, size] =
                self.location(u32::from_le_bytes(*offset))?;
            if self.string(extension) != b"class"
                || matches!(self.string(module), b"" | b"modules" | b"packages")
            {
                return None;
            }
            let (package, base) = (self.string(package), self.string(base));
            let name =
                if package.is_empty() { base.to_vec() } else { [package, b"/", base].concat() };
            Some((name, Resource { offset, compressed_size, size }))
        })
    }

    pub fn read(&self, resource: Resource) -> Result<Vec<u8>, ReadError> {
        let offset = resource.offset.saturating_add(self.index.len() as u64);
        if resource.compressed_size == 0 {
            return Ok(self.source.read_vec(offset, resource.size)?);
        }
        let mut bytes = self.source.read_vec(offset, resource.compressed_size)?;
        while u32_at(&bytes, 0) == Some(COMPRESSED_MAGIC) && bytes.len() >= COMPRESSED_HEADER_BYTES
        {
            let method = self.string(u32_at(&bytes, 20).ok_or_else(malformed)?.into());
            if method != b"zip" {
                let method = String::from_utf8_lossy(method);
                return Err(ReadError::unreadable(format!(
                    "it is compressed with {method}; only zip compression can be read"
                )));
            }
            let mut inflated = Vec::new();
            flate2::read::ZlibDecoder::new(&bytes[COMPRESSED_HEADER_BYTES..])
                .take(resource.size)
                .read_to_end(&mut inflated)?;
            bytes = inflated;
        }
        Ok(bytes)
    }
}
