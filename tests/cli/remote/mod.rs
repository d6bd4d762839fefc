//! Remote inputs and outputs. The measure of every report is a scan of the same files on disk.

mod access;
mod bad_listings;
mod coordinates;
mod fixtures;
mod http;
mod imitations;
mod managers;
mod nights;
mod relay;
mod s3;
mod servers;
