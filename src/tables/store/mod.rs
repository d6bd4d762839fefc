//! A report as a whole: how its files are named, committed, locked, sharded and uploaded.
//!
//! A process may be killed between any two steps below. Each order is chosen so that a reader never
//! takes half a report for a whole one, and the next run can go on from what is there.
//!
//! # Files
//!
//! ```text
//! .jarvet-report                    the marker: holds the format version, and is locked
//! .locks/                           more locks, made by shards
//! .checksums-RUN                    a journal: the parts that are the run's (`checksums`)
//! .basis-RUN-0, .digests-RUN, …     more journals: notes for the next run
//! .inventory/                       the list of the inputs' files, which a batch shares
//! runs/part-RUN.parquet             one row; `earlier_runs` is alike
//! TABLE/part-RUN-00000.parquet      a part of a segment that the run verified
//! TABLE/part-RUN-r0-00000.parquet   a part of a segment that it took over from earlier runs
//! TABLE/.part-….tmp                 a part that is being written
//! ```
//!
//! `RUN` is the id of the run that wrote the file. Ids sort by time, and a shard's ends in its tag,
//! so a name says which shard a file belongs to (`names`). A run may *keep* a segment of an earlier
//! run of its shard, under that name, and then lists it in its journal.
//!
//! No file is changed once it has its name. A run replaces its own parts of `runs` and
//! `earlier_runs` whole, by a rename, and so it may the parts of `archives` and `findings` of a
//! segment that it keeps.
//!
//! # Committing
//!
//! A *segment* holds all the rows of some input files, in one part of each table. Its parts get
//! their names only when all are complete, the part of `archives` last (`writer`). They are removed
//! in the opposite order. So an archive that has a row has all of its rows, and parts without a
//! partner in `archives` are litter, which the next run removes.
//!
//! A run writes its row of `runs` as unfinished before it changes any segment, and as complete when
//! it is done. A report is finished if it has exactly one complete run for each shard of its newest
//! scan (`run_index`).
//!
//! # Sharing
//!
//! File locks admit readers, or one whole scan, or different shards of the same count (`locks`).
//! A run replaces only its own shard's files, and does not look at its siblings'. Files from
//! another division of the inputs are *foreign*. Every shard may reuse their rows, so the last one
//! to finish removes them.
//!
//! Shards that name a *batch* are done at most once in it: a second attempt waits for the first,
//! and then finds its complete row.
//!
//! # Buckets
//!
//! A run on a bucket downloads the files that concern its shard into a temporary folder
//! (`location`), works there as on any other report, and uploads what it wrote at the end. A bucket
//! has no locks, so `publish` decides afterwards between two runs of one shard.

pub mod checksums;
pub mod location;
mod locks;
pub mod names;
pub mod output;
mod publish;
pub mod report;
mod run_index;
pub mod writer;
