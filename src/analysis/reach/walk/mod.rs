//! Building the call graph.
//!
//! The `walker` takes methods from a queue and adds an edge for each use of a reference. The other
//! files add what is no plain call: `entry_points`, virtual calls in `dispatch`, `callbacks`,
//! `lambdas`, and the constants that `reflection` is given, whose `consumers` follow them.

mod callbacks;
mod consumers;
mod dispatch;
mod entry_points;
mod lambdas;
mod reflection;
mod tables;
mod walker;

pub use walker::Walker;
