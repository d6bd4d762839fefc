//! A zip writer that lets every field be wrong.

use std::io::Write;

use flate2::write::DeflateEncoder;

pub const STORED: u16 = 0;
pub const DEFLATED: u16 = 8;

/// The value of a field that leaves its number to a zip64 field or record.
pub const IN_ZIP64: u32 = u32::MAX;

/// An entry as it lies before the directory.
#[derive(Clone)]
pub struct LocalEntry {
    pub name: Vec<u8>,
    pub method: u16,
    pub size: u32,
    pub data: Vec<u8>,
    pub signature: [u8; 4],
    /// What the header has between its signature and its lengths. The JDK reads none of it.
    pub unread_fields: [u8; 22],
    /// The name in the header, which need not be that in the directory.
    pub header_name: Vec<u8>,
    pub extra: Vec<u8>,
    /// What follows the data, as a data descriptor does.
    pub gap: Vec<u8>,
}

/// An entry's record in the directory.
#[derive(Clone, Default)]
pub struct DirectoryRecord {
    pub signature: [u8; 4],
    pub flags: u16,
    pub method: u16,
    pub compressed_size: u32,
    pub size: u32,
    pub disk: u16,
    pub offset: u32,
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub comment: Vec<u8>,
}

/// The numbers of a plain or a zip64 end record.
#[derive(Clone, Copy)]
pub struct EndNumbers {
    pub count: u64,
    pub directory_size: u64,
    pub directory_offset: u64,
}

/// A zip whose directory is written, and whose end is not.
pub struct UnfinishedZip {
    pub prefix: Vec<u8>,
    /// The entries and the directory.
    pub body: Vec<u8>,
    pub plain: EndNumbers,
    pub zip64: Option<EndNumbers>,
    /// Where the zip64 record is said to be, if not where it is.
    pub zip64_position: Option<u64>,
    pub disk: u16,
    pub comment_length: u16,
    /// The comment, and whatever follows it.
    pub tail: Vec<u8>,
}

impl LocalEntry {
    pub fn new(name: &[u8], contents: &[u8], method: u16) -> Self {
        Self {
            name: name.to_vec(),
            method,
            size: contents.len() as u32,
            data: if method == STORED { contents.to_vec() } else { deflate(contents) },
            signature: *b"PK\x03\x04",
            unread_fields: [0; 22],
            header_name: name.to_vec(),
            extra: Vec::new(),
            gap: Vec::new(),
        }
    }

    /// Appends the entry, and gives the record that describes it truly.
    pub fn write(&self, body: &mut Vec<u8>) -> DirectoryRecord {
        let offset = body.len() as u32;
        body.extend(self.signature);
        body.extend(self.unread_fields);
        body.extend(length_of(&self.header_name));
        body.extend(length_of(&self.extra));
        for part in [&self.header_name, &self.extra, &self.data, &self.gap] {
            body.extend(part);
        }
        DirectoryRecord {
            signature: *b"PK\x01\x02",
            method: self.method,
            compressed_size: self.data.len() as u32,
            size: self.size,
            offset,
            name: self.name.clone(),
            ..DirectoryRecord::default()
        }
    }
}

impl DirectoryRecord {
    fn write(&self, body: &mut Vec<u8>) {
        const VERSIONS: [u8; 4] = [20, 0, 20, 0];
        const TIME_AND_CRC: [u8; 8] = [0; 8];
        const FILE_ATTRIBUTES: [u8; 6] = [0; 6];

        body.extend(self.signature);
        body.extend(VERSIONS);
        body.extend(self.flags.to_le_bytes());
        body.extend(self.method.to_le_bytes());
        body.extend(TIME_AND_CRC);
        body.extend(self.compressed_size.to_le_bytes());
        body.extend(self.size.to_le_bytes());
        let parts = [&self.name, &self.extra, &self.comment];
        body.extend(parts.iter().flat_map(|part| length_of(part)));
        body.extend(self.disk.to_le_bytes());
        body.extend(FILE_ATTRIBUTES);
        body.extend(self.offset.to_le_bytes());
        parts.into_iter().for_each(|part| body.extend(part));
    }
}

impl UnfinishedZip {
    /// Appends the directory to the entries in `body`.
    pub fn new(mut body: Vec<u8>, records: &[DirectoryRecord]) -> Self {
        let directory_offset = body.len() as u64;
        records.iter().for_each(|record| record.write(&mut body));
        let directory_size = body.len() as u64 - directory_offset;
        Self {
            prefix: Vec::new(),
            body,
            plain: EndNumbers { count: records.len() as u64, directory_size, directory_offset },
            zip64: None,
            zip64_position: None,
            disk: 0,
            comment_length: 0,
            tail: Vec::new(),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        let mut file = [self.prefix, self.body].concat();
        if let Some(numbers) = self.zip64 {
            let position = self.zip64_position.unwrap_or(file.len() as u64);
            write_zip64_end(numbers, position, &mut file);
        }

        let EndNumbers { count, directory_size, directory_offset } = self.plain;
        file.extend(b"PK\x05\x06");
        for field in [self.disk, self.disk, count as u16, count as u16] {
            file.extend(field.to_le_bytes());
        }
        file.extend((directory_size as u32).to_le_bytes());
        file.extend((directory_offset as u32).to_le_bytes());
        file.extend(self.comment_length.to_le_bytes());
        file.extend(self.tail);
        file
    }
}

/// Appends the zip64 end record, and the locator which says that it is at `position`.
fn write_zip64_end(numbers: EndNumbers, position: u64, file: &mut Vec<u8>) {
    const BYTES_AFTER_LENGTH: u64 = 44;
    const VERSIONS_AND_DISKS: [u8; 12] = [0; 12];

    let EndNumbers { count, directory_size, directory_offset } = numbers;
    file.extend(b"PK\x06\x06");
    file.extend(BYTES_AFTER_LENGTH.to_le_bytes());
    file.extend(VERSIONS_AND_DISKS);
    for field in [count, count, directory_size, directory_offset] {
        file.extend(field.to_le_bytes());
    }

    file.extend(b"PK\x06\x07\0\0\0\0");
    file.extend(position.to_le_bytes());
    file.extend(1_u32.to_le_bytes());
}

/// An extra field with its header.
pub fn extra_field(tag: u16, contents: &[u8]) -> Vec<u8> {
    [&tag.to_le_bytes(), &length_of(contents), contents].concat()
}

fn length_of(part: &[u8]) -> [u8; 2] {
    (part.len() as u16).to_le_bytes()
}

fn deflate(contents: &[u8]) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(contents).unwrap();
    encoder.finish().unwrap()
}
