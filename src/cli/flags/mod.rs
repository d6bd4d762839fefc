//! The groups of flags that commands share, and the parsers of their values.

mod class_name;
mod limits;
mod output;
mod peers;
mod remote;
mod selection;
mod shard;
pub mod values;
mod verify;

pub use class_name::NameMatch;
pub use limits::LimitFlags;
pub use output::{FailOn, OutputFormat};
pub use remote::RemoteFlags;
pub use shard::ShardFlags;
pub use verify::VerifyFlags;
