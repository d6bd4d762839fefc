//! Running shards as the tasks of a Spark job.
//!
//! Spark schedules and retries. The tasks are the shards of one batch, so a second attempt at one resumes it, or finds
//! it done. The driver only divides the inputs beforehand, and reads the report afterwards.

mod plan;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};
use serde::{Deserialize, Serialize};

use crate::scan::input::inputs::Inputs;
use crate::scan::output::recount::recount;
use crate::scan::{ScanOptions, Summary};
use crate::tables::{Folder, Report, ReportStore};

const JOB: &str = include_str!("job.py");
const OWN_BATCHES: &str = "spark-";
const ROWS_ARE_ELSEWHERE: &str = "the tasks have ended, but not all their rows are here; the output must be a folder that all share, or in S3";
const LAST_LINES_OF_LOG: usize = 20;

pub struct Cluster {
    pub master: Option<String>,
    pub shards: Option<u32>,
    /// Spark's properties, as `key=value`.
    pub properties: Vec<String>,
}

/// What the user asked for, in a form from which an executor can work out the same options.
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub words: Vec<OsString>,
    /// The configuration file's name and text, for its suppressions.
    pub config: Option<(OsString, String)>,
}

/// What every task is told.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub request: Request,
    pub batch: String,
    pub root: String,
    pub working_folder: OsString,
}

/// What a task knows that its rows do not say.
#[derive(Serialize, Deserialize)]
pub struct Remarks {
    pub passed_over: u64,
    pub warnings: Vec<String>,
}

/// An unfinished job of the same command is taken up again. Its finished shards would otherwise serve as their own
/// baseline, and what is new in them would never fail a run.
fn batch_of(options: &ScanOptions, earlier: Option<&Report>) -> String {
    let unfinished =
        earlier.filter(|report| !report.complete).and_then(|report| report.census.0.last());
    let resumed =
        unfinished.filter(|run| run.command == options.command()).and_then(|run| run.batch.clone());
    options.batch.clone().or(resumed.filter(|batch| batch.starts_with(OWN_BATCHES))).unwrap_or_else(
        || {
            format!(
                "{OWN_BATCHES}{:x}",
                SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros()
            )
        },
    )
}

pub fn run(options: &ScanOptions, cluster: &Cluster, request: Request) -> Result<Summary> {
    let started = Instant::now();
    let inputs = Inputs::resolve(options)?;
    let baseline = options.open_baseline()?;
    let output = Folder::probe(&options.output, &options.access())?;
    let earlier = Report::open_for(&options.output, None, &options.access()).ok();
    // With the same number, a shard reads only its own earlier rows.
    let earlier_shards =
        earlier.iter().chain(&baseline).find_map(|report| report.census.0.last()?.shard);
    let (batch, root) = (batch_of(options, earlier.as_ref()), inputs.root.as_str().to_owned());
    drop((earlier, baseline));

    let folder = tempfile::Builder::new()
        .prefix("jarvet-spark-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let folder = folder.path();
    let shards = cluster.shards.or(earlier_shards.map(|shard| shard.count));
    let shards = plan::write_lists(options, &inputs, shards, folder)?;
    let job = Job { request, batch, root, working_folder: std::env::current_dir()?.into() };
    fs::write(folder.join("job.json"), serde_json::to_vec(&job)?)?;
    fs::write(folder.join("job.py"), JOB)?;
    let (binary, shipped) = (std::env::current_exe()?, folder.join("jarvet"));
    fs::hard_link(&binary, &shipped)
        .or_else(|_| fs::copy(&binary, &shipped).map(drop))
        .context("cannot copy jarvet")?;
    submit(options, cluster, folder, shards)?;

    let mut summary = gather(options, &output, &job.batch)?;
    let mut warnings = BTreeSet::new();
    for remarks in serde_json::Deserializer::from_slice(&fs::read(folder.join("remarks"))?)
        .into_iter::<Remarks>()
    {
        let remarks = remarks.context("cannot read what a task said")?;
        summary.passed_over += remarks.passed_over;
        warnings.extend(remarks.warnings);
    }
    summary.warnings.extend(warnings);
    summary.elapsed = started.elapsed();
    Ok(summary)
}

fn submit(options: &ScanOptions, cluster: &Cluster, folder: &Path, shards: u32) -> Result<()> {
    let home = std::env::var_os("SPARK_HOME").filter(|home| !home.is_empty());
    let program = home
        .map_or_else(|| "spark-submit".into(), |home| PathBuf::from(home).join("bin/spark-submit"));
    let shows_bar = options.progress && std::io::stderr().is_terminal();
    let mut command = Command::new(&program);
    command.args(["--name", "jarvet", "--deploy-mode", "client"]);
    command.args(cluster.master.iter().flat_map(|master| ["--master", master]));
    let defaults =
        ["spark.log.level=WARN".to_owned(), format!("spark.ui.showConsoleProgress={shows_bar}")];
    command
        .args(defaults.iter().chain(&cluster.properties).flat_map(|property| ["--conf", property]));
    command.arg(folder.join("job.py")).arg(folder).arg(shards.to_string()).stdin(Stdio::null());
    // Standard output is for the summary.
    let log = folder.join("log");
    if options.progress {
        command.stdout(std::io::stderr());
    } else {
        let file = File::create(&log)?;
        command.stdout(file.try_clone()?).stderr(file);
    }
    let mut child = command.spawn().with_context(|| {
        format!(
            "cannot run {}; install Spark (pip install pyspark), or set SPARK_HOME",
            program.display()
        )
    })?;
    let status = loop {
        if options.check_stop().is_err() {
            kill_process(Pid::from_child(&child), Signal::TERM).ok();
            break child.wait()?;
        }
        match child.try_wait()? {
            Some(status) => break status,
            None => std::thread::sleep(Duration::from_millis(50)),
        }
    };
    options.check_stop()?;
    if status.success() {
        return Ok(());
    }
    if let Ok(failure) = fs::read_to_string(folder.join("failure")) {
        bail!("a task failed on every attempt: {failure}");
    }
    let log = String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned();
    let lines: Vec<_> = log.lines().filter(|line| !line.starts_with(char::is_whitespace)).collect();
    let last = lines[lines.len().saturating_sub(LAST_LINES_OF_LOG)..]
        .iter()
        .map(|line| format!(" | {line:.300}"));
    bail!("spark-submit ended with {status}{}", last.collect::<String>())
}

fn gather(options: &ScanOptions, output: &ReportStore, batch: &str) -> Result<Summary> {
    let open = || {
        output
            .settle(batch)
            .and_then(|()| Report::open_for(&options.output, None, &options.access()))
    };
    let (mut report, started) = (open(), Instant::now());
    // An attempt that Spark has killed may hold its lock for a moment longer.
    while report.is_err() && started.elapsed() < Duration::from_secs(10) {
        std::thread::sleep(Duration::from_millis(200));
        report = open();
    }
    let report = report.context(ROWS_ARE_ELSEWHERE)?;
    report.check_complete(&options.output).context(ROWS_ARE_ELSEWHERE)?;
    ensure!(report.census.finished_in(batch).next().is_some(), ROWS_ARE_ELSEWHERE);
    recount(|table| report.parts(table), options.fail_on)
}
