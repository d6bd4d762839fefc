//! Remote inputs and outputs. The measure of every report is a scan of the same files on disk.

mod access;
mod fixtures;
mod http;
mod relay;
mod s3;
mod servers;
