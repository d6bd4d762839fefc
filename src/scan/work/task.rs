//! The pieces into which the work on an input is split.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

use crate::archive::{Archive, ReadError};
use crate::limits::scan::{TASK_CLASSES, TASK_STORED_BYTES};
use crate::scan::input::open::{OUTERMOST, OpenInput};
use crate::scan::output::rows::ArchiveTally;
use crate::scan::output::sink::Ticket;
use crate::scan::reuse::key::InputKeys;
use crate::scan::reuse::planner::PendingInput;

/// What one worker does in one go.
pub struct Task<'s> {
    pub active: Arc<ActiveInput<'s>>,
    /// The position of the archive in its input.
    pub archive: usize,
    pub kind: TaskKind,
}

/// What a task does with its archive.
pub enum TaskKind {
    /// It hashes the archive's bytes.
    Hash,
    /// It verifies the classes with these numbers.
    Verify(Range<usize>),
    /// It looks for what the versions of the artifact's dependencies break.
    FindConflicts,
}

/// An input whose tasks are under way, with their results so far.
pub struct ActiveInput<'s> {
    pub pending: PendingInput,
    /// It is set by the task that hashes the file itself, if the rows can be reused.
    pub reuse_keys: OnceLock<InputKeys>,
    /// In the order of the input's archives.
    pub results: Vec<ArchiveResults>,
    pub ticket: Arc<Ticket<'s>>,
    unfinished_tasks: AtomicUsize,
}

/// What the tasks of one archive have found.
#[derive(Default)]
pub struct ArchiveResults {
    /// It stays unset for an archive that has no bytes of its own.
    pub content_hash: OnceLock<Result<String, ReadError>>,
    pub tally: Mutex<ArchiveTally>,
}

impl<'s> ActiveInput<'s> {
    /// Splits an input into its tasks. Their rows go to the ticket's segment.
    pub fn split(pending: PendingInput, ticket: Arc<Ticket<'s>>) -> Vec<Task<'s>> {
        ticket.count_input();
        let results = pending.input.archives.iter().map(|_| ArchiveResults::default()).collect();
        let active = Arc::new(Self {
            pending,
            reuse_keys: OnceLock::new(),
            results,
            ticket,
            unfinished_tasks: AtomicUsize::new(0),
        });

        let mut tasks = Vec::new();
        for (position, archive) in active.pending.input.archives.iter().enumerate() {
            let task = |kind| Task { active: active.clone(), archive: position, kind };
            tasks.push(task(TaskKind::Hash));

            let Ok(library) = &archive.library else { continue };
            if position == OUTERMOST && !active.pending.artifact.conflicts.is_empty() {
                tasks.push(task(TaskKind::FindConflicts));
            }
            let mut start = 0;
            while start < library.archive.classes.len() {
                let end = end_of_task(&library.archive, start);
                tasks.push(task(TaskKind::Verify(start..end)));
                start = end;
            }
        }
        active.unfinished_tasks.store(tasks.len(), SeqCst);
        tasks
    }

    /// Counts a task as done, and says whether it was the input's last.
    pub fn finish_task(&self) -> bool {
        self.unfinished_tasks.fetch_sub(1, SeqCst) == 1
    }
}

/// The end of the run of classes that begins at `start`.
fn end_of_task(archive: &Archive, start: usize) -> usize {
    let last_end = archive.classes.len().min(start + TASK_CLASSES);
    let mut end = start;
    let mut bytes = 0_u64;
    while end < last_end && bytes < TASK_STORED_BYTES {
        bytes = bytes.saturating_add(archive.stored_size(end));
        end += 1;
    }
    end
}

/// What these classes take up in their archive. A damaged one may claim any sizes.
pub fn stored_bytes(archive: &Archive, classes: Range<usize>) -> u64 {
    classes.map(|class| archive.stored_size(class)).fold(0, u64::saturating_add)
}

/// What an input's file takes up besides its own classes. The progress bar gets this at the end.
pub fn bytes_besides_classes(input: &OpenInput) -> u64 {
    let file = &input.archives[OUTERMOST];
    let Some(source) = &file.source else { return 0 };
    let class_bytes = match &file.library {
        Ok(library) => stored_bytes(&library.archive, 0..library.archive.classes.len()),
        Err(_) => 0,
    };
    source.len().saturating_sub(class_bytes)
}
