//! The error of the library's entry points.
//!
//! Inner code returns [`anyhow::Error`]s. Where it knows what kind of failure it has met, it says
//! so with [`Tag::tag`], which leaves the message as it is. The entry point then makes an [`Error`]
//! of the kind that was tagged first, since the code nearest to a failure knows most about it.

use std::fmt;

/// Why a job could not be done. What is wrong with a scanned file is a finding, never this.
///
/// It displays as one line that includes all its causes. [`source`](std::error::Error::source)
/// leads to the same causes as values, such as the [`std::io::Error`] of a missing input.
///
/// ```
/// use jarvet::{ErrorKind, Verifier, VerifyOptions};
///
/// let mut options = VerifyOptions::default();
/// options.jdk = Some("/no/such/jdk".into());
/// let error = Verifier::new(options).err().expect("there is no JDK there");
/// assert_eq!(error.kind(), ErrorKind::Platform);
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    chain: anyhow::Error,
}

/// What an [`Error`] is about, for a caller that has to decide what to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is malformed, or the options contradict each other.
    InvalidOptions,
    /// An input does not exist or cannot be listed, or it has lost all its archives since the last
    /// scan.
    Input,
    /// The JDK cannot be read, or the Java release is not available.
    Platform,
    /// The report or the baseline cannot be read or written, or another process is using it.
    Report,
    /// A server or a bucket that holds inputs cannot be used, or Maven's settings or the cache of
    /// downloads cannot be. The next scan goes on from there.
    Server,
    /// The caller asked for a stop. The next scan goes on from there.
    Stopped,
    /// Threads could not be started, or jarvet itself failed.
    Internal,
}

impl Error {
    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Makes an error that has no cause.
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, chain: anyhow::Error::msg(message.into()) }
    }

    /// Makes an error of the kind that `chain` was tagged with, or else an internal one.
    pub(crate) fn from_tagged(chain: anyhow::Error) -> Self {
        Self { kind: tag_of(&chain).unwrap_or(ErrorKind::Internal), chain }
    }

    /// Hands the error back to `anyhow` code. A plain `?` would show each cause twice: once in
    /// this error's message, and once as its source.
    pub(crate) fn into_anyhow(self) -> anyhow::Error {
        with_tag(self.chain, self.kind)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:#}", self.chain)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.chain.source()
    }
}

/// Lets inner code say what kind of [`Error`] its failure is.
pub trait Tag<T> {
    /// Gives the failure a kind, unless it has one.
    ///
    /// Call it after `context`. The tag takes the place of the outermost error, whose type a
    /// caller can then not ask for.
    fn tag(self, kind: ErrorKind) -> anyhow::Result<T>;
}

impl<T> Tag<T> for anyhow::Result<T> {
    fn tag(self, kind: ErrorKind) -> Self {
        self.map_err(|error| with_tag(error, kind))
    }
}

fn with_tag(error: anyhow::Error, kind: ErrorKind) -> anyhow::Error {
    if tag_of(&error).is_some() { error } else { Tagged { kind, error }.into() }
}

fn tag_of(error: &anyhow::Error) -> Option<ErrorKind> {
    let tagged = error.chain().find_map(|cause| cause.downcast_ref::<Tagged>())?;
    Some(tagged.kind)
}

/// An error with its kind. It has that error's message and source, so a chain reads the same.
#[derive(Debug)]
struct Tagged {
    kind: ErrorKind,
    error: anyhow::Error,
}

impl fmt::Display for Tagged {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.error)
    }
}

impl std::error::Error for Tagged {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.error.source()
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;
    use std::io;

    use anyhow::{Context, anyhow};

    use super::{Error, ErrorKind, Tag};

    fn failed_read() -> anyhow::Result<()> {
        Err(io::Error::other("no disk")).context("cannot read a.jar")
    }

    #[test]
    fn the_first_tag_wins_and_leaves_the_message_alone() {
        let result = failed_read().tag(ErrorKind::Input).context("scan").tag(ErrorKind::Report);
        let error = Error::from_tagged(result.unwrap_err());

        assert_eq!(error.kind(), ErrorKind::Input);
        assert_eq!(error.to_string(), "scan: cannot read a.jar: no disk");
        assert_eq!(format!("{:#}", error.into_anyhow()), "scan: cannot read a.jar: no disk");
    }

    #[test]
    fn the_source_is_the_cause_itself() {
        let error = Error::from_tagged(failed_read().tag(ErrorKind::Input).unwrap_err());
        assert!(error.source().unwrap().is::<io::Error>());
    }

    #[test]
    fn an_error_without_a_tag_is_internal() {
        let error = Error::from_tagged(anyhow!("a worker failed"));
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.source().is_none());
    }
}
