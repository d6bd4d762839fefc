//! Making the earlier rows that inputs have claimed a part of this run, with as little writing as
//! will do.

use anyhow::{Context, Result};
use foldhash::HashSet;

use super::baseline::BaselineFilter;
use super::claimed::ClaimedSegment;
use super::prior_runs::PriorRuns;
use super::segment::{PriorSegment, SegmentOrigin};
use crate::limits::scan::{
    MAX_SMALL_SEGMENTS, SEGMENT_INPUTS, SMALL_SEGMENT_BYTES, SMALL_SEGMENT_INPUTS,
};
use crate::parallel;
use crate::scan::options::ScanOptions;
use crate::scan::output::summary::Summary;
use crate::tables::{
    OutputFolder, PartWriter, RowBuffer, Shard, Table, count_rows, part_path, run_of_part,
    segment_name,
};
use crate::verify::Settings;

/// A large part that is damaged, and has kept its size and time, shows only when it is decoded.
const CANNOT_TAKE_OVER: &str =
    "cannot take over earlier rows (if they are damaged, scan with --rehash)";

/// Takes over the claimed rows, once no more inputs will claim any.
pub struct RowCopier<'c> {
    pub options: &'c ScanOptions,
    pub settings: &'c Settings,
    pub prior: &'c PriorRuns,
    pub filter: &'c BaselineFilter<'c>,
    pub folder: &'c OutputFolder,
    pub run_id: &'c str,
}

/// Where the rows are that a run has taken over, and where they are from.
#[derive(Default)]
pub struct TakenOver {
    /// The names of the segments that hold them.
    pub segments: HashSet<String>,
    /// The ids of the runs that measured them, or wrote those segments.
    pub runs: HashSet<String>,
}

/// A segment of this run that is made of earlier ones.
struct MadeSegment {
    name: String,
    summary: Summary,
    measured_by: Vec<String>,
}

impl RowCopier<'_> {
    /// Adds the rows to the report and to the summary, which so far has what this run verified.
    pub fn copy_all(&self, summary: &mut Summary) -> Result<TakenOver> {
        let groups = self.groups(summary).into_iter().enumerate();
        let made = parallel::try_map(groups, |(number, group)| self.make_segment(number, &group))?;

        let mut taken = TakenOver::default();
        for segment in made {
            summary.absorb(segment.summary);
            taken.runs.extend(segment.measured_by);
            taken.runs.insert(run_of_part(&segment.name).to_owned());
            taken.segments.insert(segment.name);
        }
        Ok(taken)
    }

    /// The positions of the segments that have claims, in groups that each become one segment.
    fn groups(&self, verified: &Summary) -> Vec<Vec<usize>> {
        let segments = &self.prior.segments;
        let claimed = (0..segments.len()).filter(|&position| segments[position].claimed() > 0);
        let (small, large): (Vec<_>, Vec<_>) =
            claimed.partition(|&position| is_small(&segments[position]));
        let mut groups: Vec<_> = large.into_iter().map(|position| vec![position]).collect();

        // A night on which nothing has changed writes nothing, not even to tidy up.
        let has_changes = verified.archives > 0
            || small.iter().any(|&position| !segments[position].is_fully_claimed());
        if !has_changes || small.len() < MAX_SMALL_SEGMENTS {
            groups.extend(small.into_iter().map(|position| vec![position]));
            return groups;
        }

        let mut joined = Vec::new();
        let mut joined_inputs = 0;
        for position in small {
            if joined_inputs >= SEGMENT_INPUTS {
                groups.push(std::mem::take(&mut joined));
                joined_inputs = 0;
            }
            joined.push(position);
            joined_inputs += segments[position].claimed();
        }
        groups.push(joined);
        groups
    }

    fn make_segment(&self, number: usize, group: &[usize]) -> Result<MadeSegment> {
        let Self { options, prior, filter, .. } = *self;
        let mut summary = Summary::of_strategies(self.settings);
        let mut sources = Vec::new();
        for &position in group {
            options.check_stop()?;
            let source =
                ClaimedSegment::read(prior, position, filter, options.fail_on, &mut summary);
            sources.push(source.context(CANNOT_TAKE_OVER)?);
        }

        let name = match &sources[..] {
            [only] if self.may_keep_its_name(only) => only.segment.name.clone(),
            _ => segment_name(&format!("{}-r{number}", self.run_id), 0),
        };
        for table in Table::in_commit_order() {
            self.make_part(table, &name, &sources)?;
        }
        let count = |table| count_rows(&part_path(self.folder.path(), table, &name));
        summary.disagreements = count(Table::Disagreements)?;
        summary.dependencies = count(Table::Dependencies)?;

        // To remove them now, and not at the end, keeps the report from doubling on disk.
        for old in sources.iter().map(|source| source.segment) {
            if old.origin == SegmentOrigin::Output && old.name != name {
                self.folder.remove_segment(&old.name)?;
            }
        }
        let measured_by = sources.into_iter().flat_map(|source| source.measured_by).collect();
        Ok(MadeSegment { name, summary, measured_by })
    }

    /// A segment's name says which run wrote it, and so what its shard and its root are, and
    /// whether its unsuppressed findings have been reported. All of that has to stay true.
    fn may_keep_its_name(&self, source: &ClaimedSegment) -> bool {
        let segment = source.segment;
        source.is_whole()
            && segment.origin == SegmentOrigin::Output
            && Shard::of_run(&segment.name) == self.prior.shard
            && segment.root == self.prior.root
            && segment.run_completed
            && !source.has_lost_a_suppression
    }

    fn make_part(&self, table: Table, name: &str, sources: &[ClaimedSegment]) -> Result<()> {
        if let [only] = sources
            && only.is_current(table)
            && let Some(checksum) = only.segment.checksum(table)
        {
            return self.folder.adopt_part(table, name, &only.segment.part(table), checksum);
        }

        let mut part = PartWriter::create(self.folder, table, name)?;
        let mut rows = RowBuffer::default();
        for source in sources {
            let copied = source.copy(table, &mut rows, &mut |rows| {
                self.options.check_stop()?;
                rows.take_full().try_for_each(|batch| part.write(&batch))
            });
            self.options.check_stop()?;
            copied.context(CANNOT_TAKE_OVER)?;
        }
        rows.take_all().try_for_each(|batch| part.write(&batch))?;
        part.close()?;
        part.publish(self.folder)
    }
}

/// Whether the claimed rows of a segment are too few to be worth files of their own.
fn is_small(segment: &PriorSegment) -> bool {
    if segment.claimed() >= SMALL_SEGMENT_INPUTS {
        return false;
    }
    let parts = Table::of_segments().filter_map(|table| segment.part(table).metadata().ok());
    let bytes: u64 = parts.map(|metadata| metadata.len()).sum();
    bytes / segment.files as u64 * (segment.claimed() as u64) < SMALL_SEGMENT_BYTES
}
