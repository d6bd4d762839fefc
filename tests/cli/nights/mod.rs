//! What one night takes over from the last, and what it must not.

mod code;
mod names;
mod parts;
mod unlike_shards;
mod versions;
