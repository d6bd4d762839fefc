//! Tests of resolution, on repositories that are written for each test.

mod files;
mod hostile;
mod mirror;
mod notation;
mod real_maven;
mod rules;
mod scale;
mod versions;
