//! Reading a whole directory, and judging it as one release of Java does.

use super::diagnosis::describe_non_zip;
use super::end_record::EndRecord;
use super::format::RECORD_BYTES;
use super::oddity::{FoundOddities, FoundOddity, ZipOddity, followed_update};
use super::records::{DirectoryEntry, corrupt, take_record};
use crate::archive::error::ReadError;
use crate::archive::source::ByteSource;
use crate::classfile::version::Release;
use crate::limits::archives::{DIAGNOSED_BYTES, DIRECTORY_BYTES};

/// A class's path is about as long as the rest of its record.
const TYPICAL_RECORD_BYTES: usize = 2 * RECORD_BYTES;

/// The releases with long-term support, which messages name. Each oddity is refused by one of them.
const NAMED_RELEASES: [Release; 5] =
    [Release(8), Release(11), Release(17), Release(21), Release(25)];

/// The bytes of a zip's directory, which its entries borrow their paths from.
#[derive(Default)]
pub struct Directory {
    records: Vec<u8>,
    /// How many bytes come before the zip proper. The records' offsets leave them out.
    prefix_bytes: u64,
    /// How many entries the end record claims.
    entry_count: u64,
}

/// The entries of a zip that some release opens.
#[derive(Default)]
pub struct ZipListing<'d> {
    pub entries: Vec<DirectoryEntry<'d>>,
    pub refusals: Vec<ReleaseRefusal>,
}

/// A reason for which other releases do not open a zip.
pub struct ReleaseRefusal {
    /// The first entry that gives this reason, unless the directory as a whole does.
    pub entry: Option<String>,
    /// A sentence that names the releases and the reason.
    pub message: String,
}

/// Finds and reads the directory of a zip, without parsing its records.
pub fn read(source: &ByteSource) -> Result<Directory, ReadError> {
    let Some(end) = EndRecord::find(source)? else {
        let head = source.read_vec(0, DIAGNOSED_BYTES)?;
        return Err(ReadError::unreadable(describe_non_zip(&head)));
    };
    if end.is_comment_cut_off {
        return Err(corrupt("the comment at its end is cut off"));
    }
    // A zip that is only an end record is empty to the JDK, whatever the record says.
    if end.position == 0 {
        return Ok(Directory::default());
    }

    let Some(placement) = end.placement() else {
        return Err(corrupt("its size or offset is larger than the file"));
    };
    if !end.has_usable_count() {
        return Err(corrupt("its count of entries is negative or absurd"));
    }
    if end.directory_size > DIRECTORY_BYTES {
        let message = format!("its directory is past the limit of {DIRECTORY_BYTES} bytes");
        return Err(ReadError::unreadable(message));
    }
    let records = source.read_vec(placement.directory_start, end.directory_size)?;
    Ok(Directory { records, prefix_bytes: placement.prefix_bytes, entry_count: end.entry_count })
}

impl Directory {
    /// Lists the entries, unless this release would not open the zip.
    pub fn list(&self, release: Release) -> Result<ZipListing<'_>, ReadError> {
        let mut oddities = FoundOddities::default();
        let entries = self.parse(&mut oddities)?;

        let mut refusals = Vec::new();
        for found in &oddities.0 {
            if found.oddity.is_refused_by(release) {
                return Err(refusal_by(release, found, &oddities));
            }
            let refusing = name_releases(&|release| found.oddity.is_refused_by(release));
            let message = format!("the jar does not open on {refusing}: {}", describe(found));
            refusals.push(ReleaseRefusal { entry: found.entry.clone(), message });
        }
        Ok(ZipListing { entries, refusals })
    }

    /// Whether any name in it may be that of a class or a Java archive, even if it does not parse.
    pub fn may_name_code(&self) -> bool {
        let text = String::from_utf8_lossy(&self.records).to_ascii_lowercase();
        [".class", ".jar", ".war", ".ear", ".aar", ".jmod"].iter().any(|end| text.contains(end))
    }

    /// Lists the entries of a zip that no class loader opens, whatever oddities it has.
    pub fn entries(&self) -> Result<Vec<DirectoryEntry<'_>>, ReadError> {
        self.parse(&mut FoundOddities::default())
    }

    /// Parses every record, whatever count the end record gives. As in the JDK, one bad record
    /// makes the whole zip unreadable.
    fn parse(&self, oddities: &mut FoundOddities) -> Result<Vec<DirectoryEntry<'_>>, ReadError> {
        if self.entry_count > (self.records.len() / RECORD_BYTES) as u64 {
            oddities.note(ZipOddity::OverstatedCount, None);
        }

        let mut entries = Vec::with_capacity(self.records.len() / TYPICAL_RECORD_BYTES);
        let mut rest = self.records.as_slice();
        while !rest.is_empty() {
            if let Some(mut entry) = take_record(&mut rest, oddities)? {
                entry.location.offset = entry.location.offset.wrapping_add(self.prefix_bytes);
                entries.push(entry);
            }
        }
        Ok(entries)
    }
}

/// The error for a zip that `release` does not open. It names the releases that do.
#[cold]
fn refusal_by(release: Release, cause: &FoundOddity, all: &FoundOddities) -> ReadError {
    let mut message =
        format!("{} does not open the jar: {}", followed_update(release), describe(cause));
    let opens = |release| all.0.iter().all(|found| !found.oddity.is_refused_by(release));
    if NAMED_RELEASES.into_iter().any(opens) {
        message += &format!("; at least some updates of {} open it", name_releases(&opens));
    }
    ReadError::unreadable(message)
}

fn describe(found: &FoundOddity) -> String {
    let subject = found.entry.as_deref().unwrap_or("the zip's central directory");
    format!("{subject} {}", found.oddity.describe())
}

/// Names the releases that pass a test, as in "Java 17, 21 and 25".
fn name_releases(passes: &dyn Fn(Release) -> bool) -> String {
    let passing = NAMED_RELEASES.into_iter().filter(|&release| passes(release));
    let numbers: Vec<_> = passing.map(|release| release.0.to_string()).collect();
    match numbers.as_slice() {
        [others @ .., last] if !others.is_empty() => {
            format!("Java {} and {last}", others.join(", "))
        }
        _ => format!("Java {}", numbers.concat()),
    }
}
