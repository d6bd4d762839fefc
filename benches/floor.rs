//! The least that a scan can cost: inflating each class in a folder of jars once, on all cores, and
//! nothing else.

use std::fs::{self, File};

use libdeflater::Decompressor;
use memmap2::Mmap;
use rayon::prelude::*;
use zip::unstable::format::blocks::{
    Zip32CentralDirectoryEnd, ZipCentralEntryBlock, ZipLocalEntryBlock,
};

const END_RECORD_SIGNATURE: &[u8] = b"PK\x05\x06";
const STORED_METHOD: u16 = 0;

/// libdeflate leaves its fast loop when it comes near the end of its output.
const SPARE_OUTPUT_BYTES: usize = 320;

/// A class as it lies in its jar.
struct PackedClass<'a> {
    bytes: &'a [u8],
    /// This is `None` if the class is not deflated.
    inflated_size: Option<usize>,
}

/// The classes of a jar, which is trusted to be sound.
fn classes(jar: &[u8]) -> Vec<PackedClass<'_>> {
    let end = memchr::memmem::rfind(jar, END_RECORD_SIGNATURE).expect("a zip");
    let end_record = Zip32CentralDirectoryEnd::parse(&mut &jar[end..]).expect("an end record");
    let mut directory = &jar[end_record.central_directory_offset as usize..end];

    let mut classes = Vec::new();
    while let Ok(entry) = ZipCentralEntryBlock::parse(&mut directory) {
        let (name, rest) = directory.split_at(entry.file_name_length.into());
        let unused = usize::from(entry.extra_field_length) + usize::from(entry.file_comment_length);
        directory = &rest[unused..];
        if name.ends_with(b".class") {
            classes.push(packed_class(jar, &entry));
        }
    }
    classes
}

fn packed_class<'a>(jar: &'a [u8], entry: &ZipCentralEntryBlock) -> PackedClass<'a> {
    let mut rest = &jar[entry.offset as usize..];
    let header = ZipLocalEntryBlock::parse(&mut rest).expect("a local header");
    let start = usize::from(header.file_name_length) + usize::from(header.extra_field_length);
    let is_deflated = entry.compression_method != STORED_METHOD;
    PackedClass {
        bytes: &rest[start..start + entry.compressed_size as usize],
        inflated_size: is_deflated.then_some(entry.uncompressed_size as usize),
    }
}

/// What a thread reuses from one class to the next.
#[derive(Default)]
struct Inflater {
    decompressor: Decompressor,
    output: Vec<u8>,
}

impl Inflater {
    /// Returns the size of the class.
    fn inflate(&mut self, class: &PackedClass) -> usize {
        let Some(size) = class.inflated_size else {
            return class.bytes.len();
        };
        if self.output.len() < size + SPARE_OUTPUT_BYTES {
            self.output.resize(size + SPARE_OUTPUT_BYTES, 0);
        }
        self.decompressor.deflate_decompress(class.bytes, &mut self.output).expect("a sound entry")
    }
}

fn main() -> std::io::Result<()> {
    let folder = std::env::args_os().nth(1).expect("usage: floor FOLDER");
    let mut jars = Vec::new();
    for entry in fs::read_dir(folder)? {
        let file = File::open(entry?.path())?;
        // Mapping spares the copy that reading costs, so the floor is the lowest.
        // SAFETY: nothing writes to the corpus.
        jars.push(unsafe { Mmap::map(&file)? });
    }

    let classes: Vec<_> = jars.par_iter().flat_map_iter(|jar| classes(jar)).collect();
    let bytes: usize = classes.par_iter().map_init(Inflater::default, Inflater::inflate).sum();

    println!("{} classes, {bytes} bytes", classes.len());
    Ok(())
}
