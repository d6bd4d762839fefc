//! SARIF 2.1.0, for code scanning. Section numbers in these files are the standard's.
//!
//! `alerts` reads the findings that there is room for, `results` and `location` turn each into
//! JSON, and `log` puts them into a run with its rules. `category` names the runs.
//!
//! Where GitHub takes less than the standard allows, the log keeps to what GitHub takes.

mod alerts;
mod category;
mod location;
mod log;
mod message;
mod options;
mod results;

pub use log::SarifLog;
pub use options::{SarifOptions, SarifReader};
