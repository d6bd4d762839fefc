//! Bounds on servers and buckets.
