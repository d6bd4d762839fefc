//! Running shards as the tasks of a Spark job.
//!
//! Spark schedules and retries. The tasks are the shards of one batch, so a second attempt at one
//! resumes it, or finds it done. The `driver` only takes the inventory beforehand, runs
//! `spark-submit` (`submit`), and reads the report afterwards.
//!
//! The driver and `job.py` talk through the files of a temporary folder. Those in `shipped` go to
//! every executor.
//!
//! | File | Written by | Holds |
//! |---|---|---|
//! | `shipped/jarvet`, `shipped/job.json` | the driver | The binary and a [`SparkJob`] |
//! | `shipped/jarvet-inventory-…` | the driver | The inventory of the inputs |
//! | `shipped/listed` | the driver | The user's lists, if there are any |
//! | `remarks` | `job.py` | The [`TaskRemarks`] of all tasks, one after the other |
//! | `failure` | `job.py` | What jarvet said in a task that failed on every attempt |

mod driver;
mod messages;
mod submit;

pub use driver::run;
pub use messages::{LIST_FILE, SentConfig, SparkJob, SparkRequest, TaskRemarks};
pub use submit::ClusterOptions;
