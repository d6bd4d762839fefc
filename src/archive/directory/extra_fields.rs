//! The extra fields of an entry's record. Only the contents of the zip64 field matter.
//!
//! A number that is too large for the record is left out there, and stands in the zip64 field. That
//! field has only the numbers that are left out, in this order: the size, the compressed size, the
//! offset, and the disk.

use super::format::{IN_ZIP64, is_negative, u16_at, u64_at};
use super::location::EntryLocation;
use super::oddity::ZipOddity;

const ZIP64_TAG: u16 = 1;

/// A field starts with its tag and the length of its contents.
const FIELD_HEADER_BYTES: usize = 4;

const NUMBER_BYTES: usize = size_of::<u64>();

/// The sizes that a zip64 field has if it leaves no gaps in the order of its numbers.
const USUAL_ZIP64_SIZES: [usize; 4] = [8, 16, 24, 28];

/// The extra fields of a record, with the numbers of the record itself.
pub struct ExtraFields<'d> {
    pub bytes: &'d [u8],
    pub recorded: EntryLocation,
    pub is_disk_left_out: bool,
}

impl ExtraFields<'_> {
    /// Whether there is nothing to read and nothing amiss, as in most records.
    #[inline]
    pub fn are_absent_and_needless(&self) -> bool {
        self.bytes.is_empty() && self.exact_zip64_size() == 0
    }

    /// Gives the entry's true location, and reports what some releases refuse in the fields.
    pub fn read(&self, report: &mut dyn FnMut(ZipOddity)) -> EntryLocation {
        // A record that has other fields may lack the zip64 field in any release.
        if self.bytes.is_empty() && self.exact_zip64_size() > 0 {
            report(ZipOddity::InexactZip64Field);
        }

        let mut location = self.recorded;
        let mut is_first_zip64 = true;
        let mut rest = self.bytes;
        while let (Some(tag), Some(length)) = (u16_at(rest, 0), u16_at(rest, 2)) {
            let to_the_end = &rest[FIELD_HEADER_BYTES..];
            let Some((field, after_field)) = to_the_end.split_at_checked(length.into()) else {
                report(ZipOddity::OverrunningExtraField);
                break;
            };
            rest = after_field;
            if tag != ZIP64_TAG {
                continue;
            }

            if !self.is_usual_zip64(field) {
                report(ZipOddity::UnusualZip64Field);
            }
            if !self.is_exact_zip64(field) {
                report(ZipOddity::InexactZip64Field);
            }
            if is_first_zip64 {
                self.fill_in_place_of_data(field, &mut location);
                is_first_zip64 = false;
            }
            // `ZipEntry.setExtra0` seeks the size in every zip64 field, and past a short one.
            if location.size == IN_ZIP64 {
                location.size = u64_at(to_the_end, 0).unwrap_or(IN_ZIP64);
            }
        }
        location
    }

    /// Fills in the compressed size and the offset, as `ZipFileInputStream.checkZIP64` does. A
    /// number for which the field is too short stays as it is.
    fn fill_in_place_of_data(&self, field: &[u8], location: &mut EntryLocation) {
        let mut at = if self.recorded.size == IN_ZIP64 { NUMBER_BYTES } else { 0 };
        for number in [&mut location.compressed_size, &mut location.offset] {
            if *number == IN_ZIP64 {
                *number = u64_at(field, at).unwrap_or(IN_ZIP64);
                at += NUMBER_BYTES;
            }
        }
    }

    /// The JDK's first check. It looks for the compressed size in second place, wherever that is.
    fn is_usual_zip64(&self, field: &[u8]) -> bool {
        let lacks_size = self.recorded.size == IN_ZIP64;
        let lacks_compressed_size = self.recorded.compressed_size == IN_ZIP64;
        if field.is_empty() {
            return !lacks_size && !lacks_compressed_size;
        }
        let has_negative_size = (lacks_size && is_negative_at(field, 0))
            || (lacks_compressed_size && is_negative_at(field, NUMBER_BYTES));
        USUAL_ZIP64_SIZES.contains(&field.len()) && !has_negative_size
    }

    /// The JDK's later check.
    fn is_exact_zip64(&self, field: &[u8]) -> bool {
        let mut offsets = (0..field.len()).step_by(NUMBER_BYTES);
        field.len() == self.exact_zip64_size() && !offsets.any(|at| is_negative_at(field, at))
    }

    /// The size of a zip64 field that has just what the record leaves out.
    #[inline]
    fn exact_zip64_size(&self) -> usize {
        let EntryLocation { size, compressed_size, offset, .. } = self.recorded;
        let numbers = [size, compressed_size, offset];
        let left_out = numbers.iter().filter(|&&number| number == IN_ZIP64).count();
        let disk_bytes = if self.is_disk_left_out { size_of::<u32>() } else { 0 };
        left_out * NUMBER_BYTES + disk_bytes
    }
}

fn is_negative_at(field: &[u8], offset: usize) -> bool {
    u64_at(field, offset).is_some_and(is_negative)
}
