//! What the driver and its tasks tell each other, as JSON. Both are the same binary.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

/// The file beside the job's description that has the inputs of the user's lists. Each ends in NUL.
pub const LIST_FILE: &str = "listed";

/// What the user asked for, in a form from which an executor can work out the same options.
#[derive(Serialize, Deserialize)]
pub struct SparkRequest {
    /// The command line.
    pub words: Vec<OsString>,
    /// The configuration file, for its suppressions.
    pub config: Option<SentConfig>,
}

/// The driver's configuration file, which an executor may be unable to read.
#[derive(Serialize, Deserialize)]
pub struct SentConfig {
    pub path: OsString,
    pub text: String,
}

/// What every task is told.
#[derive(Serialize, Deserialize)]
pub struct SparkJob {
    pub request: SparkRequest,
    pub batch: String,
    /// The driver's, to which the request's paths are relative.
    pub working_folder: OsString,
}

/// What a task knows that its rows do not say.
#[derive(Serialize, Deserialize)]
pub struct TaskRemarks {
    pub passed_over: u64,
    pub warnings: Vec<String>,
}
