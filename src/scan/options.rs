//! What a scan is asked to do.

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::anyhow;

use super::suppression::Suppression;
use crate::error::{Error, ErrorKind, Tag};
use crate::limits::scan::MAX_REMOTE_TIMEOUT;
use crate::remote::RemoteOptions;
use crate::tables::Shard;
use crate::text::shell_word;
use crate::verifier::VerifyOptions;
use crate::verify::Severity;

/// A hash of jarvet's source, which `build.rs` computes.
pub const BUILD: &str = env!("JARVET_BUILD");

/// A hash of just the code that can decide a row. Rows are reused for as long as it stays the same.
pub const ROW_CODE: &str = env!("JARVET_ROW_CODE");

/// Which classes a class sees, after itself and the platform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// `Maven` where a POM lies beside the jar, else `Jar`.
    #[default]
    Auto,
    /// Its own archive, with the libraries of a war or Spring Boot jar.
    Jar,
    /// All inputs, as one class path.
    Classpath,
    /// Its own archive, then what its POM resolves to within its repository.
    Maven,
}

impl Scope {
    pub(crate) const ALL: &[Self] = &[Self::Auto, Self::Jar, Self::Classpath, Self::Maven];

    /// The scope's name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Jar => "jar",
            Self::Classpath => "classpath",
            Self::Maven => "maven",
        }
    }
}

/// What a row of the `timings` table covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// One strategy's work on one class.
    #[default]
    Class,
    /// One strategy's work on one method.
    Method,
}

impl Detail {
    pub(crate) const ALL: &[Self] = &[Self::Class, Self::Method];

    /// The detail's name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Method => "method",
        }
    }
}

/// Which artifacts of a Maven repository to scan. The others still serve as dependencies.
///
/// A pattern has the form `group[:artifact[:version[:classifier]]]`, with `*` for any characters.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Patterns for the artifacts to scan. If there are none, all artifacts are scanned.
    pub include: Vec<String>,
    /// Patterns for the artifacts to pass over, even if they are included.
    pub exclude: Vec<String>,
    /// Whether to scan only the newest version of each artifact.
    pub latest: bool,
}

/// How far a scan trusts earlier rows, in its own folder or in the baseline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reuse {
    /// A file whose size and time are unchanged is not read.
    #[default]
    ByTime,
    /// Every file is read, to compare its content.
    ByContent,
    /// Every file is verified again.
    Never,
}

/// A file of `--files-from`.
#[derive(Clone)]
pub struct InputList {
    pub path: PathBuf,
    /// How many inputs it names.
    pub length: usize,
}

