//! Whether one application, as it is launched, will start and link.
//!
//! | Module | Job |
//! |---|---|
//! | `options` | What the user asks for |
//! | `job` | The steps, in order. Start reading here |
//! | `launch` | From the arguments to a class path, a main class and the faults of packaging |
//! | `entry_points`, `launcher` | What `analysis::reach` is told about the application |
//! | `findings`, `conflicts`, `baseline` | Its failures as findings, their versions, and which are known |
//! | `summary`, `tables` | The results |

mod baseline;
mod conflicts;
mod entry_points;
mod findings;
mod job;
pub mod launch;
mod launcher;
mod options;
mod summary;
mod tables;

pub use findings::AppFinding;
pub use job::check;
pub use options::AppOptions;
pub use summary::{AppSummary, ReachedShare};
