//! `lib/modules`, the image in which a JDK keeps its classes from Java 9 on.
//!
//! The file is an index followed by the bytes of all resources. The index has five parts:
//!
//! 1. A header, with the sizes of the other parts.
//! 2. A perfect hash table of names. It is not needed here, since all classes are listed at once.
//! 3. For each resource, the offset of its attributes in the next part.
//! 4. The attributes of each resource: the parts of its name, and where its bytes are.
//! 5. The strings that the attributes refer to, each ending in a NUL.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use flate2::read::ZlibDecoder;

use super::error::ReadError;
use super::source::ByteSource;

const MAGIC: u32 = 0xCAFE_DADA;

/// A new minor version only adds to the format.
const MAJOR_VERSION: u32 = 1;

/// From Java 27 on, this folder of a module has the classes that only `--enable-preview` loads.
const PREVIEW_FOLDER: &[u8] = b"META-INF/preview";

/// The size of the header, and the offsets of its fields.
const HEADER_BYTES: usize = 28;
const VERSION_AT: usize = 4;
const TABLE_LENGTH_AT: usize = 16;
const ATTRIBUTES_SIZE_AT: usize = 20;
const STRINGS_SIZE_AT: usize = 24;

/// A compressed resource starts with a header of its own, which names the method by a string.
const COMPRESSED_MAGIC: u32 = 0xCAFE_FAFA;
const COMPRESSED_HEADER_BYTES: usize = 29;
const COMPRESSION_METHOD_AT: usize = 20;

/// An open image, with its index in memory.
pub struct ModuleImage {
    pub source: ByteSource,
    index: Vec<u8>,
    /// The table of offsets in the index. The attributes start where it ends.
    offset_table: Range<usize>,
    strings_start: usize,
}

/// Where the bytes of a resource are.
#[derive(Clone, Copy, Default)]
pub struct ImageResource {
    /// Counted from the end of the index.
    offset: u64,
    /// This is 0 if the resource is not compressed.
    compressed_size: u64,
    size: u64,
}

/// A class file in an image.
pub struct ImageClass {
    pub name: Vec<u8>,
    pub resource: ImageResource,
}

/// A resource is named `/module/package/base.extension`. Each part is the offset of a string.
#[derive(Default)]
struct ResourceAttributes {
    module: u64,
    package: u64,
    base: u64,
    extension: u64,
    resource: ImageResource,
}

impl ModuleImage {
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        let source = ByteSource::open(path)?;
        let header = source.read_vec(0, HEADER_BYTES as u64)?;
        if u32_at(&header, 0) != Some(MAGIC) {
            return Err(malformed());
        }
        let major_version = u32_at(&header, VERSION_AT).ok_or_else(malformed)? >> 16;
        if major_version != MAJOR_VERSION {
            let problem = format!("its format has the major version {major_version}, not 1");
            return Err(ReadError::unreadable(problem));
        }
        let field = |at| u32_at(&header, at).map(|value| value as usize).ok_or_else(malformed);

        // The hash table and the table of offsets are equally long.
        let table_bytes = field(TABLE_LENGTH_AT)? * size_of::<u32>();
        let offsets_start = HEADER_BYTES + table_bytes;
        let offset_table = offsets_start..offsets_start + table_bytes;
        let strings_start = offset_table.end + field(ATTRIBUTES_SIZE_AT)?;
        let index_bytes = strings_start as u64 + field(STRINGS_SIZE_AT)? as u64;
        if index_bytes > source.len() {
            return Err(malformed());
        }