/// What to scan, and where the report goes. Start from [`ScanOptions::new`], and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Archives, class files and folders; the URLs of repositories and of archives in them; and
    /// coordinates of the form `group:artifact:version[:classifier][@extension]`.
    pub inputs: Vec<PathBuf>,
    /// More inputs, as from `--files-from`. One of these that does not exist is recorded as an
    /// unreadable archive, and does not end the scan. With a list, even an empty one, `inputs` may
    /// be empty.
    pub listed: Option<Vec<PathBuf>>,
    /// The folder or URL of the Maven repository in which coordinates are looked up. By default it
    /// is the one input that is not coordinates.
    pub repository: Option<PathBuf>,
    /// A new folder, an empty one, or an earlier report, which is then finished or brought up to
    /// date. It may be an `s3://` URL, as may `baseline`.
    pub output: PathBuf,
    /// Which classes a class sees.
    pub scope: Scope,
    /// Whether classes or methods are timed.
    pub detail: Detail,
    /// How often each strategy verifies each class. Above 1, times are medians, and no earlier rows
    /// are reused.
    pub repeat: NonZeroU16,
    /// The number of worker threads; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether to show progress on stderr.
    pub progress: bool,
    /// The command line, for the `runs` table.
    pub arguments: Vec<String>,
    /// How each class is judged.
    pub verify: VerifyOptions,
    /// Which artifacts of a Maven repository are scanned.
    pub selection: Selection,
    /// An earlier report, whose rows are reused and whose findings count as known. It may be
    /// `output` itself.
    pub baseline: Option<PathBuf>,
    /// Whether a finding also counts as known if the baseline has it for an earlier version of the
    /// same artifact.
    pub known_across_versions: bool,
    /// How far earlier rows are trusted.
    pub reuse: Reuse,
    /// The least severity that counts for [`Summary::failures`](crate::Summary::failures). With
    /// `None`, no finding does.
    pub fail_on: Option<Severity>,
    /// The findings that do not count as failures.
    pub suppressions: Vec<Suppression>,
    /// The part of the inputs to scan; by default all of them.
    pub shard: Option<Shard>,
    /// A name for the shards of one scan, such as its date. It needs `shard`.
    ///
    /// A shard that is left from another batch counts as missing from the report. A shard that has
    /// finished in this batch with the same `arguments` is not scanned again, whatever the other
    /// options are: its summary is read from the report. The shards of a batch list their inputs
    /// only once, and share that list through the report.
    pub batch: Option<String>,
    /// How servers are reached. Its time-out must be above zero, and at most a billion seconds.
    pub remote: RemoteOptions,
    /// Once this is set, the scan finishes the files in hand, keeps their rows, and returns an
    /// error of the kind [`ErrorKind::Stopped`].
    pub stop: Arc<AtomicBool>,
    /// The lists that `listed` was read from, in order.
    pub(crate) lists: Vec<InputList>,
    /// Where the shards of a batch keep their inventory, if not in the report.
    pub(crate) inventory_folder: Option<PathBuf>,
}

impl ScanOptions {
    /// Makes options with the defaults of the command line, but without progress.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            listed: None,
            repository: None,
            output: output.into(),
            scope: Scope::default(),
            detail: Detail::default(),
            repeat: NonZeroU16::MIN,
            jobs: None,
            progress: false,
            arguments: Vec::new(),
            verify: VerifyOptions::default(),
            selection: Selection::default(),
            baseline: None,
            known_across_versions: false,
            reuse: Reuse::default(),
            fail_on: Some(Severity::Error),
            suppressions: Vec::new(),
            shard: None,
            batch: None,
            remote: RemoteOptions::default(),
            stop: Arc::default(),
            lists: Vec::new(),
            inventory_folder: None,
        }
    }

    /// Refuses what the types alone do not rule out.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        if self.batch.is_some() && self.shard.is_none() {
            return Err(Error::new(ErrorKind::InvalidOptions, "a batch needs a shard"));
        }
        if self.remote.timeout.is_zero() || self.remote.timeout > MAX_REMOTE_TIMEOUT {
            let seconds = MAX_REMOTE_TIMEOUT.as_secs();
            let message = format!("the time-out must be above zero, and at most {seconds} s");
            return Err(Error::new(ErrorKind::InvalidOptions, message));
        }
        self.suppressions.iter().try_for_each(Suppression::check_has_pattern)
    }

    /// The arguments, quoted for a shell.
    pub(crate) fn command_line(&self) -> String {
        let words: Vec<_> = self.arguments.iter().map(|argument| shell_word(argument)).collect();
        words.join(" ")
    }

    /// The build and the arguments, by which a batch recognises a run that it has done.
    pub(crate) fn command(&self) -> String {
        format!("{BUILD} {}", self.command_line())
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Relaxed)
    }

    /// The kind for the failure of a step that a stop cuts short, such as a wait or a request.
    pub(crate) fn stopped_or(&self, kind: ErrorKind) -> ErrorKind {
        if self.is_stopped() { ErrorKind::Stopped } else { kind }
    }

    /// Fails if the caller has asked for a stop.
    pub(crate) fn check_stop(&self) -> anyhow::Result<()> {
        if !self.is_stopped() {
            return Ok(());
        }
        let output = self.output.display();
        Err(anyhow!("the scan was stopped; run it again to finish {output}"))
            .tag(ErrorKind::Stopped)
    }
}
