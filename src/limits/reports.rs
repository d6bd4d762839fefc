//! Bounds on what reports and the terminal show, and on what the command line accepts.

use std::ops::Range;
use std::time::Duration;

/// How long the lists of a report may be. Its totals count every row all the same.
#[derive(Clone, Copy)]
pub struct ListLimits {
    /// The archives in each of the lists of new, known and suppressed findings.
    pub archives: usize,
    /// The findings of all archives together.
    pub findings: u64,
    pub missing_classes: usize,
    /// The examples of each kind of disagreement.
    pub examples: usize,
    /// The slowest classes or methods.
    pub slowest: usize,
}

impl ListLimits {
    /// HTML is folded and searched, and JSON is read by programs, so their lists can be long.
    pub const FULL: Self =
        Self { archives: 500, findings: 1500, missing_classes: 25, examples: 20, slowest: 20 };

    /// Markdown is pasted into a comment, and read without folding or searching.
    pub const BRIEF: Self =
        Self { archives: 25, findings: 40, missing_classes: 10, examples: 2, slowest: 10 };

    /// A report that is only compared with a later one shows nothing but its totals.
    pub const TOTALS_ONLY: Self =
        Self { archives: 0, findings: 0, missing_classes: 0, examples: 0, slowest: 0 };
}

/// The characters that a report shows of a name. A name can be 64 KiB long.
pub const TEXT_CHARACTERS: usize = 1000;

/// The characters that it shows of a message, which may end in a path through many methods.
pub const MESSAGE_CHARACTERS: usize = 5000;

/// The missing classes that a report counts at one time, so that memory does not follow the size
/// of a mirror. Past this, the rarer half is forgotten.
pub const COUNTED_MISSING_CLASSES: usize = 200_000;

/// The missing shards that a report's text names. Its JSON lists them all.
pub const NAMED_MISSING_SHARDS: usize = 20;

/// The characters of a label on a chart's axis. A longer one would crowd out the plot.
pub const CHART_LABEL_CHARACTERS: usize = 16;

/// The results in a SARIF log. GitHub refuses more.
pub const SARIF_RESULTS: usize = 25_000;

/// The results of one run that GitHub keeps. Of more, it would choose which to drop.
pub const GITHUB_RESULTS_PER_RUN: usize = 5_000;

/// The runs of one log that GitHub accepts.
pub const GITHUB_RUNS_PER_LOG: usize = 20;

/// The characters of a line about a finding in a scan's summary. The table has the whole text.
pub const SUMMARY_LINE_CHARACTERS: usize = 600;

/// The missing classes that a scan's summary names, which is as many as fit a line or two.
pub const SUMMARY_MISSING_CLASSES: usize = 3;

/// The classes of a mostly reused report whose summary still looks for the missing ones among them.
/// Their names are read back from the tables, which would add to every night of a large mirror.
pub const SUMMARY_SEARCHED_CLASSES: u64 = 100_000;

/// The suspect groups that a hunt's summary shows. `groups.tsv` lists them all.
pub const SUMMARY_HUNT_GROUPS: usize = 10;

/// The entries that `explain` keeps of those that match a name equally well. Each keeps its archive
/// open.
pub const EXPLAIN_CANDIDATE_CLASSES: usize = 8;

/// The methods that `explain` suggests when the class lacks the one that was asked for.
pub const EXPLAIN_SUGGESTED_METHODS: usize = 20;

/// How far `explain` follows a chain of superclasses, which may be a circle.
pub const EXPLAIN_SUPERCLASS_DEPTH: usize = 24;

/// The frames that `explain` shows of a strategy at one instruction. `kildall` may have thousands.
pub const EXPLAIN_FRAMES_PER_INSTRUCTION: usize = 4;

/// The steps that `explain` shows of a witness. Of a longer path it shows the start and the end.
pub const EXPLAIN_WITNESS_STEPS: usize = 200;

/// The size of `jarvet.toml`, which is read whole, and may have come with the scanned code.
pub const CONFIG_FILE_BYTES: u64 = 16 << 20;

/// The seconds that a flag's time may be. The end keeps a deadline from overflowing the clock.
pub const FLAG_SECONDS: Range<f64> = 0.001..1e9;

/// The greatest `--max-nesting`. No real archive comes near it.
pub const MAX_NESTING_DEPTH: i64 = 1000;

/// The greatest `--retries`, so that a slip of the finger cannot make a scan wait for ever.
pub const MAX_RETRIES: i64 = 1000;

/// How long a peer may take on one class without `--peer-timeout`, since it may never answer.
pub const DEFAULT_PEER_TIMEOUT: Duration = Duration::from_secs(30);

/// The classes that a hunt tries when it is given neither `--count` nor `--time`.
pub const DEFAULT_HUNT_CLASSES: u64 = 100_000;