        let index = source.read_vec(0, index_bytes)?;
        Ok(Self { source, index, offset_table, strings_start })
    }

    /// Every class, with a `module-info` for each module.
    ///
    /// It fails if the name of any resource is damaged, since that may be a class.
    pub fn classes(&self) -> Result<Vec<ImageClass>, ReadError> {
        let (offsets, _) = self.index[self.offset_table.clone()].as_chunks();
        let mut classes = Vec::with_capacity(offsets.len());
        for &offset in offsets {
            let attributes =
                self.attributes_at(u32::from_le_bytes(offset)).ok_or_else(malformed)?;
            classes.extend(self.class_of(&attributes)?);
        }
        Ok(classes)
    }

    /// The bytes of a resource, inflated if need be.
    pub fn read(&self, resource: ImageResource) -> Result<Vec<u8>, ReadError> {
        let offset = resource.offset.saturating_add(self.index.len() as u64);
        if resource.compressed_size == 0 {
            return Ok(self.source.read_vec(offset, resource.size)?);
        }

        // Compression can be applied in several layers, each with its header.
        let mut bytes = self.source.read_vec(offset, resource.compressed_size)?;
        while u32_at(&bytes, 0) == Some(COMPRESSED_MAGIC) && bytes.len() >= COMPRESSED_HEADER_BYTES
        {
            bytes = self.inflate(&bytes, resource.size)?;
        }
        Ok(bytes)
    }

    /// Undoes one layer of compression, and gives at most `limit` bytes.
    fn inflate(&self, compressed: &[u8], limit: u64) -> Result<Vec<u8>, ReadError> {
        let method = u32_at(compressed, COMPRESSION_METHOD_AT).ok_or_else(malformed)?;
        let method = self.string(method.into())?;
        if method != b"zip" {
            let method = String::from_utf8_lossy(method);
            return Err(ReadError::unreadable(format!(
                "it is compressed with {method}; only zip compression can be read"
            )));
        }

        let mut inflated = Vec::new();
        let stream = &compressed[COMPRESSED_HEADER_BYTES..];
        ZlibDecoder::new(stream).take(limit).read_to_end(&mut inflated)?;
        Ok(inflated)
    }

    /// The resource that has these attributes, if it is a class.
    fn class_of(&self, attributes: &ResourceAttributes) -> Result<Option<ImageClass>, ReadError> {
        if self.string(attributes.extension)? != b"class" {
            return Ok(None);
        }
        // These are not modules, but the image's own listings of its folders.
        if matches!(self.string(attributes.module)?, b"" | b"modules" | b"packages") {
            return Ok(None);
        }

        let package = self.string(attributes.package)?;
        if package.starts_with(PREVIEW_FOLDER) {
            return Ok(None);
        }
        let base = self.string(attributes.base)?;
        let name = if package.is_empty() { base.to_vec() } else { [package, b"/", base].concat() };
        Ok(Some(ImageClass { name, resource: attributes.resource }))
    }

    /// Each attribute is a big-endian number after one byte, whose high five bits give its kind,
    /// and whose low three give its length less one. Kind 0 ends the list.
    fn attributes_at(&self, offset: u32) -> Option<ResourceAttributes> {
        let mut rest =
            self.index.get(self.offset_table.end + offset as usize..self.strings_start)?;
        let mut attributes = ResourceAttributes::default();
        loop {
            let head = *rest.split_off_first()?;
            let mut unused = 0;
            let field = match head >> 3 {
                0 => return Some(attributes),
                1 => &mut attributes.module,
                2 => &mut attributes.package,
                3 => &mut attributes.base,
                4 => &mut attributes.extension,
                5 => &mut attributes.resource.offset,
                6 => &mut attributes.resource.compressed_size,
                7 => &mut attributes.resource.size,
                // Java 27 adds kind 8, which says that there is a preview version of the resource.
                // Every kind gives its length, so this and any later one can be passed over.
                _ => &mut unused,
            };
            let length = usize::from(head & 0b111) + 1;
            let bytes = rest.split_off(..length)?;
            *field = bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        }
    }

    /// The string at an offset, unless it lies outside the index or never ends.
    fn string(&self, offset: u64) -> Result<&[u8], ReadError> {
        let start = self.strings_start.saturating_add(offset as usize);
        let rest = self.index.get(start..).unwrap_or_default();
        let length = memchr::memchr(0, rest).ok_or_else(malformed)?;
        Ok(&rest[..length])
    }
}

/// The little-endian number at an offset, unless the bytes end too soon.
fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    let word = bytes.get(offset..)?.first_chunk()?;
    Some(u32::from_le_bytes(*word))
}

fn malformed() -> ReadError {
    ReadError::unreadable("it is not a well-formed little-endian module image")
}

#[cfg(test)]
mod tests {
    use super::*;

    const STRINGS: &[u8] = b"\0java.base\0java/lang\0Integer\0class\0META-INF/preview/java/lang\0";
    /// The attributes that name `/java.base/java/lang/Integer.class`.
    const INTEGER: [u8; 8] = [1 << 3, 1, 2 << 3, 11, 3 << 3, 21, 4 << 3, 29];
    const PREVIEW_PACKAGE: [u8; 2] = [2 << 3, 35];
    const END: [u8; 1] = [0];

    /// The names of the classes in an image whose one resource has these attributes.
    fn class_names(version: u32, attributes: &[&[u8]]) -> Result<Vec<String>, ReadError> {
        let attributes = attributes.concat();
        let sizes = [attributes.len() as u32, STRINGS.len() as u32];
        let words = [MAGIC, version, 0, 1, 1, sizes[0], sizes[1], 0, 0];
        let bytes = [words.map(u32::to_le_bytes).as_flattened(), &attributes, STRINGS].concat();

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let classes = ModuleImage::open(file.path())?.classes()?;
        Ok(classes.into_iter().map(|class| String::from_utf8(class.name).unwrap()).collect())
    }

    #[test]
    fn an_unknown_attribute_drops_no_class() {
        let preview_flags = [8 << 3, 1];
        let of_three_bytes = [31 << 3 | 2, 0, 0, 0];
        for unknown in [&preview_flags[..], &of_three_bytes] {
            for attributes in [[unknown, &INTEGER, &END], [&INTEGER, unknown, &END]] {
                assert_eq!(class_names(0x1_0001, &attributes).unwrap(), ["java/lang/Integer"]);
            }
        }
    }

    #[test]
    fn the_preview_version_of_a_class_is_left_out() {
        let names = class_names(0x1_0001, &[&INTEGER, &PREVIEW_PACKAGE, &END]).unwrap();
        assert!(names.is_empty());
    }

    #[test]
    fn an_image_that_cannot_be_understood_is_refused() {
        assert!(class_names(0x2_0000, &[&INTEGER, &END]).is_err());
        assert!(class_names(0x1_0000, &[&INTEGER, &[7 << 3 | 7]]).is_err());
        let extension_outside_strings = [4 << 3, 200];
        assert!(class_names(0x1_0000, &[&INTEGER, &extension_outside_strings, &END]).is_err());
    }
}
