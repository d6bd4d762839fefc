//! `jarvet spark`, on the driver and on the executors.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;

use super::config::{self, Config};
use super::{Command, Ending, scan};
use crate::remote::is_url;
use crate::scan::input::list::split_at_nul;
use crate::spark::{self, Cluster, Job, Remarks, Request};
use crate::tables::MOST_SHARDS;

const HEADING: &str = "Spark";

/// Scan on an Apache Spark cluster, with each shard as a task
#[derive(clap::Args)]
#[command(mut_arg("shard", |shard| shard.hide(true)))]
#[command(mut_arg("jobs", |jobs| jobs.help("Worker threads of each task [default: spark.task.cpus]")))]
#[group(id = "spark")]
pub struct Arguments {
    #[command(flatten)]
    scan: scan::Arguments,

    /// As for spark-submit: yarn, spark://HOST:PORT, k8s://URL, local[4] [default: Spark's own]
    #[arg(long, value_name = "URL", help_heading = HEADING)]
    master: Option<String>,

    /// Tasks [default: as many as the earlier report has, or else the square root of the number of archives]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_SHARDS)), help_heading = HEADING)]
    shards: Option<u32>,

    /// A property for spark-submit. It is not recorded in the report
    #[arg(long, value_name = "KEY=VALUE", help_heading = HEADING)]
    conf: Vec<String>,

    /// On an executor: the job's description
    #[arg(long, hide = true, requires = "shard")]
    task: Option<PathBuf>,

    /// On an executor: standard input has all the shard's archives
    #[arg(long, hide = true, requires = "task")]
    walked: bool,
}

/// A property may be a secret.
fn without_properties(words: &[OsString]) -> Vec<OsString> {
    let (mut kept, mut words) = (Vec::new(), words.iter());
    while let Some(word) = words.next() {
        match word.as_encoded_bytes() {
            b"--" => kept.extend([word].into_iter().chain(&mut words).cloned()),
            b"--conf" => drop(words.next()),
            bytes if bytes.starts_with(b"--conf=") => {}
            _ => kept.push(word.clone()),
        }
    }
    kept
}

pub fn run(arguments: Arguments, mut config: Config) -> Result<Ending> {
    if let Some(job) = &arguments.task {
        return run_task(&arguments, job);
    }
    config.words = without_properties(&config.words);
    let mut options = arguments.scan.options(&config)?;
    ensure!(options.shard.is_none(), "spark runs all the shards; give their number with --shards");
    options.listed = arguments.scan.read_lists()?;
    scan::stop_on_signals(&options)?;
    let cluster =
        Cluster { master: arguments.master, shards: arguments.shards, properties: arguments.conf };
    let summary =
        spark::run(&options, &cluster, Request { words: config.words, config: config.file })?;
    scan::conclude(summary, &arguments.scan, config.warnings)
}

/// Findings do not fail a task: the driver judges those.
fn run_task(task: &Arguments, job: &Path) -> Result<Ending> {
    // Spark kills only the Python worker.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    let job: Job = serde_json::from_slice(&std::fs::read(job)?).context("cannot read the job")?;
    let Command::Spark(asked) = super::Arguments::try_parse_from(&job.request.words)?.command
    else {
        bail!("the job is not one of jarvet spark")
    };
    let has_moved = std::env::set_current_dir(&job.working_folder).is_ok();
    let mut options =
        asked.scan.options(&config::restore(job.request.words, job.request.config)?)?;
    ensure!(
        has_moved || options.output.is_absolute() || is_url(&options.output),
        "this executor has no folder {}; give absolute paths on a shared file system, or URLs",
        job.working_folder.display()
    );
    let mut list = Vec::new();
    std::io::stdin().read_to_end(&mut list)?;
    options.listed = Some(split_at_nul(&list));
    options.walked = task.walked.then(|| job.root.as_str().into());
    (options.shard, options.batch, options.progress) =
        (task.scan.division.shard, Some(job.batch), false);
    options.jobs = options.jobs.or(task.scan.jobs);
    let summary = crate::scan::scan(&options)?;
    super::print(&super::json_text(&Remarks {
        passed_over: summary.passed_over,
        warnings: summary.warnings,
    }))?;
    Ok(Ending::Clean)
}
