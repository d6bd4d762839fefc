//! Archives inside archives.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;

use super::directory::Location;
use super::{Archive, Extractor, Kind, ReadError, Source};
use crate::code::Code;
use crate::limits::Limits;

/// Past this, a file's inflated libraries go to a temporary file.
const KEPT_IN_MEMORY: u64 = 32 << 20;

/// One of the archives in a file.
pub struct Opened {
    pub label: String,
    /// Absent where not even the bytes could be had.
    pub source: Option<Source>,
    pub archive: Result<Archive, ReadError>,
    /// The index of the archive whose class path this one is on: its own, unless it is a library.
    pub application: usize,
    /// The enclosing application that it also sees: a war's ear.
    pub parent: Option<usize>,
}

/// The file first, then what it holds, depth first.
pub fn open_with_nested(
    label: String,
    source: Result<Source, ReadError>,
    limits: &Limits,
    extractor: &mut Extractor,
) -> Vec<Opened> {
    let mut opener = Opener {
        limits,
        extractor,
        opened: Vec::new(),
        nested_bytes: 0,
        in_memory: 0,
        spill: None,
    };
    opener.add(label, source, 0, 0, None);
    opener.opened
}

struct Opener<'a> {
    limits: &'a Limits,
    extractor: &'a mut Extractor,
    opened: Vec<Opened>,
    nested_bytes: u64,
    in_memory: u64,
    spill: Option<Arc<File>>,
}

fn past_limit(message: String) -> ReadError {
    ReadError { code: Code::NestingLimit, message }
}

impl Opener<'_> {
    fn add(
        &mut self,
        label: String,
        source: Result<Source, ReadError>,
        depth: u32,
        application: usize,
        parent: Option<usize>,
    ) {
        let (archive, nested) = match source
            .clone()
            .and_then(|source| Archive::zip(label.clone(), source, self.extractor))
        {
            Ok((archive, nested)) => (Ok(archive), nested),
            Err(error) => (Err(error), Vec::new()),
        };
        let kind = archive.as_ref().map_or(Kind::Jar, |archive| archive.kind);
        self.opened.push(Opened {
            label: label.clone(),
            source: source.clone().ok(),
            archive,
            application,
            parent,
        });
        let Ok(source) = source else { return };
        for (path, location) in nested {
            // One row says that the limit is spent; a bomb could otherwise ask for billions.
            if self.nested_bytes > self.limits.nested_bytes {
                break;
            }
            let inner = self.extract(&source, location, depth + 1);
            let (application, parent) = match kind {
                _ if kind.has_library_at(&path) => (application, parent),
                Kind::Ear => (self.opened.len(), Some(application)),
                _ => (self.opened.len(), None),
            };
            self.add(format!("{label}!/{path}"), inner, depth + 1, application, parent);
        }
    }

    fn extract(
        &mut self,
        outer: &Source,
        location: Location,
        depth: u32,
    ) -> Result<Source, ReadError> {
        let Limits { nesting_depth, nested_bytes, .. } = *self.limits;
        let cost = if depth > nesting_depth { 0 } else { location.size };
        self.nested_bytes =
            self.nested_bytes.saturating_add(cost.max(crate::limits::archives::LEAST_NESTED_BYTES));
        if self.nested_bytes > nested_bytes {
            return Err(past_limit(format!(
                "the file's nested archives pass the limit of {nested_bytes} bytes (--max-nested-bytes); this one and those after it were not read"
            )));
        }
        if depth > nesting_depth {
            return Err(past_limit(format!(
                "it is nested {depth} deep, past the limit of {nesting_depth} (--max-nesting)"
            )));
        }
        let raw = self
            .extractor
            .raw(outer, location)
            .map_err(|error| ReadError::unreadable(error.message))?;
        if !location.deflated {
            return Ok(raw);
        }
        let mut inflated = flate2::read::DeflateDecoder::new(raw.stream()).take(location.size);
        self.keep(&mut inflated, location.size)
            .map_err(|error| ReadError::unreadable(format!("it could not be inflated: {error}")))
    }

    fn keep(&mut self, inflated: &mut impl Read, size: u64) -> io::Result<Source> {
        if self.in_memory + size <= KEPT_IN_MEMORY {
            self.in_memory += size;
            let mut bytes = Vec::with_capacity(size as usize);
            inflated.read_to_end(&mut bytes)?;
            return Ok(Source::memory(bytes));
        }
        let file = match &self.spill {
            Some(file) => file.clone(),
            None => self.spill.insert(Arc::new(tempfile::tempfile()?)).clone(),
        };
        let start = (&*file).stream_position()?;
        let length = io::copy(&mut io::BufReader::with_capacity(1 << 18, inflated), &mut &*file)?;
        Ok(Source::temporary(file, start, length))
    }
}
