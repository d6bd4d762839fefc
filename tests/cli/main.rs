//! Tests of the real binary. They share one executable, because linking is the slow part of a test build.

mod config;
mod diff;
mod maven;
mod repository;
mod reuse;
mod support;
