//! Tests of the real binary. They share one executable, because linking is the slow part of a test
//! build.

mod archives;
mod assertions;
mod checks;
mod config;
mod diff;
mod disagreements;
mod explain;
mod hunt;
mod limits;
mod maven;
mod nights;
mod odd_jars;
mod peers;
mod programs;
mod prove;
mod released;
mod remote;
mod report;
mod repository;
mod reuse;
mod scan;
mod shards;
mod support;
mod timings;
mod zips;
