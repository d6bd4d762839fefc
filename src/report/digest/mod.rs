//! The tables of one report, reduced to a bounded size. Serialised, these types are the JSON format, which
//! `docs/reports.md` describes: add fields, and never rename or remove one.

pub mod checks;
pub mod disagreements;
pub mod findings;
pub mod missing;
pub mod overview;
pub mod proofs;
mod timing_rows;
pub mod timings;

use anyhow::Result;
use serde::Serialize;

use super::source::Source;

/// How long the lists may be.
#[derive(Clone, Copy)]
pub struct Limits {
    /// In each of the lists of new, known and suppressed findings.
    pub archives: usize,
    /// Over all archives.
    pub findings: u64,
    pub missing_classes: usize,
    /// Of each kind of disagreement.
    pub examples: usize,
    pub slowest: usize,
}

impl Limits {
    pub const PAGE: Self =
        Self { archives: 500, findings: 1500, missing_classes: 25, examples: 20, slowest: 20 };
    /// For text that is pasted into a comment, and read without folding or searching.
    pub const BRIEF: Self =
        Self { archives: 25, findings: 40, missing_classes: 10, examples: 2, slowest: 10 };
    /// For a report that is only compared with.
    pub const TOTALS: Self =
        Self { archives: 0, findings: 0, missing_classes: 0, examples: 0, slowest: 0 };
}

#[derive(Serialize)]
pub struct Digest {
    #[serde(flatten)]
    pub overview: overview::Overview,
    pub findings: findings::Findings,
    pub missing_classes: missing::MissingClasses,
    #[serde(flatten)]
    pub checks: checks::Checks,
    pub disagreements: disagreements::Disagreements,
    pub performance: timings::Performance,
}

impl Digest {
    pub fn of(source: &Source, limits: Limits) -> Result<Self> {
        let audit = || -> Result<_> {
            Ok((
                overview::read(source)?,
                findings::read(source, limits)?,
                missing::read(source, limits.missing_classes)?,
                checks::read(source)?,
                disagreements::read(source, limits.examples)?,
            ))
        };
        let (audit, performance) = rayon::join(audit, || timings::read(source, limits.slowest));
        let (overview, findings, missing_classes, checks, disagreements) = audit?;
        Ok(Self {
            overview,
            findings,
            missing_classes,
            checks,
            disagreements,
            performance: performance?,
        })
    }
}

/// What a comparison shows of one report.
#[derive(Serialize)]
pub struct Point {
    pub folder: String,
    pub complete: bool,
    /// The newest, if there are shards.
    pub run: Option<super::source::Run>,
    pub wall_nanos: Option<u64>,
    pub archives: overview::Archives,
    pub classes: overview::Verdicts,
    pub findings: findings::Counts,
    pub new_findings: findings::Counts,
    pub disagreements: u64,
    pub strategies: Vec<Speed>,
}

#[derive(Serialize)]
pub struct Speed {
    pub strategy: String,
    #[serde(flatten)]
    pub work: timings::Work,
}

impl Point {
    pub fn of(Digest { overview, findings, disagreements, performance, .. }: &Digest) -> Self {
        let speed =
            |timed: &timings::Timed| Speed { strategy: timed.strategy.clone(), work: timed.all };
        Self {
            folder: overview.folder.clone(),
            complete: overview.complete,
            run: overview.runs.last().cloned(),
            wall_nanos: overview.wall_nanos(),
            archives: overview.archives,
            classes: overview.classes,
            findings: findings.counts,
            new_findings: findings.new.counts,
            disagreements: disagreements.count,
            strategies: performance.strategies.iter().map(speed).collect(),
        }
    }
}

/// Its `entry_ref` makes a key only where there is none.
type ByName<V> = hashbrown::HashMap<String, V, foldhash::fast::RandomState>;
