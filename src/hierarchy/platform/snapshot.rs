//! The platform that is built into the binary: summaries of the JDK's classes, for a range of releases.
//!
//! `snapshot.bin` comes from `make snapshot`. It holds the first and last release; a table of the first eight bytes
//! of all names, which turns most other names away at once; then blocks of classes in name order:
//! the block's first name, its inflated and deflated length, and deflated records (a set of releases and a summary).
//! A block is inflated when it is first needed, so that starting up costs nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};

use anyhow::{Context, Result};

use super::jdk::Jdk;
use crate::classfile::{Reader, access};
use crate::fault::Checked;
use crate::hierarchy::Summary;

static SNAPSHOT: &[u8] = include_bytes!("snapshot.bin");
static BLOCKS: LazyLock<Vec<Block>> = LazyLock::new(|| read_blocks().expect("the built-in snapshot is well formed"));

const FIRST_RELEASE: u16 = 8;
const CLASSES_IN_BLOCK: usize = 64;

/// A summary, and a bit for each release that has it, from [`FIRST_RELEASE`].
type Record = (u32, Arc<Summary>);

struct Block {
    first_name: &'static [u8],
    inflated_length: usize,
    deflated: &'static [u8],
    records: OnceLock<Vec<Record>>,
}

pub fn releases() -> RangeInclusive<u16> {
    SNAPSHOT[0].into()..=SNAPSHOT[1].into()
}

fn read_blocks() -> Checked<Vec<Block>> {
    let mut reader = Reader::new(&SNAPSHOT[2..]);
    reader.table(8)?;
    let mut blocks = Vec::new();
    while !reader.rest().is_empty() {
        let (first_name, inflated_length, length) = (reader.table(1)?, reader.u32()? as usize, reader.u32()? as usize);
        blocks.push(Block { first_name, inflated_length, deflated: reader.bytes(length)?, records: OnceLock::new() });
    }
    Ok(blocks)
}

impl Block {
    fn inflate(&self) -> Option<Vec<Record>> {
        let mut bytes = vec![0; self.inflated_length];
        libdeflater::Decompressor::new().deflate_decompress(self.deflated, &mut bytes).ok()?;
        let mut reader = Reader::new(&bytes);
        let mut records = Vec::new();
        while !reader.rest().is_empty() {
            records.push((reader.u32().ok()?, Arc::new(Summary::read(&mut reader).ok()?)));
        }
        Some(records)
    }
}

fn prefix(name: &[u8]) -> u64 {
    name.first_chunk().map_or(0, |prefix| u64::from_be_bytes(*prefix))
}

pub fn find(name: &[u8], release: u16) -> Option<Arc<Summary>> {
    let prefixes = Reader::new(&SNAPSHOT[2..]).table(8).ok()?.as_chunks().0;
    prefixes.binary_search_by_key(&prefix(name), |known| u64::from_be_bytes(*known)).ok()?;
    let block = &BLOCKS[BLOCKS.partition_point(|block| block.first_name <= name).checked_sub(1)?];
    let records = block.records.get_or_init(|| block.inflate().expect("the built-in snapshot is well formed"));
    let first = records.partition_point(|(_, summary)| summary.name() < name);
    let mut variants = records[first..].iter().take_while(|(_, summary)| summary.name() == name);
    variants.find(|(releases, _)| releases >> (release - FIRST_RELEASE) & 1 != 0).map(|(_, summary)| summary.clone())
}

/// A release comes whole from a JDK of that release, or else as its public API from the newest JDK's `ct.sym`.
pub fn generate(jdk_homes: &[PathBuf]) -> Result<Vec<u8>> {
    let mut installed = BTreeMap::new();
    for home in jdk_homes {
        installed.insert(Jdk::open(home, None).with_context(|| home.display().to_string())?.release, home);
    }
    let (&newest, newest_home) = installed.last_key_value().context("name at least one JDK")?;
    let mut classes: BTreeMap<Vec<u8>, Vec<(u32, Summary)>> = BTreeMap::new();
    for release in FIRST_RELEASE..=newest {
        let bit = 1_u32.checked_shl((release - FIRST_RELEASE).into()).context("too many releases")?;
        for summary in pruned_summaries(&Jdk::open(installed.get(&release).unwrap_or(newest_home), Some(release))?)? {
            let variants = classes.entry(summary.name().to_vec()).or_default();
            match variants.iter_mut().find(|(_, known)| *known == summary) {
                Some((releases, _)) => *releases |= bit,
                None => variants.push((bit, summary)),
            }
        }
    }

    let mut out = vec![FIRST_RELEASE as u8, newest as u8];
    let prefixes: BTreeSet<_> = classes.keys().map(|name| prefix(name)).collect();
    out.extend((prefixes.len() as u16).to_be_bytes());
    out.extend(prefixes.into_iter().flat_map(u64::to_be_bytes));
    let mut compressor = libdeflater::Compressor::new(libdeflater::CompressionLvl::best());
    for block in Vec::from_iter(classes).chunks(CLASSES_IN_BLOCK) {
        let mut records = Vec::new();
        for (releases, summary) in block.iter().flat_map(|(_, variants)| variants) {
            records.extend(releases.to_be_bytes());
            summary.write(&mut records);
        }
        let mut deflated = vec![0; compressor.deflate_compress_bound(records.len())];
        let length = compressor.deflate_compress(&records, &mut deflated)?;
        out.extend((block[0].0.len() as u16).to_be_bytes());
        out.extend(&block[0].0);
        out.extend([records.len() as u32, length as u32].map(u32::to_be_bytes).as_flattened());
        out.extend(&deflated[..length]);
    }
    Ok(out)
}

fn pruned_summaries(jdk: &Jdk) -> Result<Vec<Summary>> {
    let read =
        |name| Ok((name, jdk.summary(name).with_context(|| format!("cannot read {}", String::from_utf8_lossy(name)))?));
    let all = jdk.names().map(read).collect::<Result<BTreeMap<_, _>>>()?;
    let pruned = |summary: &Summary| {
        let superclasses = || {
            std::iter::successors(all.get(summary.superclass().unwrap_or_default()), |class| {
                all.get(class.superclass()?)
            })
        };
        summary.pruned(|key| {
            superclasses().any(|class| class.member(key).is_some_and(|member| member.has(access::PROTECTED)))
        })
    };
    Ok(all.values().map(pruned).collect())
}
