//! The platform that is built into the binary: summaries of the JDK's classes, for a range of releases.
//!
//! `snapshot.bin` comes from `make snapshot`. It holds the first and last release, the set of releases that have only
//! their API, and three sections, each after its length: [`PRUNED`], [`WHOLE`] and the labels of methods. Nothing is
//! inflated before it is needed, so starting up costs nothing, and only `--check` touches the last two sections.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};

use anyhow::{Context, Result};

use super::jdk::Jdk;
use crate::classfile::{ClassFile, Reader, access, i32_at, member_key, mutf8};
use crate::fault::Checked;
use crate::hierarchy::Summary;

static SNAPSHOT: &[u8] = include_bytes!("snapshot.bin");
const WELL_FORMED: &str = "the built-in snapshot is well formed";

/// Every class, with the members that verification needs.
pub static PRUNED: LazyLock<Classes> =
    LazyLock::new(|| section(0).and_then(Classes::read).expect(WELL_FORMED));
/// The classes of exported packages and their supertypes, with all members.
pub static WHOLE: LazyLock<Classes> =
    LazyLock::new(|| section(1).and_then(Classes::read).expect(WELL_FORMED));

const FIRST_RELEASE: u16 = 8;
const CLASSES_IN_BLOCK: usize = 64;

/// A summary, and a bit for each release that has it, from [`FIRST_RELEASE`].
type Record = (u32, Arc<Summary>);

/// A table of the first eight bytes of all names, which turns most other names away at once; then blocks of classes
/// in name order, each its first name and its deflated records.
pub struct Classes {
    prefixes: &'static [[u8; 8]],
    blocks: Vec<Block>,
}

struct Block {
    first_name: &'static [u8],
    deflated: Deflated,
    records: OnceLock<Vec<Record>>,
}

struct Deflated {
    inflated_length: usize,
    bytes: &'static [u8],
}

pub fn releases() -> RangeInclusive<u16> {
    SNAPSHOT[0].into()..=SNAPSHOT[1].into()
}

fn includes(releases: u32, release: u16) -> bool {
    releases >> (release - FIRST_RELEASE) & 1 != 0
}

pub fn is_api_only(release: u16) -> bool {
    includes(i32_at(SNAPSHOT, 2) as u32, release)
}

fn sized(reader: &mut Reader<'static>) -> Checked<&'static [u8]> {
    let length = reader.u32()?;
    reader.bytes(length as usize)
}

fn write_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_be_bytes());
    out.extend(bytes);
}

fn write_text(out: &mut Vec<u8>, text: &[u8]) {
    out.extend((text.len() as u16).to_be_bytes());
    out.extend(text);
}

fn section(number: usize) -> Checked<Reader<'static>> {
    let mut reader = Reader::new(&SNAPSHOT[6..]);
    (0..number).try_for_each(|_| sized(&mut reader).map(drop))?;
    sized(&mut reader).map(Reader::new)
}

impl Deflated {
    fn read(reader: &mut Reader<'static>) -> Checked<Self> {
        Ok(Self { inflated_length: reader.u32()? as usize, bytes: sized(reader)? })
    }

    fn write(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        let mut compressor = libdeflater::Compressor::new(libdeflater::CompressionLvl::best());
        let mut deflated = vec![0; compressor.deflate_compress_bound(bytes.len())];
        let length = compressor.deflate_compress(bytes, &mut deflated)?;
        out.extend((bytes.len() as u32).to_be_bytes());
        write_sized(out, &deflated[..length]);
        Ok(())
    }

    fn items<T, All: FromIterator<T>>(&self, read: impl Fn(&mut Reader) -> Checked<T>) -> All {
        let mut bytes = vec![0; self.inflated_length];
        libdeflater::Decompressor::new()
            .deflate_decompress(self.bytes, &mut bytes)
            .expect(WELL_FORMED);
        let mut reader = Reader::new(&bytes);
        std::iter::from_fn(|| {
            (!reader.rest().is_empty()).then(|| read(&mut reader).expect(WELL_FORMED))
        })
        .collect()
    }
}

fn prefix(name: &[u8]) -> u64 {
    name.first_chunk().map_or(0, |prefix| u64::from_be_bytes(*prefix))
}

impl Classes {
    fn read(mut reader: Reader<'static>) -> Checked<Self> {
        let (prefixes, mut blocks) = (reader.table(8)?.as_chunks().0, Vec::new());
        while !reader.rest().is_empty() {
            let (first_name, deflated) = (reader.table(1)?, Deflated::read(&mut reader)?);
            blocks.push(Block { first_name, deflated, records: OnceLock::new() });
        }
        Ok(Self { prefixes, blocks })
    }

    pub fn find(&self, name: &[u8], release: u16) -> Option<Arc<Summary>> {
        self.prefixes
            .binary_search_by_key(&prefix(name), |known| u64::from_be_bytes(*known))
            .ok()?;
        let block = &self.blocks
            [self.blocks.partition_point(|block| block.first_name <= name).checked_sub(1)?];
        let read = |reader: &mut Reader| Ok((reader.u32()?, Arc::new(Summary::read(reader)?)));
        let records = block.records.get_or_init(|| block.deflated.items(read));
        let first = records.partition_point(|(_, summary)| summary.name() < name);
        let mut variants =
            records[first..].iter().take_while(|(_, summary)| summary.name() == name);
        variants
            .find(|(releases, _)| includes(*releases, release))
            .map(|(_, summary)| summary.clone())
    }
}

