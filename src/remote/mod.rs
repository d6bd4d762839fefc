//! Repositories and buckets that are not folders.
