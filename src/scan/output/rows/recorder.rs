//! One worker's rows on their way to the sink.

use std::sync::Arc;

use crate::scan::input::open::OpenArchive;
use crate::scan::output::sink::Ticket;
use crate::scan::output::summary::{ArchiveOrder, Summary};
use crate::scan::reuse::baseline::BaselineFilter;
use crate::scan::reuse::planner::PendingInput;
use crate::tables::{FindingRow, RowBuffer};
use crate::verify::{Finding, Settings, Severity};

/// Which archive is meant.
#[derive(Clone, Copy)]
pub struct ArchivePlace<'p> {
    pub pending: &'p PendingInput,
    /// The position of the archive in that input.
    pub position: usize,
}

impl<'p> ArchivePlace<'p> {
    #[inline]
    pub(super) fn archive(self) -> &'p OpenArchive {
        &self.pending.input.archives[self.position]
    }
}

/// What a finding's row says besides the finding and its archive.
#[derive(Clone, Copy, Default)]
pub struct FindingContext<'c> {
    pub entry: Option<&'c str>,
    pub class: Option<&'c str>,
    pub source_file: Option<&'c str>,
    pub listing: Option<&'c str>,
}

/// Collects one worker's rows, and counts its share of the summary from them.
pub struct RowRecorder<'s> {
    pub(super) rows: RowBuffer,
    pub(super) summary: Summary,
    pub(super) run_id: &'s str,
    pub(super) settings: &'s Settings,
    /// The ticket of the segment that the unsent rows belong to.
    ticket: Option<Arc<Ticket<'s>>>,
    filter: &'s BaselineFilter<'s>,
    fail_on: Option<Severity>,
}

impl<'s> RowRecorder<'s> {
    /// It needs a ticket before it is given any rows.
    pub fn new(
        settings: &'s Settings,
        run_id: &'s str,
        filter: &'s BaselineFilter<'s>,
        fail_on: Option<Severity>,
    ) -> Self {
        let rows = RowBuffer::default();
        let summary = Summary::of_strategies(settings);
        Self { rows, summary, run_id, settings, ticket: None, filter, fail_on }
    }

    /// Makes the next rows go to this ticket's segment. Those of another segment are sent first.
    pub fn use_ticket(&mut self, ticket: &Arc<Ticket<'s>>) {
        if !self.ticket.as_ref().is_some_and(|held| Arc::ptr_eq(held, ticket)) {
            self.send_all();
            self.ticket = Some(ticket.clone());
        }
    }

    /// Sends the remaining rows, and gives up the ticket.
    pub fn finish(mut self) -> Summary {
        self.send_all();
        self.summary
    }

    /// Sends the batches that have filled up. One class can have a vast number of rows, so loops
    /// call this as they go.
    #[inline]
    pub(super) fn send_full(&mut self) {
        let Some(ticket) = &self.ticket else { return };
        for batch in self.rows.take_full() {
            ticket.send_rows(batch);
        }
    }

    fn send_all(&mut self) {
        let Some(ticket) = &self.ticket else { return };
        for batch in self.rows.take_all() {
            ticket.send_rows(batch);
        }
    }

    pub(super) fn record_finding(
        &mut self,
        place: ArchivePlace,
        context: FindingContext,
        finding: &Finding,
    ) {
        let row = FindingRow {
            archive: &place.archive().label,
            entry: context.entry,
            class: context.class,
            method: finding.method.as_deref(),
            strategy: finding.strategy.as_deref(),
            code: finding.code,
            severity: finding.severity.as_str(),
            offset: finding.offset,
            source_file: context.source_file,
            line: finding.line,
            expected: finding.expected.as_deref(),
            actual: finding.actual.as_deref(),
            message: &finding.message,
            known: false,
            suppression: None,
            listing: context.listing,
        };
        let ArchivePlace { pending, position } = place;
        pending.note_finding(finding);
        let row = self.filter.classify(row, pending.artifact.coordinates());
        let order = ArchiveOrder { input: pending.number, archive: position };
        self.summary.add_finding(&row, self.fail_on, order, &pending.input.path);
        self.rows.push(row);
    }
}
