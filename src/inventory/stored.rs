//! An inventory as a file.
//!
//! After [`SIGNATURE`] the file is a row of *frames*. Each is its length and its checksum, in eight
//! little-endian bytes each, and then its content. The first frame has the number of blocks, the
//! roots and the gaps. Each of the others is a block of files.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::encoding::{FieldReader, damaged, put_number, put_text};
use super::entry::{Gap, GapCause, ListedRoot, bytes_of, path_of};
use super::lookup::Inventory;
use super::sorted::{BlockPlace, BlockStorage, SortedFiles};

/// Its number must go up when the format changes.
const SIGNATURE: &[u8] = b"jarvet inventory 1\n";

const FRAME_HEAD_BYTES: u64 = 16;
const BUFFER_BYTES: usize = 256 << 10;

const FAILED_TAG: u64 = 0;
const REPEATED_LINK_TAG: u64 = 1;

impl Inventory {
    pub fn save(&self, file: &Path) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, File::create(file)?);
        out.write_all(SIGNATURE)?;
        let header = self.header();
        write_frame(&mut out, &header, xxh3_64(&header))?;

        let mut block = Vec::new();
        for place in &self.files.blocks {
            self.files.read_block(place, &mut block)?;
            write_frame(&mut out, &block, place.checksum)?;
        }
        out.flush()
    }

    /// Opens a saved inventory, and checks all of it. The file stays open, so another may take its
    /// name, but it must not be written to.
    pub fn load(file: &Path) -> io::Result<Self> {
        let mut frames = FrameReader::open(file)?;
        let header = frames.read_next()?.to_vec();
        let mut header = FieldReader { rest: &header };
        let block_count = header.number()?;
        let roots = read_roots(&mut header)?;
        let gaps = read_gaps(&mut header)?;

        let mut blocks = Vec::new();
        for _ in 0..block_count {
            blocks.push(frames.read_block_place()?);
        }
        let storage = BlockStorage::Disk(frames.input.into_inner());
        Ok(Self::new(roots, gaps, Arc::new(SortedFiles { storage, blocks })))
    }

    fn header(&self) -> Vec<u8> {
        let mut header = Vec::new();
        put_number(&mut header, self.files.blocks.len() as u64);

        put_number(&mut header, self.roots().len() as u64);
        for root in self.roots() {
            put_text(&mut header, bytes_of(&root.folder));
            put_text(&mut header, root.source.as_bytes());
        }
        put_number(&mut header, self.gaps().len() as u64);
        for gap in self.gaps() {
            put_text(&mut header, bytes_of(&gap.folder));
            match &gap.cause {
                GapCause::Failed(reason) => {
                    put_number(&mut header, FAILED_TAG);
                    put_text(&mut header, reason.as_bytes());
                }
                GapCause::RepeatedLink => put_number(&mut header, REPEATED_LINK_TAG),
            }
        }
        header
    }
}

fn read_roots(header: &mut FieldReader) -> io::Result<Vec<ListedRoot>> {
    let mut roots = Vec::new();
    for _ in 0..header.number()? {
        let folder = path_of(header.text()?).to_owned();
        let source = String::from_utf8_lossy(header.text()?).into_owned();
        roots.push(ListedRoot { folder, source });
    }
    Ok(roots)
}

fn read_gaps(header: &mut FieldReader) -> io::Result<Vec<Gap>> {
    let mut gaps = Vec::new();
    for _ in 0..header.number()? {
        let folder = path_of(header.text()?).to_owned();
        let cause = match header.number()? {
            FAILED_TAG => GapCause::Failed(String::from_utf8_lossy(header.text()?).into_owned()),
            REPEATED_LINK_TAG => GapCause::RepeatedLink,
            _ => return Err(damaged()),
        };
        gaps.push(Gap { folder, cause });
    }
    Ok(gaps)
}

fn write_frame(out: &mut dyn Write, content: &[u8], checksum: u64) -> io::Result<()> {
    out.write_all(&(content.len() as u64).to_le_bytes())?;
    out.write_all(&checksum.to_le_bytes())?;
    out.write_all(content)
}

/// Reads the frames of a file one after another.
struct FrameReader {
    input: BufReader<File>,
    file_length: u64,
    /// Where the next frame starts.
    offset: u64,
    /// The content and the checksum of the last frame.
    content: Vec<u8>,
    checksum: u64,
}

impl FrameReader {
    fn open(file: &Path) -> io::Result<Self> {
        let file = File::open(file)?;
        let file_length = file.metadata()?.len();
        let mut input = BufReader::with_capacity(BUFFER_BYTES, file);
        let mut signature = [0; SIGNATURE.len()];
        if input.read_exact(&mut signature).is_err() || signature != SIGNATURE {
            let message = "it is no inventory of this version of jarvet";
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let offset = SIGNATURE.len() as u64;
        Ok(Self { input, file_length, offset, content: Vec::new(), checksum: 0 })
    }

    fn read_next(&mut self) -> io::Result<&[u8]> {
        let room = self.file_length.checked_sub(self.offset + FRAME_HEAD_BYTES);
        let room = room.ok_or_else(damaged)?;
        let length = self.read_word()?;
        self.checksum = self.read_word()?;
        if length > room {
            return Err(damaged());
        }

        self.content.resize(length as usize, 0);
        self.input.read_exact(&mut self.content)?;
        self.offset += FRAME_HEAD_BYTES + length;
        if xxh3_64(&self.content) == self.checksum { Ok(&self.content) } else { Err(damaged()) }
    }

    fn read_block_place(&mut self) -> io::Result<BlockPlace> {
        let offset = self.offset + FRAME_HEAD_BYTES;
        let block = self.read_next()?;
        let length = block.len();
        let mut first_path = Vec::new();
        FieldReader { rest: block }.file(&mut first_path)?;
        Ok(BlockPlace { first_path: first_path.into(), offset, length, checksum: self.checksum })
    }

    fn read_word(&mut self) -> io::Result<u64> {
        let mut bytes = [0; size_of::<u64>()];
        self.input.read_exact(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }
}
