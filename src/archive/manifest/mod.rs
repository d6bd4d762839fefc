//! A jar's manifest.
//!
//! [`sections`] has its syntax. A [`Manifest`] keeps the attributes that decide what is loaded and
//! launched, and [`class_path`] resolves the URLs in one of them.

mod attributes;
pub mod class_path;
mod entry;
pub mod sections;

pub use attributes::{FaultEffect, Manifest};
pub use entry::{MANIFEST_PATH, load};
