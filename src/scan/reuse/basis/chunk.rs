//! One journal of notes, as bytes. Its fields have the forms of `inventory::encoding`.
//!
//! | Field | Form |
//! |---|---|
//! | The digest of the settings under which the notes hold | Sixteen bytes |
//! | A checksum of all that follows | Eight bytes, little-endian |
//! | How many paths there are | A number |
//! | Each path, with its stamp in place of a version | A file |
//! | For each note, the hash of its input's name | A number |
//! | Its key, or nothing if the input is passed over | A text |
//! | The positions of its paths, ascending, each as the step from the last | A text of numbers |

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::inventory::encoding::{FieldReader, put_file, put_number, put_text};
use crate::inventory::{FileFacts, FileVersion};
use crate::maven::ConsultedPath;
use crate::scan::reuse::digests::Digest;

/// What became of an input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The selection left it out.
    PassedOver,
    /// Its rows have this key.
    Rows(Digest),
}

/// Notes that have not been written yet.
#[derive(Default)]
pub struct ChunkBuilder {
    /// In the order in which notes first named them, so that the steps in a note are small.
    pub paths: Vec<ConsultedPath>,
    pub note_count: usize,
    /// The position of each path, by its id.
    positions: HashMap<u64, usize>,
    notes: Vec<u8>,
}

impl ChunkBuilder {
    pub fn add(&mut self, name_hash: u64, outcome: Outcome, paths: &[ConsultedPath]) {
        let mut positions: Vec<_> = paths.iter().map(|path| self.position_of(path)).collect();
        positions.sort_unstable();
        let mut steps = Vec::with_capacity(2 * positions.len());
        let mut last = 0;
        for position in positions {
            put_number(&mut steps, (position - last) as u64);
            last = position;
        }

        put_number(&mut self.notes, name_hash);
        match outcome {
            Outcome::PassedOver => put_text(&mut self.notes, b""),
            Outcome::Rows(key) => put_text(&mut self.notes, &key),
        }
        put_text(&mut self.notes, &steps);
        self.note_count += 1;
    }

    fn position_of(&mut self, path: &ConsultedPath) -> usize {
        *self.positions.entry(path.id).or_insert_with(|| {
            self.paths.push(path.clone());
            self.paths.len() - 1
        })
    }

    /// Returns the journal's bytes. `stamps` are those of [`Self::paths`].
    pub fn finish(&self, settings: Digest, stamps: &[Option<u64>]) -> Vec<u8> {
        let mut body = Vec::new();
        put_number(&mut body, self.paths.len() as u64);
        let mut previous: &[u8] = b"";
        for (consulted, stamp) in self.paths.iter().zip(stamps) {
            let path = consulted.path.as_os_str().as_bytes();
            let facts = FileFacts::new(None, stamp.map(FileVersion));
            put_file(&mut body, previous, path, facts);
            previous = path;
        }
        body.extend_from_slice(&self.notes);
        [&settings[..], &xxh3_64(&body).to_le_bytes(), &body].concat()
    }
}

/// A journal that has been read.
pub struct Chunk<'b> {
    pub paths: Vec<ConsultedPath>,
    /// The stamp that each path had.
    pub stamps: Vec<Option<u64>>,
    pub notes: Vec<StoredNote<'b>>,
}

/// A note of a [`Chunk`].
pub struct StoredNote<'b> {
    pub name_hash: u64,
    pub outcome: Outcome,
    steps: &'b [u8],
}

impl<'b> Chunk<'b> {
    /// Returns `None` if the journal is damaged, or was written under other settings.
    pub fn parse(bytes: &'b [u8], settings: Digest) -> Option<Self> {
        let (checksum, body) = bytes.strip_prefix(&settings)?.split_first_chunk()?;
        if u64::from_le_bytes(*checksum) != xxh3_64(body) {
            return None;
        }

        let mut chunk = Self { paths: Vec::new(), stamps: Vec::new(), notes: Vec::new() };
        let mut fields = FieldReader { rest: body };
        let mut path = Vec::new();
        for _ in 0..fields.number().ok()? {
            let facts = fields.file(&mut path).ok()?;
            chunk.paths.push(ConsultedPath::new(Path::new(OsStr::from_bytes(&path))));
            chunk.stamps.push(facts.version.map(|version| version.0));
        }
        while !fields.rest.is_empty() {
            let name_hash = fields.number().ok()?;
            let outcome = match fields.text().ok()? {
                [] => Outcome::PassedOver,
                key => Outcome::Rows(key.try_into().ok()?),
            };
            chunk.notes.push(StoredNote { name_hash, outcome, steps: fields.text().ok()? });
        }
        Some(chunk)
    }
}

impl StoredNote<'_> {
    /// The positions of its paths in its chunk.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        let mut steps = FieldReader { rest: self.steps };
        let mut position = 0_usize;
        std::iter::from_fn(move || {
            if steps.rest.is_empty() {
                return None;
            }
            position = position.saturating_add(steps.number().ok()? as usize);
            Some(position)
        })
    }
}
