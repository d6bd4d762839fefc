//! Building, changing and writing class files, valid or not.
//!
//! [`OwnedClass`] is a class as its raw parts: a pool, members and attributes, which refer to each
//! other by pool index. It starts empty or as a copy of a parsed class, and [`OwnedClass::write`]
//! is the one place that lays out a class file. Its parts are made by:
//!
//! | Part | Made by |
//! |---|---|
//! | The constant pool | [`PoolBuilder`], from [`Constant`]s |
//! | A `Code` attribute | [`OwnedBody`] |
//! | Instructions | [`CodeBuilder`] |
//! | Frames of a `StackMapTable` | [`StoredFrame`] |
//!
//! Nothing here judges a class. A [`WriteError`] only says that the format has no way to store it.
//! Pool indices are given in the order of the calls, so callers whose output must be stable keep
//! that order.

mod bytes;
mod class;
mod code;
mod constant;
mod error;
mod frame;
mod pool;
#[cfg(test)]
mod tests;

pub use bytes::{encode_u16s, put_u16, table_count};
pub use class::{OwnedAttribute, OwnedBody, OwnedClass, OwnedMember};
pub use code::{CodeBuilder, LocalForm, LookupArm, PendingJump};
pub use constant::Constant;
pub use error::WriteError;
pub use frame::{DeltaForm, StoredFrame};
pub use pool::PoolBuilder;
