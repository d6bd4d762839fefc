//! Tests of resolution, on repositories that are written for each test.

mod files;
mod hostile;
mod installed_maven;
mod mirror;
mod notation;
mod projects;
mod real_maven;
mod records;
mod rules;
mod scale;
mod versions;
