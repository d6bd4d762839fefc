//! `jarvet spark`, on the driver and on the executors.
//!
//! The driver stores its own command line in the job's description. Spark then runs this command
//! again on the executors, with the hidden flag `--task`, and each task works out its options from
//! that command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::FromArgMatches;

use super::config::{Config, ConfigFile};
use super::ending::Ending;
use super::output::{print, to_json};
use super::scan::{self, ScanFlags};
use crate::limits::scan::MAX_SHARDS;
use crate::remote::is_url;
use crate::scan::input::list::split_at_nul;
use crate::spark::{
    self, ClusterOptions, LIST_FILE, SentConfig, SparkJob, SparkRequest, TaskRemarks,
};

const HEADING: &str = "Spark";
const JOBS_HELP: &str = "Worker threads of each task [default: spark.task.cpus]";

/// Scan on an Apache Spark cluster, with each shard as a task
#[derive(clap::Args)]
#[command(mut_arg("shard", |shard| shard.hide(true)))]
#[command(mut_arg("inventory", |inventory| inventory.hide(true)))]
#[command(mut_arg("jobs", |jobs| jobs.help(JOBS_HELP)))]
pub struct SparkFlags {
    #[command(flatten)]
    scan: ScanFlags,

    /// As for spark-submit: yarn, spark://HOST:PORT, k8s://URL, local[4] [default: Spark's own]
    #[arg(long, value_name = "URL", help_heading = HEADING)]
    master: Option<String>,

    /// Tasks [default: as many as the earlier report has, or else the square root of the number of
    /// archives]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_SHARDS)))]
    shards: Option<u32>,

    /// A property for spark-submit. It is not recorded in the report
    #[arg(long, value_name = "KEY=VALUE", help_heading = HEADING)]
    conf: Vec<String>,

    /// On an executor: the job's description
    #[arg(long, hide = true, requires = "shard")]
    task: Option<PathBuf>,
}

/// `program` is the definition of the whole command line.
pub fn run(flags: SparkFlags, config: Config, program: clap::Command) -> Result<Ending> {
    match &flags.task {
        Some(job_file) => run_task(&flags, job_file, program),
        None => run_driver(flags, config),
    }
}

fn run_driver(flags: SparkFlags, mut config: Config) -> Result<Ending> {
    // The words are recorded in the report, and a property may be a secret.
    config.words = without_properties(&config.words);

    let mut options = flags.scan.options(&config)?;
    ensure!(options.shard.is_none(), "spark runs all the shards; give their number with --shards");
    flags.scan.read_lists(&mut options)?;
    scan::stop_on_signals(&options)?;

    let cluster =
        ClusterOptions { master: flags.master, shards: flags.shards, properties: flags.conf };
    let config_file =
        config.file.map(|file| SentConfig { path: file.path.into_os_string(), text: file.text });
    let request = SparkRequest { words: config.words, config: config_file };
    let summary = spark::run(&options, &cluster, request)?;
    scan::conclude(summary, &flags.scan, config.suppressions.warnings)
}

/// Removes each `--conf` and its value.
fn without_properties(words: &[OsString]) -> Vec<OsString> {
    let mut kept = Vec::new();
    let mut words = words.iter().cloned();
    while let Some(word) = words.next() {
        if word == "--" {
            // All that follows is an input, whatever it looks like.
            kept.push(word);
            kept.extend(words);
            break;
        }
        if word == "--conf" {
            words.next();
        } else if !word.as_encoded_bytes().starts_with(b"--conf=") {
            kept.push(word);
        }
    }
    kept
}

/// Scans one shard. Findings do not fail a task, since the driver judges those.
fn run_task(task: &SparkFlags, job_file: &Path, program: clap::Command) -> Result<Ending> {
    // Spark kills only the Python worker that started this process.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;

    // The working folder is about to change.
    let job_file = &std::path::absolute(job_file)?;
    let description = std::fs::read(job_file)?;
    let job: SparkJob = serde_json::from_slice(&description).context("cannot read the job")?;
    let driver = parse_driver_flags(program, &job.request.words)?;

    // Relative paths mean what they meant to the driver only if its folder is shared.
    let is_in_working_folder = std::env::set_current_dir(&job.working_folder).is_ok();
    let config_file = job.request.config.map(|sent| ConfigFile::new(sent.path.into(), sent.text));
    let config = Config::restore(job.request.words, config_file)?;
    let mut options = driver.scan.options(&config)?;
    ensure!(
        is_in_working_folder || options.output.is_absolute() || is_url(&options.output),
        "this executor has no folder {}; give absolute paths on a shared file system, or URLs",
        job.working_folder.display()
    );

    let shipped = job_file.parent().unwrap_or(job_file);
    if !driver.scan.files_from.is_empty() {
        options.listed = Some(split_at_nul(&std::fs::read(shipped.join(LIST_FILE))?));
    }
    options.inventory_folder = Some(shipped.to_owned());
    options.shard = task.scan.sharding.shard;
    options.batch = Some(job.batch);
    options.progress = false;
    options.jobs = options.jobs.or(task.scan.jobs);

    let summary = crate::scan::try_scan(&options)?;
    print(&to_json(&TaskRemarks { passed_over: summary.passed_over, warnings: summary.warnings }))?;
    Ok(Ending::Clean)
}

fn parse_driver_flags(program: clap::Command, words: &[OsString]) -> Result<SparkFlags> {
    let matches = program.try_get_matches_from(words)?;
    let spark =
        matches.subcommand_matches("spark").context("the job is not one of jarvet spark")?;
    Ok(SparkFlags::from_arg_matches(spark)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn properties_are_dropped_but_inputs_are_not() {
        let words = "spark --conf a=1 -q --conf=b=2 -- --conf x".split(' ');
        let words: Vec<_> = words.map(OsString::from).collect();
        assert_eq!(without_properties(&words), ["spark", "-q", "--", "--conf", "x"]);
    }
}
