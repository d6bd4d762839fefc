//! What users wrote against a release, or stored with it, still works.

mod flags;
mod library;
mod stored;
