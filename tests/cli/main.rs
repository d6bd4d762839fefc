//! Tests of the real binary. They share one executable, because linking is the slow part of a test build.

mod archives;
mod explain;
mod limits;
mod scan;
mod support;
