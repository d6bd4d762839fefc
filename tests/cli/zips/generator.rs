//! Small zips with a few things wrong or unusual in each.

use fastrand::Rng;

use super::writer::{
    DEFLATED, DirectoryRecord, EndNumbers, IN_ZIP64, LocalEntry, STORED, UnfinishedZip, extra_field,
};
use crate::support::{class, converter, zip};

const ZIP64_TAG: u16 = 1;

/// Less than zero to Java. Its low half makes a read fail, where others would make it loop.
const NEGATIVE: u64 = 0x8000_0000_7fff_0000;

/// A number that is lost when Java takes a `long` for an `int`.
const ABOVE_INT: u64 = 1 << 32;

/// Bytes that are not UTF-8: Latin-1, a cut sequence, a surrogate and an overlong NUL.
const MALFORMED_TEXTS: [&[u8]; 4] = [b"caf\xe9", b"\xe2\x82", b"\xed\xa0\x80", b"\xc0\x80"];

pub struct ZipGenerator {
    random: Rng,
    /// The entries that each zip starts from: three classes and a text, both stored and deflated.
    entries: Vec<[LocalEntry; 2]>,
}

impl ZipGenerator {
    pub fn new(seed: u64) -> Self {
        let both_ways = |name: &str, contents: &[u8]| {
            [STORED, DEFLATED].map(|method| LocalEntry::new(name.as_bytes(), contents, method))
        };
        let mut entries = vec![both_ways("notes.txt", b"some text")];
        for name in ["A", "B", "C"] {
            let bytes = class(&converter(name, "java/lang/String", "java/lang/Object"));
            entries.push(both_ways(&format!("{name}.class"), &bytes));
        }
        Self { random: Rng::with_seed(seed), entries }
    }

    pub fn generate(&mut self) -> Vec<u8> {
        let mut body = Vec::new();
        let mut records = Vec::new();
        for index in 0..self.entries.len() {
            let mut entry = self.entries[index][self.random.usize(..2)].clone();
            if self.one_in(8) {
                self.change_local_entry(&mut entry);
            }
            records.push(entry.write(&mut body));
        }

        self.random.shuffle(&mut records);
        records.truncate(self.pick(&[4, 4, 4, 4, 4, 4, 2, 1, 0]));
        while !records.is_empty() && self.one_in(2) {
            let index = self.random.usize(..records.len());
            let other = records[self.random.usize(..records.len())].clone();
            self.change_record(&mut records[index], &other);
        }

        let mut zip = UnfinishedZip::new(body, &records);
        if self.one_in(5) {
            self.add_zip64_end(&mut zip);
        }
        while self.one_in(3) {
            self.change_ends(&mut zip);
        }
        zip.finish()
    }

    fn change_local_entry(&mut self, entry: &mut LocalEntry) {
        let last = entry.data.len() - 1;
        match self.random.u32(..9) {
            0 => entry.signature[3] ^= 1,
            1 => self.random.fill(&mut entry.unread_fields),
            2 => entry.header_name = self.bytes(40),
            3 => entry.extra = self.bytes(400),
            4 => entry.gap = self.bytes(20),
            5 => entry.data.extend(self.bytes(20)),
            6 => entry.data.truncate(last - self.random.usize(..3)),
            // Only the end of a deflated stream is damaged, so that the class is whole or useless.
            7 if entry.method == DEFLATED => entry.data[last] ^= 1 << self.random.u32(..8),
            // The stream's only block is no longer marked as its last.
            8 if entry.method == DEFLATED => {
                entry.data[0] &= !1;
                entry.data.extend(self.bytes(3));
            }
            _ => {}
        }
    }

    fn change_record(&mut self, record: &mut DirectoryRecord, other: &DirectoryRecord) {
        match self.random.u32(..20) {
            0 => record.signature[self.random.usize(..4)] ^= self.pick(&[0, 0, 1]),
            1 => record.flags = 1 << self.random.u32(..16),
            2 => record.method = self.pick(&[STORED, DEFLATED, STORED, DEFLATED, 9, 12]),
            3 => record.size = self.near(record.size),
            4 => record.compressed_size = self.near(record.compressed_size),
            5 => record.offset = self.near(record.offset),
            6 => record.offset = other.offset,
            7 => record.disk = self.pick(&[1, u16::MAX]),
            8 | 9 => self.change_name(record, other),
            10 => record.comment = self.pick(&MALFORMED_TEXTS).to_vec(),
            11 => record.comment = "caf\u{e9} \u{1f600}".into(),
            12 => self.lengthen(record),
            13 | 14 => self.add_other_field(record),
            _ => self.add_zip64_field(record),
        }
    }

    fn change_name(&mut self, record: &mut DirectoryRecord, other: &DirectoryRecord) {
        match self.random.u32(..6) {
            0 => record.name.clone_from(&other.name),
            1 => record.name.push(b'/'),
            2 => record.name.clear(),
            3 => record.name = self.pick(&MALFORMED_TEXTS).to_vec(),
            4 => record.name = "caf\u{e9}\\\0.txt".into(),
            _ => record.name = b"../META-INF/x".to_vec(),
        }
    }

