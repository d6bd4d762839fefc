//! The main job: from files and folders to a report.
//!
//! | Module | Job |
//! |---|---|
//! | `options`, `suppression` | What the caller asks for |
//! | `job` | The steps of a scan, in order. Start reading here |
//! | `reports` | Opening its output and its baseline |
//! | `input` | Finding and opening inputs, and what each of their classes sees |
//! | `reuse` | Which inputs have rows from earlier runs, and which findings are known |
//! | `work` | The threads that verify all other inputs |
//! | `output` | Turning their results into rows and a summary |
//! | `conflicts` | Versions that break each other, and classes that lie in other inputs |

pub mod conflicts;
pub mod input;
mod job;
mod options;
pub mod output;
mod reports;
pub mod reuse;
mod suppression;
#[cfg(test)]
mod tests;
mod work;

pub use input::inputs::check_inputs;
pub use job::try_scan;
pub use options::{Detail, InputList, Reuse, ScanOptions, Scope, Selection};
pub use output::summary::{Counts, Located, StrategyTotals, Summary, failure_severity};
pub use reports::open_baseline;
pub use suppression::Suppression;

use crate::error::Error;

/// Verifies every class under the inputs, and writes the results as Parquet tables.
///
/// If the output is an earlier report, only what has changed is verified. So calling this again
/// finishes a scan that failed or was stopped.
///
/// ```
/// use jarvet::ScanOptions;
///
/// let source = ".class Broken\n.method static m()V\npop\nreturn\n.end method";
/// let folder = tempfile::tempdir()?;
/// let input = folder.path().join("Broken.class");
/// std::fs::write(&input, &jarvet::assemble(source)?[0].bytes)?;
///
/// let report = folder.path().join("report");
/// let summary = jarvet::scan(&ScanOptions::new([input], &report))?;
///
/// assert_eq!(summary.classes.invalid, 1);
/// assert_eq!(summary.first_faults[0].finding.code, "verify.stack-underflow");
/// assert!(report.join("findings").is_dir());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// An invalid class or a damaged archive is no error: it is counted in the summary. The scan fails
/// only if it cannot do its job, and [`Error::kind`] then says why.
pub fn scan(options: &ScanOptions) -> Result<Summary, Error> {
    let mut summary = try_scan(options).map_err(Error::from_tagged)?;
    summary.warnings.extend(summary.empty_inputs.iter().map(ToString::to_string));
    Ok(summary)
}
