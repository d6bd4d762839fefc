//! The heap. Each field, and each kind of array, is a function of an object and an index.
//!
//! Verified code cannot reach one field through another, or an `int[]` through a `long[]`, so a
//! write to one of these functions leaves the others as they are.
//!
//! A heap is a history of events. The function for one key is only built when that key is read, as
//! a definition in terms of the function before, so frame conditions need no quantifiers.
//!
//! A function's values at objects that are not allocated yet are left free. They stand for whatever
//! a callee or a loop will put into the objects that it makes, so that making objects needs no
//! event.

mod history;
mod locations;

pub use history::{Havoc, HeapHistory, HeapId, Memory};
pub use locations::{FrameCase, HeapCell, HeapKey, HeapRegion, WriteFrame, WrittenKeys};
