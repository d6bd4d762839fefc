//! Running shards as the tasks of a Spark job.
//!
//! Spark schedules and retries. The tasks are the shards of one batch, so a second attempt at one
//! resumes it, or finds it done. The `driver` only divides the inputs beforehand (`plan`), runs
//! `spark-submit` (`submit`), and reads the report afterwards.
//!
//! The driver and `job.py` talk through the files of a temporary folder:
//!
//! | File | Written by | Holds |
//! |---|---|---|
//! | `jarvet`, `job.json` | the driver | The binary and a [`SparkJob`], for every executor |
//! | `walked-I` | the driver | All the archives of shard I |
//! | `listed` | the driver | The user's lists, for a shard that has to walk the inputs itself |
//! | `remarks` | `job.py` | The [`TaskRemarks`] of all tasks, one after the other |
//! | `failure` | `job.py` | What jarvet said in a task that failed on every attempt |

mod driver;
mod messages;
mod plan;
mod submit;

pub use driver::run;
pub use messages::{SentConfig, SparkJob, SparkRequest, TaskRemarks};
pub use submit::ClusterOptions;
