//! Tests of the real binary. They share one executable, because linking is the slow part of a test build.

mod archives;
mod config;
mod diff;
mod explain;
mod limits;
mod maven;
mod repository;
mod reuse;
mod scan;
mod support;