    /// Makes the record about as long as the longest that every release takes.
    fn lengthen(&mut self, record: &mut DirectoryRecord) {
        const FIXED_BYTES: usize = 46;
        let length = FIXED_BYTES + record.name.len() + record.extra.len() + record.comment.len();
        let wanted = usize::from(u16::MAX) - 1 + self.random.usize(..4);
        let missing = wanted.saturating_sub(length);
        match self.random.u32(..3) {
            0 if record.name.ends_with(b"txt") => record.name.extend(vec![b'x'; missing]),
            1 if missing >= 4 => record.extra.extend(extra_field(0x7777, &vec![0; missing - 4])),
            _ => record.comment.extend(vec![b'x'; missing]),
        }
    }

    fn add_other_field(&mut self, record: &mut DirectoryRecord) {
        const NTFS_TIMES: u16 = 0x000a;
        const UNIX_TIMES: u16 = 0x5455;
        const UNICODE_PATH: u16 = 0x7075;

        let tag = self.pick(&[NTFS_TIMES, UNIX_TIMES, UNICODE_PATH, 0, 0xcafe]);
        let mut field = extra_field(tag, &self.bytes(40));
        if self.one_in(2) {
            field.truncate(self.random.usize(..field.len()));
        }
        record.extra.extend(field);
    }

    /// Moves some of the record's numbers to a zip64 field, which is often not as it should be.
    fn add_zip64_field(&mut self, record: &mut DirectoryRecord) {
        let mut contents = Vec::new();
        for number in [&mut record.size, &mut record.compressed_size, &mut record.offset] {
            let true_value = u64::from(*number);
            let is_left_out = self.one_in(2);
            if is_left_out {
                *number = IN_ZIP64;
            }
            if is_left_out != self.one_in(8) {
                let wrong = self.pick(&[NEGATIVE, true_value + ABOVE_INT, IN_ZIP64.into()]);
                contents.extend(if self.one_in(8) { wrong } else { true_value }.to_le_bytes());
            }
        }
        if self.one_in(5) {
            record.disk = u16::MAX;
            contents.extend(0_u32.to_le_bytes());
        }
        if self.one_in(6) {
            contents.resize(self.pick(&[0, 4, 7, 8, 16, 24, 28, 32]), 0);
        }
        if !self.one_in(10) {
            record.extra.extend(extra_field(ZIP64_TAG, &contents));
        }
    }

    fn add_zip64_end(&mut self, zip: &mut UnfinishedZip) {
        let mut numbers = zip.plain;
        if self.one_in(2) {
            zip.plain.count = u16::MAX.into();
        }
        if self.one_in(2) {
            zip.plain.directory_size = IN_ZIP64.into();
            zip.plain.directory_offset = IN_ZIP64.into();
        }

        let EndNumbers { count, directory_size, directory_offset } = &mut numbers;
        match self.random.u32(..8) {
            0 | 1 => *count = self.pick(&[0, 70_000, ABOVE_INT + 1, u64::MAX, 1 << 30, 1 << 63]),
            2 => *directory_size = self.pick(&[0, *directory_size + 1, NEGATIVE, u64::MAX]),
            3 => *directory_offset = self.pick(&[0, *directory_offset + 1, NEGATIVE, u64::MAX]),
            4 => zip.zip64_position = Some(self.pick(&[0, zip.body.len() as u64, NEGATIVE])),
            _ => {}
        }
        zip.zip64 = Some(numbers);
    }

    /// Changes what comes before the entries, or after the directory.
    fn change_ends(&mut self, zip: &mut UnfinishedZip) {
        let plain = &mut zip.plain;
        match self.random.u32(..12) {
            0 | 1 => plain.count = self.pick(&[0, 1, 3, 4, 5, 6, 1400, u16::MAX.into()]),
            2 => plain.directory_size = self.near(plain.directory_size as u32).into(),
            3 => plain.directory_offset = self.near(plain.directory_offset as u32).into(),
            4 => zip.disk = self.pick(&[1, u16::MAX]),
            5 => zip.prefix = b"#!/bin/sh\nexec java -jar \"$0\"\n".to_vec(),
            6 => zip.prefix = zip_of_another_class(),
            7 => {
                let comments: [&[u8]; 3] = [b"caf\xe9", b"PK\x05\x06 and more", &[b'x'; 65_535]];
                zip.tail = self.pick(&comments).to_vec();
                zip.comment_length = zip.tail.len() as u16;
            }
            8 => zip.comment_length = self.random.u16(..30),
            // The JDK finds an end record that is followed by at most 65,614 bytes.
            9 => zip.tail.resize(self.pick(&[1, 500, 65_535, 65_614, 65_615]), 0),
            10 => {
                zip.tail.extend(self.pick(&[b"PK\x05\x06", b"PK\x06\x07"]).iter().chain(&[0; 18]))
            }
            _ => {
                let slack = self.bytes(50);
                plain.directory_size += slack.len() as u64;
                zip.body.extend(slack);
            }
        }
    }

    /// A value that a field might wrongly have.
    fn near(&mut self, value: u32) -> u32 {
        self.pick(&[0, value.wrapping_sub(1), value.wrapping_add(1), 100_000, 1 << 31, IN_ZIP64])
    }

    fn bytes(&mut self, most: usize) -> Vec<u8> {
        let mut bytes = vec![0; self.random.usize(..=most)];
        self.random.fill(&mut bytes);
        bytes
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.random.u32(..chances) == 0
    }
}

fn zip_of_another_class() -> Vec<u8> {
    zip(&[("D.class", &class(&converter("D", "java/lang/String", "java/lang/Object")))])
}
