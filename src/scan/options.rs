//! What a scan is asked to do.

use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::reuse::baseline::Suppression;
use crate::remote::Access;
use crate::tables::{Root, Shard};
use crate::text::shell_word;
use crate::verifier::VerifyOptions;
use crate::verify::Severity;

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

    /// As on the command line.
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
    #[default]
    Class,
    Method,
}

impl Detail {
    pub(crate) const ALL: &[Self] = &[Self::Class, Self::Method];

    /// As on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Method => "method",
        }
    }
}

/// Which artifacts of a Maven repository to scan. The others still serve as dependencies.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Patterns of the form `group[:artifact[:version[:classifier]]]`, with `*` for any characters. None means all.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    /// Only the newest version of each artifact.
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
    Never,
}

/// What to scan, and where the report goes.
#[derive(Clone)]
#[non_exhaustive]
pub struct ScanOptions {
    /// Archives, class files and folders; the URLs of repositories and of archives in them; coordinates.
    pub inputs: Vec<PathBuf>,
    /// A new folder, an empty one, or an earlier report, which is then finished or brought up to date. It may be an
    /// `s3://` URL, as may `baseline`.
    pub output: PathBuf,
    pub scope: Scope,
    pub detail: Detail,
    /// How often each strategy verifies each class. Above 1, times are medians, and no earlier rows are reused.
    pub repeat: NonZeroU16,
    /// Worker threads; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether to show progress on stderr.
    pub progress: bool,
    /// The command line, for the `runs` table.
    pub arguments: Vec<String>,
    pub verify: VerifyOptions,
    pub selection: Selection,
    /// An earlier report, whose rows are reused and whose findings count as known. It may be `output` itself.
    pub baseline: Option<PathBuf>,
    pub reuse: Reuse,
    /// The least severity that counts for [`Summary::failures`](super::Summary::failures).
    pub fail_on: Option<Severity>,
    /// Once this is set, the scan finishes the files in hand, keeps their rows, and returns an error.
    pub stop: Arc<AtomicBool>,
    pub(crate) suppressions: Vec<Suppression>,
    /// More inputs, from lists. One that does not exist becomes a row.
    pub(crate) listed: Option<Vec<PathBuf>>,
    /// Says that `listed` has all that the shard would find under `inputs`, whose root this is.
    pub(crate) walked: Option<Root>,
    /// Where coordinates are looked up.
    pub(crate) repository: Option<PathBuf>,
    pub(crate) shard: Option<Shard>,
    /// What the shards of one night have in common.
    pub(crate) batch: Option<String>,
    pub(crate) access: Access,
}

impl ScanOptions {
    /// With the defaults of the command line, but silent.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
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
            reuse: Reuse::default(),
            fail_on: Some(Severity::Error),
            stop: Arc::default(),
            suppressions: Vec::new(),
            listed: None,
            walked: None,
            repository: None,
            shard: None,
            batch: None,
            access: Access::default(),
        }
    }

    pub(crate) fn command_line(&self) -> String {
        self.arguments.iter().map(|argument| shell_word(argument)).collect::<Vec<_>>().join(" ")
    }

    /// As in [`crate::tables::RunIndex`].
    pub(crate) fn command(&self) -> String {
        format!("{} {}", super::output::run::BUILD, self.command_line())
    }

    pub(crate) fn check_stop(&self) -> anyhow::Result<()> {
        anyhow::ensure!(
            !self.stop.load(Relaxed),
            "the scan was stopped; run it again to finish {}",
            self.output.display()
        );
        Ok(())
    }
}
