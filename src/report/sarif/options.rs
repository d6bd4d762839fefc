//! What a log is made for.

/// The choices that the user has about a log.
#[derive(Clone)]
pub struct SarifOptions {
    /// It goes before the paths of source files.
    pub source_root: String,
    pub reader: SarifReader,
}

/// Who reads a log.
#[derive(Clone, Copy, PartialEq)]
pub enum SarifReader {
    /// It opens alerts for suppressed results, keeps only so many of a run, and refuses URLs.
    GitHub,
    /// It follows the standard.
    Other,
}
