//! The flags of `jarvet scan`, and the options that they make.

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::config::{Config, ConfigFlags};
use crate::cli::flags::values::one_of;
use crate::cli::flags::{FailOn, OutputFormat, RemoteFlags, ShardFlags, VerifyFlags};
use crate::scan::input::list::read_list;
use crate::scan::{Detail, InputList, Reuse, ScanOptions};

/// Verify every class in jars and folders, and write the results as Parquet tables
#[derive(clap::Args)]
pub struct ScanFlags {
    /// A jar, war, ear, aar, jmod or class file, or a folder of any of them; the http(s):// or
    /// s3:// URL of a repository or an archive; or group:artifact:version, to be looked up in the
    /// one other input
    #[arg(required_unless_present = "files_from", value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,

    /// A list of more inputs, one on each line; - is standard input
    #[arg(long, value_name = "FILE")]
    pub files_from: Vec<PathBuf>,

    /// The report's folder, or s3://bucket/prefix: a new one, an empty one, or an earlier report to
    /// finish or bring up to date
    #[arg(short, long, value_name = "DIR", default_value = "reports/latest")]
    pub output: PathBuf,

    /// Whether the timings table has a row for each class or for each method
    #[arg(long, value_parser = one_of(Detail::ALL, Detail::as_str), default_value = "class")]
    detail: Detail,

    /// Have each strategy verify each class N times, and record the median time and the spread.
    /// Reuses no rows
    #[arg(long, value_name = "N", default_value = "1")]
    pub repeat: NonZeroU16,

    /// Worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// An earlier report, or the output itself: its rows are reused, and only findings that it
    /// lacks fail the run
    #[arg(long, value_name = "DIR")]
    pub baseline: Option<PathBuf>,

    /// With --baseline, a finding is also known if an earlier version of the same artifact had it
    #[arg(long)]
    pub known_across_versions: bool,

    /// Compare files by content, also where size and time are unchanged
    #[arg(long)]
    rehash: bool,

    /// Verify everything again, and reuse no rows
    #[arg(long)]
    fresh: bool,

    /// The least severity of a new finding that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,

    /// Print the summary in this format
    #[arg(long, default_value = "text")]
    pub format: OutputFormat,

    /// No progress, and as text only the findings that fail the run
    #[arg(short, long)]
    pub quiet: bool,

    #[command(flatten)]
    pub config: ConfigFlags,

    #[command(flatten)]
    pub verify: VerifyFlags,

    #[command(flatten)]
    pub sharding: ShardFlags,

    #[command(flatten)]
    remote: RemoteFlags,
}

impl ScanFlags {
    /// The lists of `--files-from` are left unread, since a Spark task is given its own.
    pub fn options(&self, config: &Config) -> Result<ScanOptions> {
        let arguments = config.words.iter().skip(1);

        let mut options = ScanOptions::new(&self.inputs, &self.output);
        options.arguments = arguments.map(|word| word.to_string_lossy().into_owned()).collect();
        options.verify = self.verify.options()?;
        options.scope = self.verify.scope;
        options.selection = self.verify.artifacts.selection();
        options.detail = self.detail;
        options.repeat = self.repeat;
        options.jobs = self.jobs;
        options.progress = !self.quiet;

        options.baseline = self.baseline.clone();
        options.known_across_versions = self.known_across_versions;
        options.reuse = self.reuse();
        options.fail_on = self.fail_on.severity();
        options.suppressions = config.suppressions.in_force.clone();

        options.shard = self.sharding.shard;
        options.batch = self.sharding.batch.clone();
        options.repository = self.remote.repository.clone();
        options.remote = self.remote.options();
        Ok(options)
    }

    fn reuse(&self) -> Reuse {
        if self.fresh {
            Reuse::Never
        } else if self.rehash {
            Reuse::ByContent
        } else {
            Reuse::ByTime
        }
    }

    /// Adds the inputs in the lists of `--files-from` to the options.
    pub fn read_lists(&self, options: &mut ScanOptions) -> Result<()> {
        for path in &self.files_from {
            let entries = read_list(path)?;
            options.lists.push(InputList { path: path.clone(), length: entries.len() });
            options.listed.get_or_insert_default().extend(entries);
        }
        Ok(())
    }
}
