//! Looking classes up in the built-in snapshot.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock, OnceLock};

use foldhash::HashMap;

use super::encoding::{Deflated, PREFIX_BYTES, ReleaseSet, name_prefix, read_sized, read_text};
use crate::classfile::{Reader, member_key, mutf8};
use crate::fault::Checked;
use crate::hierarchy::summary::ClassSummary;

const WELL_FORMED: &str = "the built-in snapshot is well formed";

static SNAPSHOT: LazyLock<Snapshot> =
    LazyLock::new(|| Snapshot::read(include_bytes!("../snapshot.bin")).expect(WELL_FORMED));

/// Every class, with the members that verification needs.
pub static PRUNED: LazyLock<ClassTable> =
    LazyLock::new(|| ClassTable::read(SNAPSHOT.pruned).expect(WELL_FORMED));

/// The classes of exported packages and their supertypes, with all members.
pub static WHOLE: LazyLock<ClassTable> =
    LazyLock::new(|| ClassTable::read(SNAPSHOT.whole).expect(WELL_FORMED));

static METHOD_LABELS: LazyLock<HashMap<u64, String>> =
    LazyLock::new(|| read_labels(SNAPSHOT.labels).expect(WELL_FORMED));

/// The releases that the snapshot has.
pub fn releases() -> RangeInclusive<u16> {
    SNAPSHOT.releases.clone()
}

/// Whether the snapshot has only the public and protected API of this release.
pub fn is_api_only(release: u16) -> bool {
    SNAPSHOT.api_only.contains(release)
}

/// The name and descriptor of an abstract or default method in [`WHOLE`]. These are the methods
/// that a class can fail to implement, and a summary has only their keys.
pub fn method_label(key: u64) -> Option<&'static str> {
    METHOD_LABELS.get(&key).map(String::as_str)
}

/// The snapshot's header, and the bytes of its sections.
struct Snapshot {
    releases: RangeInclusive<u16>,
    api_only: ReleaseSet,
    pruned: &'static [u8],
    whole: &'static [u8],
    labels: &'static [u8],
}

impl Snapshot {
    fn read(bytes: &'static [u8]) -> Checked<Self> {
        let mut reader = Reader::new(bytes);
        let first_release = reader.u8()?.into();
        let last_release = reader.u8()?.into();
        Ok(Self {
            releases: first_release..=last_release,
            api_only: ReleaseSet(reader.u32()?),
            pruned: read_sized(&mut reader)?,
            whole: read_sized(&mut reader)?,
            labels: read_sized(&mut reader)?,
        })
    }
}

/// A section of classes.
pub struct ClassTable {
    /// The starts of all names, sorted. They turn most other names away without inflating anything.
    prefixes: &'static [[u8; PREFIX_BYTES]],
    blocks: Vec<ClassBlock>,
}

/// Classes with neighbouring names, which are inflated together when one of them is first sought.
struct ClassBlock {
    first_name: &'static [u8],
    deflated: Deflated,
    variants: OnceLock<Vec<ClassVariant>>,
}

/// A class as some releases have it.
struct ClassVariant {
    releases: ReleaseSet,
    summary: Arc<ClassSummary>,
}

impl ClassTable {
    fn read(section: &'static [u8]) -> Checked<Self> {
        let mut reader = Reader::new(section);
        let (prefixes, _) = reader.table(PREFIX_BYTES)?.as_chunks();

        let mut blocks = Vec::new();
        while !reader.rest().is_empty() {
            let first_name = read_text(&mut reader)?;
            let deflated = Deflated::read(&mut reader)?;
            blocks.push(ClassBlock { first_name, deflated, variants: OnceLock::new() });
        }
        Ok(Self { prefixes, blocks })
    }

    /// The class of this name in `release`, which must be one of [`releases`].
    pub fn find(&self, name: &[u8], release: u16) -> Option<Arc<ClassSummary>> {
        let prefix = name_prefix(name);
        self.prefixes.binary_search_by_key(&prefix, |known| u64::from_be_bytes(*known)).ok()?;

        let next_block = self.blocks.partition_point(|block| block.first_name <= name);
        let block = self.blocks[..next_block].last()?;
        let variants =
            block.variants.get_or_init(|| read_variants(&block.deflated).expect(WELL_FORMED));

        let first = variants.partition_point(|variant| variant.summary.name() < name);
        let variant = variants[first..]
            .iter()
            .take_while(|variant| variant.summary.name() == name)
            .find(|variant| variant.releases.contains(release))?;
        Some(variant.summary.clone())
    }
}

fn read_variants(block: &Deflated) -> Checked<Vec<ClassVariant>> {
    let bytes = block.inflate();
    let mut reader = Reader::new(&bytes);
    let mut variants = Vec::new();
    while !reader.rest().is_empty() {
        let releases = ReleaseSet(reader.u32()?);
        let summary = Arc::new(ClassSummary::read(&mut reader)?);
        variants.push(ClassVariant { releases, summary });
    }
    Ok(variants)
}

fn read_labels(section: &'static [u8]) -> Checked<HashMap<u64, String>> {
    let bytes = Deflated::read(&mut Reader::new(section))?.inflate();
    let mut reader = Reader::new(&bytes);
    let mut labels = HashMap::default();
    while !reader.rest().is_empty() {
        let name = read_text(&mut reader)?;
        let descriptor = read_text(&mut reader)?;
        let label = mutf8::decode(&[name, descriptor].concat()).into_owned();
        labels.insert(member_key(name, descriptor), label);
    }
    Ok(labels)
}
