//! `jarvet report`, and the queries in `reports/`.

mod analyses;
mod applications;
mod digest;
mod folders;
mod names;
mod output;
mod performance;
mod queries;
mod sarif;
mod setup;
