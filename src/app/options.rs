//! What the user asks of `jarvet app`.

use super::launch::LaunchRequest;
use crate::scan::ScanOptions;

pub struct AppOptions {
    pub launch: LaunchRequest,
    /// Further entry points, each `CLASS` or `CLASS#METHOD`. In a class, `*` stands for anything.
    pub roots: Vec<String>,
    /// The options that a scan has too: the platform, the limits, the baseline, the suppressions
    /// and the output.
    pub scan: ScanOptions,
    pub writes_tables: bool,
}