/// Name plus descriptor of an abstract or default method of [`WHOLE`], which a class can fail to implement.
pub fn method_label(key: u64) -> Option<&'static str> {
    static LABELS: LazyLock<foldhash::HashMap<u64, String>> = LazyLock::new(|| {
        section(2).and_then(|mut reader| Deflated::read(&mut reader)).expect(WELL_FORMED).items(
            |reader| {
                let (name, descriptor) = (reader.table(1)?, reader.table(1)?);
                Ok((
                    member_key(name, descriptor),
                    mutf8::decode(&[name, descriptor].concat()).into_owned(),
                ))
            },
        )
    });
    LABELS.get(&key).map(String::as_str)
}

/// The variants of each class, with the releases that have each.
#[derive(Default)]
struct Gathered(BTreeMap<Vec<u8>, Vec<(u32, Summary)>>);

impl Gathered {
    fn add(&mut self, release_bit: u32, summary: Summary) {
        let variants = self.0.entry(summary.name().to_vec()).or_default();
        match variants.iter_mut().find(|(_, known)| *known == summary) {
            Some((releases, _)) => *releases |= release_bit,
            None => variants.push((release_bit, summary)),
        }
    }

    fn into_section(self) -> Result<Vec<u8>> {
        let prefixes: BTreeSet<_> = self.0.keys().map(|name| prefix(name)).collect();
        let mut out = Vec::from((prefixes.len() as u16).to_be_bytes());
        out.extend(prefixes.into_iter().flat_map(u64::to_be_bytes));
        for block in Vec::from_iter(self.0).chunks(CLASSES_IN_BLOCK) {
            let mut records = Vec::new();
            for (releases, summary) in block.iter().flat_map(|(_, variants)| variants) {
                records.extend(releases.to_be_bytes());
                summary.write(&mut records);
            }
            write_text(&mut out, &block[0].0);
            Deflated::write(&mut out, &records)?;
        }
        Ok(out)
    }
}

/// A release comes whole from a JDK of that release, or else as its public API from the newest JDK's `ct.sym`.
pub fn generate(jdk_homes: &[PathBuf]) -> Result<Vec<u8>> {
    let mut installed = BTreeMap::new();
    for home in jdk_homes {
        installed.insert(
            Jdk::open(home, None).with_context(|| home.display().to_string())?.release,
            home,
        );
    }
    let (&newest, newest_home) = installed.last_key_value().context("name at least one JDK")?;
    let (mut pruned, mut whole, mut labels, mut api_only) =
        (Gathered::default(), Gathered::default(), BTreeSet::new(), 0);
    for release in FIRST_RELEASE..=newest {
        let bit =
            1_u32.checked_shl((release - FIRST_RELEASE).into()).context("too many releases")?;
        let jdk = Jdk::open(installed.get(&release).unwrap_or(newest_home), Some(release))?;
        api_only |= if jdk.is_api_only { bit } else { 0 };
        let read = |name| {
            Ok((
                name,
                jdk.summary(name)
                    .with_context(|| format!("cannot read {}", mutf8::decode(name)))?,
            ))
        };
        let all = jdk.names().map(read).collect::<Result<Summaries>>()?;
        all.values().for_each(|summary| pruned.add(bit, prune(summary, &all)));
        for name in exported_with_supertypes(&all) {
            whole.add(bit, all[name].with_sorted_members(&|_| true));
            labels.extend(
                jdk.class_file(name)
                    .and_then(|bytes| inheritable_methods(&bytes))
                    .unwrap_or_default(),
            );
        }
    }

    let (mut texts, mut label_section) = (Vec::new(), Vec::new());
    labels.iter().flatten().for_each(|text| write_text(&mut texts, text));
    Deflated::write(&mut label_section, &texts)?;
    let mut out = vec![FIRST_RELEASE as u8, newest as u8];
    out.extend(api_only.to_be_bytes());
    for section in [pruned.into_section()?, whole.into_section()?, label_section] {
        write_sized(&mut out, &section);
    }
    Ok(out)
}

type Summaries<'j> = BTreeMap<&'j [u8], Summary>;

fn prune(summary: &Summary, all: &Summaries) -> Summary {
    let superclasses = || {
        std::iter::successors(all.get(summary.superclass().unwrap_or_default()), |class| {
            all.get(class.superclass()?)
        })
    };
    summary.with_sorted_members(&|member| {
        let key = member.key();
        member.has(access::PROTECTED)
            || superclasses()
                .any(|class| class.member(key).is_some_and(|member| member.has(access::PROTECTED)))
    })
}

fn exported_with_supertypes<'s>(all: &'s Summaries) -> BTreeSet<&'s [u8]> {
    let mut pending: Vec<_> = all.values().filter(|summary| summary.exported).collect();
    let mut names = BTreeSet::new();
    while let Some(summary) = pending.pop() {
        if names.insert(summary.name()) {
            pending.extend(
                summary.interfaces().chain(summary.superclass()).filter_map(|name| all.get(name)),
            );
        }
    }
    names
}

/// The name and descriptor of each abstract or default method.
fn inheritable_methods(class_file: &[u8]) -> Option<Vec<[Vec<u8>; 2]>> {
    let class = ClassFile::parse(class_file).ok()?;
    let methods = class.methods.iter().filter(|method| {
        method.flags & access::ABSTRACT != 0
            || class.is_interface() && method.flags & (access::STATIC | access::PRIVATE) == 0
    });
    Some(
        methods
            .map(|method| {
                [method.name, method.descriptor].map(|text| class.pool.text(text).to_vec())
            })
            .collect(),
    )
}
