//! Turning a panic into a fault, so that a bug in jarvet costs one class and not a whole scan.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::code::Code;
use crate::fault::{Checked, Fault};

/// Runs `work`, and returns a fault if it panics.
///
/// After a fault the caller must discard the reused memory that `work` could change, since a
/// panic may have left it half updated.
#[inline]
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Checked<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(fault_of_panic)
}

#[cold]
fn fault_of_panic(payload: Box<dyn Any + Send>) -> Fault {
    let cause = if let Some(formatted) = payload.downcast_ref::<String>() {
        formatted
    } else if let Some(literal) = payload.downcast_ref::<&str>() {
        *literal
    } else {
        "a panic"
    };
    Fault::unchecked(Code::Internal, format!("jarvet failed on this class: {cause}"))
}
