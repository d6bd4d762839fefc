//! Tests of the real binary. They share one executable, because linking is the slow part of a test build.

mod archives;
mod disagreements;
mod explain;
mod hunt;
mod limits;
mod peers;
mod scan;
mod support;
