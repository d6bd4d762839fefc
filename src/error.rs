//! The error of the library's entry points.

/// Why a job could not be done. What is wrong with a scanned file is a finding, never this.
#[derive(Debug)]
pub struct Error(pub(crate) anyhow::Error);

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:#}", self.0)
    }
}

impl std::error::Error for Error {}
