//! The least that a scan can cost: inflating each class in a folder of jars once, on all cores, and nothing else.

use std::fs::File;

use libdeflater::Decompressor;
use memmap2::Mmap;
use rayon::prelude::*;
use zip::unstable::format::blocks::{
    Zip32CentralDirectoryEnd, ZipCentralEntryBlock, ZipLocalEntryBlock,
};

/// Each class's bytes as stored, and its inflated size if it is deflated. The jars are trusted.
fn classes(jar: &[u8]) -> impl Iterator<Item = (&[u8], Option<usize>)> {
    let end = memchr::memmem::rfind(jar, b"PK\x05\x06").expect("a zip");
    let start = Zip32CentralDirectoryEnd::parse(&mut &jar[end..])
        .expect("an end record")
        .central_directory_offset;
    let mut directory = &jar[start as usize..end];
    std::iter::from_fn(move || {
        loop {
            let entry = ZipCentralEntryBlock::parse(&mut directory).ok()?;
            let name = directory.split_off(..entry.file_name_length.into())?;
            directory.split_off(
                ..usize::from(entry.extra_field_length) + usize::from(entry.file_comment_length),
            )?;
            if name.ends_with(b".class") {
                let mut data = &jar[entry.offset as usize..];
                let header = ZipLocalEntryBlock::parse(&mut data).ok()?;
                let data = &data[usize::from(header.file_name_length)
                    + usize::from(header.extra_field_length)..];
                let size =
                    (entry.compression_method != 0).then_some(entry.uncompressed_size as usize);
                return Some((&data[..entry.compressed_size as usize], size));
            }
        }
    })
}

fn main() -> std::io::Result<()> {
    let mut jars = Vec::new();
    for entry in std::fs::read_dir(std::env::args_os().nth(1).expect("usage: floor FOLDER"))? {
        // SAFETY: nothing writes to the corpus. Mapping spares the copy that reading costs, so the floor is the lowest.
        jars.push(unsafe { Mmap::map(&File::open(entry?.path())?)? });
    }
    let all: Vec<_> = jars.par_iter().flat_map_iter(|jar| classes(jar)).collect();
    let inflate = |(decompressor, output): &mut (Decompressor, Vec<u8>),
                   &(stored, size): &(&[u8], Option<usize>)| {
        let Some(size) = size else { return stored.len() };
        output.resize(output.len().max(size + 320), 0);
        decompressor.deflate_decompress(stored, output).expect("a sound entry")
    };
    let bytes: usize = all.par_iter().map_init(Default::default, inflate).sum();
    println!("{} classes, {bytes} bytes", all.len());
    Ok(())
}
