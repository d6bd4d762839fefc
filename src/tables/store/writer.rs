//! Writing batches to the parts of segments, and committing those.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::names::{part_path, unfinished_part_path};
use super::output::OutputFolder;
use crate::tables::file::writer::ParquetWriter;
use crate::tables::rows::buffer::{RowBatch, RowBuffer};
use crate::tables::rows::schema::Table;

/// Writes the parts whose names start with one prefix. Its segments are numbered from 0.
///
/// Dropping it removes the parts that have not been committed.
pub struct TableWriter {
    folder: Arc<OutputFolder>,
    prefix: String,
    /// Only a few segments are open at a time, so this is searched.
    open_parts: Vec<OpenPart>,
    /// The parts of open segments that are there already, through [`Self::adopt`].
    adopted: Vec<PartId>,
}

/// Which part of a [`TableWriter`] is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PartId {
    segment: u32,
    table: Table,
}

struct OpenPart {
    id: PartId,
    file: PartFile,
}

impl TableWriter {
    /// `prefix` must start with the id of the run.
    pub fn new(folder: Arc<OutputFolder>, prefix: &str) -> Self {
        Self { folder, prefix: prefix.to_owned(), open_parts: Vec::new(), adopted: Vec::new() }
    }

    pub fn write(&mut self, segment: u32, batch: &RowBatch) -> Result<()> {
        self.open_part(PartId { segment, table: batch.table })?.write(batch)
    }

    /// Takes another segment's part as it is. Parts never change, so two reports can share one.
    pub fn adopt(&mut self, segment: u32, table: Table, source: &Path) -> Result<()> {
        self.adopted.push(PartId { segment, table });
        let paths = PartPaths::new(&self.folder, table, &self.segment_name(segment));

        // A hard link to a symbolic link would break once it is in another folder.
        let linked = fs::canonicalize(source).and_then(|file| fs::hard_link(file, &paths.finished));
        if linked.is_ok() {
            return Ok(());
        }
        fs::copy(source, &paths.unfinished).and_then(|_| paths.rename()).with_context(|| {
            format!("cannot copy {} to {}", source.display(), paths.finished.display())
        })
    }

    /// Gives all parts of a segment their names, the part of `archives` last.
    pub fn commit(&mut self, segment: u32) -> Result<()> {
        // The first segment is written even without rows, so that each table can be queried.
        let has_rows = self.position_of(PartId { segment, table: Table::Archives }).is_some();
        if segment > 0 && !has_rows {
            return Ok(());
        }

        let mut files = Vec::new();
        for table in Table::of_segments().filter(|&table| table != Table::Archives) {
            let id = PartId { segment, table };
            if !self.adopted.contains(&id) {
                files.push(self.take_part(id)?);
            }
        }
        files.push(self.take_part(PartId { segment, table: Table::Archives })?);
        self.adopted.retain(|id| id.segment != segment);

        // A full disk shows while closing, and then no part may have its name yet.
        files.iter_mut().try_for_each(PartFile::close)?;
        files.iter().try_for_each(PartFile::publish)
    }

    /// Writes a table that is in no segment, replacing what this writer wrote of it before.
    pub fn replace(&self, table: Table, mut rows: RowBuffer) -> Result<()> {
        let mut file = PartFile::create(&self.folder, table, &self.prefix)?;
        for batch in rows.take_all() {
            file.write(&batch)?;
        }
        file.close()?;
        file.publish()
    }

    fn segment_name(&self, segment: u32) -> String {
        format!("{}-{segment:05}", self.prefix)
    }

    fn position_of(&self, id: PartId) -> Option<usize> {
        self.open_parts.iter().position(|part| part.id == id)
    }

    fn create_part(&self, id: PartId) -> Result<PartFile> {
        PartFile::create(&self.folder, id.table, &self.segment_name(id.segment))
    }

    fn open_part(&mut self, id: PartId) -> Result<&mut PartFile> {
        let position = match self.position_of(id) {
            Some(position) => position,
            None => {
                self.open_parts.push(OpenPart { id, file: self.create_part(id)? });
                self.open_parts.len() - 1
            }
        };
        Ok(&mut self.open_parts[position].file)
    }

    /// Takes a part out of the open ones, or makes an empty one.
    fn take_part(&mut self, id: PartId) -> Result<PartFile> {
        match self.position_of(id) {
            Some(position) => Ok(self.open_parts.swap_remove(position).file),
            None => self.create_part(id),
        }
    }
}

/// The two names of a part. Dropping this removes the file, unless it has been renamed.
struct PartPaths {
    unfinished: PathBuf,
    finished: PathBuf,
}

impl PartPaths {
    fn new(folder: &OutputFolder, table: Table, name: &str) -> Self {
        Self {
            unfinished: unfinished_part_path(folder.path(), table, name),
            finished: part_path(folder.path(), table, name),
        }
    }

    fn rename(&self) -> std::io::Result<()> {
        fs::rename(&self.unfinished, &self.finished)
    }
}

impl Drop for PartPaths {
    fn drop(&mut self) {
        fs::remove_file(&self.unfinished).ok();
    }
}

/// A part that is being written under its hidden name.
struct PartFile {
    writer: ParquetWriter,
    paths: PartPaths,
}

impl PartFile {
    fn create(folder: &OutputFolder, table: Table, name: &str) -> Result<Self> {
        let paths = PartPaths::new(folder, table, name);
        let file = File::create(&paths.unfinished)
            .with_context(|| format!("cannot create {}", paths.unfinished.display()))?;
        let writer = ParquetWriter::new(file, table.columns(), table.unique_columns())?;
        Ok(Self { writer, paths })
    }

    fn write(&mut self, batch: &RowBatch) -> Result<()> {
        self.writer.write(&batch.records).with_context(|| self.cannot_write())
    }

    fn close(&mut self) -> Result<()> {
        self.writer.finish().with_context(|| self.cannot_write())
    }

    fn publish(&self) -> Result<()> {
        self.paths.rename().with_context(|| self.cannot_write())
    }

    fn cannot_write(&self) -> String {
        format!("cannot write {}", self.paths.finished.display())
    }
}
