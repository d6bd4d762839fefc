//! Files in the order of their paths, kept in blocks that can each be read alone.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::encoding::{FieldReader, put_file};
use super::entry::{FileFacts, ListedFile, path_of};
use crate::limits::inventory::{DISK_BLOCK_BYTES, MEMORY_BLOCK_BYTES};

/// Where the blocks are.
pub enum BlockStorage {
    Memory(Vec<u8>),
    Disk(File),
}

/// What stays in memory of a block.
pub struct BlockPlace {
    pub first_path: Box<[u8]>,
    pub offset: u64,
    pub length: usize,
    pub checksum: u64,
}

/// A list of files that is sorted by the bytes of their paths.
pub struct SortedFiles {
    pub storage: BlockStorage,
    pub blocks: Vec<BlockPlace>,
}

impl SortedFiles {
    pub fn read_block(&self, place: &BlockPlace, block: &mut Vec<u8>) -> io::Result<()> {
        block.resize(place.length, 0);
        match &self.storage {
            BlockStorage::Memory(bytes) => {
                block.copy_from_slice(&bytes[place.offset as usize..][..place.length]);
                Ok(())
            }
            BlockStorage::Disk(file) => file.read_exact_at(block, place.offset),
        }
    }
}

/// Makes [`SortedFiles`] of files that come in order.
pub struct SortedFilesWriter {
    files: SortedFiles,
    /// The block that is being filled, with the paths of its first and its last file.
    block: Vec<u8>,
    first_path: Box<[u8]>,
    last_path: Vec<u8>,
}

impl SortedFilesWriter {
    /// The storage must be empty.
    pub fn new(storage: BlockStorage) -> Self {
        Self {
            files: SortedFiles { storage, blocks: Vec::new() },
            block: Vec::new(),
            first_path: Box::default(),
            last_path: Vec::new(),
        }
    }

    pub fn push(&mut self, path: &[u8], facts: FileFacts) -> io::Result<()> {
        if self.block.is_empty() {
            self.first_path = path.into();
            self.last_path.clear();
        }
        put_file(&mut self.block, &self.last_path, path, facts);
        path.clone_into(&mut self.last_path);
        let full_bytes = match self.files.storage {
            BlockStorage::Memory(_) => MEMORY_BLOCK_BYTES,
            BlockStorage::Disk(_) => DISK_BLOCK_BYTES,
        };
        if self.block.len() >= full_bytes { self.end_block() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<Arc<SortedFiles>> {
        if !self.block.is_empty() {
            self.end_block()?;
        }
        Ok(Arc::new(self.files))
    }

    fn end_block(&mut self) -> io::Result<()> {
        match &mut self.files.storage {
            BlockStorage::Memory(bytes) => bytes.extend_from_slice(&self.block),
            BlockStorage::Disk(file) => file.write_all(&self.block)?,
        }
        let offset = self.files.blocks.last().map_or(0, |last| last.offset + last.length as u64);
        self.files.blocks.push(BlockPlace {
            first_path: std::mem::take(&mut self.first_path),
            offset,
            length: self.block.len(),
            checksum: xxh3_64(&self.block),
        });
        self.block.clear();
        Ok(())
    }
}

/// Goes through the files whose paths start with a prefix, in order.
pub struct FileCursor {
    files: Arc<SortedFiles>,
    prefix: Vec<u8>,
    /// Files before this path are passed over. It is empty once the cursor has reached it.
    start: Vec<u8>,
    next_block: usize,
    block: Vec<u8>,
    position_in_block: usize,
    path: Vec<u8>,
}

impl FileCursor {
    pub(super) fn new(files: &Arc<SortedFiles>, prefix: &[u8]) -> Self {
        let mut cursor = Self {
            files: files.clone(),
            prefix: prefix.to_vec(),
            start: Vec::new(),
            next_block: 0,
            block: Vec::new(),
            position_in_block: 0,
            path: Vec::new(),
        };
        cursor.skip_to(prefix.to_vec());
        cursor
    }

    /// Passes over the files before a path, and reads no block that has only such files.
    pub(super) fn skip_to(&mut self, start: Vec<u8>) {
        let blocks_until = self.files.blocks.partition_point(|block| *block.first_path <= *start);
        if blocks_until > self.next_block {
            self.next_block = blocks_until - 1;
            self.position_in_block = self.block.len();
        }
        self.start = start;
    }

    /// Returns the next file, or `None` at the end.
    pub fn next_file(&mut self) -> io::Result<Option<ListedFile<'_>>> {
        while let Some(facts) = self.decode_next()? {
            if !self.start.is_empty() && self.path < self.start {
                continue;
            }
            self.start.clear();
            if !self.path.starts_with(&self.prefix) {
                break;
            }
            return Ok(Some(ListedFile { path: path_of(&self.path), facts }));
        }
        Ok(None)
    }

    fn decode_next(&mut self) -> io::Result<Option<FileFacts>> {
        if self.position_in_block == self.block.len() {
            let Some(place) = self.files.blocks.get(self.next_block) else { return Ok(None) };
            self.files.read_block(place, &mut self.block)?;
            self.next_block += 1;
            self.position_in_block = 0;
        }
        let mut reader = FieldReader { rest: &self.block[self.position_in_block..] };
        let facts = reader.file(&mut self.path)?;
        self.position_in_block = self.block.len() - reader.rest.len();
        Ok(Some(facts))
    }
}
