//! Running `spark-submit`, and saying why it failed.

use std::fmt::Write;
use std::fs::{self, File};
use std::io::{IsTerminal, stderr};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rustix::process::{Pid, Signal, kill_process};

use crate::limits::scan::{SPARK_LOG_LINE_LENGTH, SPARK_LOG_LINES};
use crate::scan::ScanOptions;

const SCRIPT: &str = include_str!("job.py");
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What `jarvet spark` takes besides the options of a scan.
pub struct ClusterOptions {
    /// The argument of Spark's `--master`.
    pub master: Option<String>,
    /// The number of tasks.
    pub shards: Option<u32>,
    /// Spark's properties, as `key=value`.
    pub properties: Vec<String>,
}

/// Runs the job whose files are in `folder`, and waits for its end or for a stop.
pub fn submit(
    options: &ScanOptions,
    cluster: &ClusterOptions,
    folder: &Path,
    shards: u32,
) -> Result<()> {
    let script = folder.join("job.py");
    fs::write(&script, SCRIPT)?;
    let mut command = spark_submit(options, cluster);
    command.arg(script).arg(folder).arg(shards.to_string()).stdin(Stdio::null());

    // Standard output is for the summary.
    let log = folder.join("log");
    if options.progress {
        command.stdout(stderr());
    } else {
        let file = File::create(&log)?;
        command.stdout(file.try_clone()?).stderr(file);
    }

    let child = command.spawn().with_context(|| {
        let program = command.get_program().display();
        format!("cannot run {program}; install Spark (pip install pyspark), or set SPARK_HOME")
    })?;
    let status = wait(child, options)?;
    options.check_stop()?;
    if status.success() {
        return Ok(());
    }

    if let Ok(failure) = fs::read_to_string(folder.join("failure")) {
        bail!("a task failed on every attempt: {failure}");
    }
    bail!("spark-submit ended with {status}{}", end_of_log(&log))
}

/// The command with Spark's own flags.
fn spark_submit(options: &ScanOptions, cluster: &ClusterOptions) -> Command {
    let program = match std::env::var_os("SPARK_HOME") {
        Some(home) if !home.is_empty() => Path::new(&home).join("bin/spark-submit"),
        _ => PathBuf::from("spark-submit"),
    };
    let mut command = Command::new(program);
    // The script has to run here, where its folder is.
    command.args(["--name", "jarvet", "--deploy-mode", "client"]);
    if let Some(master) = &cluster.master {
        command.args(["--master", master]);
    }

    // The user's properties come last, so that they override these.
    let shows_bar = options.progress && stderr().is_terminal();
    command.args(["--conf", "spark.log.level=WARN"]);
    command.args(["--conf", &format!("spark.ui.showConsoleProgress={shows_bar}")]);
    for property in &cluster.properties {
        command.args(["--conf", property]);
    }
    command
}

/// Waits for the child, and passes a stop on to it.
fn wait(mut child: Child, options: &ScanOptions) -> Result<ExitStatus> {
    while !options.is_stopped() {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    // Unlike a kill, this lets Spark cancel its tasks.
    kill_process(Pid::from_child(&child), Signal::TERM).ok();
    Ok(child.wait()?)
}

/// The last lines of the log, each after a bar, for a message of one line.
fn end_of_log(log: &Path) -> String {
    let log = fs::read(log).unwrap_or_default();
    let log = String::from_utf8_lossy(&log);
    // The indented lines are stack traces.
    let lines: Vec<_> = log.lines().filter(|line| !line.starts_with(char::is_whitespace)).collect();

    let mut text = String::new();
    for line in &lines[lines.len().saturating_sub(SPARK_LOG_LINES)..] {
        write!(text, " | {line:.SPARK_LOG_LINE_LENGTH$}").ok();
    }
    text
}
