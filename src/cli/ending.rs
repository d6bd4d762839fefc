//! How a command ends.

/// The exit status for [`Ending::Findings`].
pub const FINDINGS_STATUS: u8 = 1;
/// The exit status of a command that could not do its job. clap gives it for a wrong flag too.
pub const FAILURE_STATUS: u8 = 2;

/// How a command that did its job ended.
#[derive(PartialEq)]
pub enum Ending {
    /// There is nothing to report.
    Clean,
    /// It found something that should fail a build.
    Findings,
}
