//! Writing batches to part files.
//!
//! A segment is a set of input files, with one part in each table. Its parts get their names together when it is
//! complete, the `archives` part last, so an archive that has a row has all of its rows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::{Batch, FORMAT_VERSION, FORMAT_VERSION_KEY, Folder, Rows, Table};

const ROW_GROUP_BYTES: usize = 8 << 20;
/// The last pages are compressed when the workers have nothing left to do.
const PAGE_BYTES: usize = 128 << 10;

pub struct Writer {
    pub folder: Arc<Folder>,
    /// Starts the names of its parts.
    prefix: String,
    open: BTreeMap<(u32, Table), Part>,
    adopted: BTreeSet<(u32, Table)>,
}

struct Part {
    writer: ArrowWriter<File>,
    unfinished: Unfinished,
    finished: PathBuf,
}

/// Removes the file, unless it has been renamed.
struct Unfinished(PathBuf);

impl Drop for Unfinished {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}

fn properties(table: Table) -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::try_new(-1).unwrap_or_default()))
        .set_max_row_group_bytes(Some(ROW_GROUP_BYTES))
        .set_data_page_size_limit(PAGE_BYTES)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_key_value_metadata(Some(vec![KeyValue::new(
            FORMAT_VERSION_KEY.to_owned(),
            FORMAT_VERSION.to_string(),
        )]));
    // Measurements hardly repeat, so a dictionary would only cost time.
    for field in table.schema().fields().iter().filter(|field| field.data_type().is_integer()) {
        properties = properties
            .set_column_dictionary_enabled(field.name().as_str().into(), false)
            .set_column_encoding(field.name().as_str().into(), Encoding::PLAIN);
    }
    if table == Table::Classes {
        for column in ["entry", "class"] {
            properties = properties.set_column_dictionary_enabled(column.into(), false);
        }
    }
    properties.build()
}

impl Part {
    fn create(folder: &Folder, table: Table, name: &str) -> Result<Self> {
        let (unfinished, finished) =
            (Unfinished(folder.unfinished_part(table, name)), folder.part(table, name));
        let file = File::create(&unfinished.0)
            .with_context(|| format!("cannot create {}", unfinished.0.display()))?;
        Ok(Self {
            writer: ArrowWriter::try_new(file, table.schema(), Some(properties(table)))?,
            unfinished,
            finished,
        })
    }

    fn cannot_write(&self) -> String {
        format!("cannot write {}", self.finished.display())
    }

    fn write(&mut self, batch: &Batch) -> Result<()> {
        self.writer.write(&batch.records).with_context(|| self.cannot_write())
    }

    fn close(&mut self) -> Result<()> {
        self.writer.finish().map(drop).with_context(|| self.cannot_write())
    }

    fn publish(self) -> Result<()> {
        fs::rename(&self.unfinished.0, &self.finished).with_context(|| self.cannot_write())
    }
}

fn segment_name(prefix: &str, segment: u32) -> String {
    format!("{prefix}-{segment:05}")
}

impl Writer {
    pub fn new(folder: Arc<Folder>, prefix: &str) -> Self {
        Self { folder, prefix: prefix.to_owned(), open: BTreeMap::new(), adopted: BTreeSet::new() }
    }

    fn part(&mut self, segment: u32, table: Table) -> Result<&mut Part> {
        use std::collections::btree_map::Entry;
        Ok(match self.open.entry((segment, table)) {
            Entry::Occupied(part) => part.into_mut(),
            Entry::Vacant(place) => place.insert(Part::create(
                &self.folder,
                table,
                &segment_name(&self.prefix, segment),
            )?),
        })
    }

    pub fn write(&mut self, segment: u32, batch: &Batch) -> Result<()> {
        self.part(segment, batch.table)?.write(batch)
    }

    /// Takes another segment's part as it is. Parts never change, so two reports can share one.
    pub fn adopt(&mut self, segment: u32, table: Table, part: &Path) -> Result<()> {
        let name = segment_name(&self.prefix, segment);
        let (copy, finished) =
            (Unfinished(self.folder.unfinished_part(table, &name)), self.folder.part(table, &name));
        self.adopted.insert((segment, table));
        fs::canonicalize(part)
            .and_then(|part| fs::hard_link(part, &finished))
            .or_else(|_| fs::copy(part, &copy.0).and_then(|_| fs::rename(&copy.0, &finished)))
            .with_context(|| format!("cannot copy {} to {}", part.display(), finished.display()))
    }

    /// The first segment is written even without rows, so that each table can be queried.
    pub fn commit(&mut self, segment: u32) -> Result<()> {
        if segment > 0 && !self.open.contains_key(&(segment, Table::Archives)) {
            return Ok(());
        }
        for table in Table::of_segments() {
            if !self.adopted.remove(&(segment, table)) {
                self.part(segment, table)?;
            }
        }
        let mut parts: Vec<_> = self.open.extract_if(.., |key, _| key.0 == segment).collect();
        parts.iter_mut().try_for_each(|(_, part)| part.close())?;
        parts.sort_by_key(|((_, table), _)| *table == Table::Archives);
        parts.into_iter().try_for_each(|(_, part)| part.publish())
    }

    /// Writes a table that is in no segment, replacing what this writer wrote of it before.
    pub fn replace(&self, table: Table, mut rows: Rows) -> Result<()> {
        let mut part = Part::create(&self.folder, table, &self.prefix)?;
        rows.take_all().try_for_each(|batch| part.write(&batch))?;
        part.close()?;
        part.publish()
    }
}
