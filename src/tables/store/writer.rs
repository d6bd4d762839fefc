//! Writing batches to the parts of segments, and committing those.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::checksums::PartChecksum;
use super::names::{part_file, part_path, segment_name, unfinished_part_path};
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
    /// Whether the first segment is written even without rows, so that each table can be queried.
    writes_empty_tables: bool,
}

/// Which part of a [`TableWriter`] is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PartId {
    segment: u32,
    table: Table,
}

struct OpenPart {
    id: PartId,
    file: PartWriter,
}

impl TableWriter {
    /// `prefix` must start with the id of the run.
    pub fn new(folder: Arc<OutputFolder>, prefix: &str) -> Self {
        let prefix = prefix.to_owned();
        Self { folder, prefix, open_parts: Vec::new(), writes_empty_tables: true }
    }

    /// Makes it write no segment without rows. The caller sees to it that each table has a part.
    pub fn without_empty_tables(self) -> Self {
        Self { writes_empty_tables: false, ..self }
    }

    pub fn write(&mut self, segment: u32, batch: &RowBatch) -> Result<()> {
        self.open_part(PartId { segment, table: batch.table })?.write(batch)
    }

    /// Gives all parts of a segment their names, the part of `archives` last.
    pub fn commit(&mut self, segment: u32) -> Result<()> {
        let has_rows = self.position_of(PartId { segment, table: Table::Archives }).is_some();
        let is_needed_empty = segment == 0 && self.writes_empty_tables;
        if !has_rows && !is_needed_empty {
            return Ok(());
        }

        let mut files = Vec::new();
        for table in Table::in_commit_order() {
            files.push(self.take_part(PartId { segment, table })?);
        }
        // A full disk shows while closing, and then no part may have its name yet.
        files.iter_mut().try_for_each(PartWriter::close)?;
        files.iter().try_for_each(|file| file.publish(&self.folder))
    }

    /// Writes a table that is in no segment, replacing what this writer wrote of it before.
    pub fn replace(&self, table: Table, mut rows: RowBuffer) -> Result<()> {
        let mut file = PartWriter::create(&self.folder, table, &self.prefix)?;
        for batch in rows.take_all() {
            file.write(&batch)?;
        }
        file.close()?;
        file.paths.rename().with_context(|| file.paths.cannot_write())
    }

    fn position_of(&self, id: PartId) -> Option<usize> {
        self.open_parts.iter().position(|part| part.id == id)
    }

    fn create_part(&self, id: PartId) -> Result<PartWriter> {
        PartWriter::create(&self.folder, id.table, &segment_name(&self.prefix, id.segment))
    }

    fn open_part(&mut self, id: PartId) -> Result<&mut PartWriter> {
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
    fn take_part(&mut self, id: PartId) -> Result<PartWriter> {
        match self.position_of(id) {
            Some(position) => Ok(self.open_parts.swap_remove(position).file),
            None => self.create_part(id),
        }
    }
}

impl OutputFolder {
    /// Makes the part at `source` this run's, under `name`. If it has that name already, it is left
    /// alone. No file is ever changed in place, so two reports can share one.
    pub fn adopt_part(
        &self,
        table: Table,
        name: &str,
        source: &Path,
        checksum: PartChecksum,
    ) -> Result<()> {
        let paths = PartPaths::new(self, table, name);
        if source == paths.finished {
            return self.list_part(&paths.file, source, checksum);
        }
        link_or_copy(source, &paths.unfinished).with_context(|| {
            format!("cannot copy {} to {}", source.display(), paths.finished.display())
        })?;
        paths.publish(self, checksum)
    }
}

/// Gives a file a second name, or copies it if that is on another file system.
pub fn link_or_copy(source: &Path, target: &Path) -> std::io::Result<()> {
    // A hard link to a symbolic link would break once it is in another folder.
    let linked = fs::canonicalize(source).and_then(|file| fs::hard_link(file, target));
    linked.or_else(|_| fs::copy(source, target).map(drop))
}

/// The two names of a part. Dropping this removes the file, unless it has been renamed.
struct PartPaths {
    unfinished: PathBuf,
    finished: PathBuf,
    /// The finished path, relative to the report.
    file: String,
}

impl PartPaths {
    fn new(folder: &OutputFolder, table: Table, name: &str) -> Self {
        Self {
            unfinished: unfinished_part_path(folder.path(), table, name),
            finished: part_path(folder.path(), table, name),
            file: part_file(table, name),
        }
    }

    fn rename(&self) -> std::io::Result<()> {
        fs::rename(&self.unfinished, &self.finished)
    }

    /// Lists the part as the run's, and gives it its name.
    fn publish(&self, folder: &OutputFolder, checksum: PartChecksum) -> Result<()> {
        folder.list_part(&self.file, &self.unfinished, checksum)?;
        self.rename().with_context(|| self.cannot_write())?;
        folder.note_written(&self.file);
        Ok(())
    }

    fn cannot_write(&self) -> String {
        format!("cannot write {}", self.finished.display())
    }
}

impl Drop for PartPaths {
    fn drop(&mut self) {
        fs::remove_file(&self.unfinished).ok();
    }
}

/// One part of a segment, which is being written under its hidden name.
pub struct PartWriter {
    writer: ParquetWriter,
    paths: PartPaths,
}

impl PartWriter {
    pub fn create(folder: &OutputFolder, table: Table, name: &str) -> Result<Self> {
        let paths = PartPaths::new(folder, table, name);
        let file = File::create(&paths.unfinished)
            .with_context(|| format!("cannot create {}", paths.unfinished.display()))?;
        let writer = ParquetWriter::new(file, table.columns(), table.unique_columns())?;
        Ok(Self { writer, paths })
    }

    pub fn write(&mut self, batch: &RowBatch) -> Result<()> {
        self.writer.write(&batch.records).with_context(|| self.paths.cannot_write())
    }

    pub fn close(&mut self) -> Result<()> {
        self.writer.finish().with_context(|| self.paths.cannot_write())
    }

    /// Gives the closed part its name, in place of any part that has it.
    pub fn publish(&self, folder: &OutputFolder) -> Result<()> {
        let checksum = PartChecksum::of(&self.paths.unfinished);
        self.paths.publish(folder, checksum.with_context(|| self.paths.cannot_write())?)
    }
}
