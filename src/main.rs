//! The `jarvet` binary. It sets up the allocator, and leaves the rest to the library's `cli`.

use std::ffi::{c_int, c_long};
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// mimalloc's `mi_option_purge_delay`, for which the Rust bindings have no name.
const PURGE_DELAY_OPTION: c_int = 15;
const DEFAULT_PURGE_DELAY_MILLIS: c_long = 1000;
const LONGER_PURGE_DELAY_MILLIS: c_long = 20_000;

unsafe extern "C" {
    fn mi_option_get(option: c_int) -> c_long;
    fn mi_option_set(option: c_int, value: c_long);
}

/// Delays the return of freed memory to the kernel, unless the user has set a delay.
///
/// Memory that goes back is cleared again a moment later, a huge page at a time. Keeping it for
/// longer halves a scan's system time.
fn keep_freed_memory() {
    // SAFETY: mimalloc is linked in and checks the option's number, and no other thread is running.
    unsafe {
        if mi_option_get(PURGE_DELAY_OPTION) == DEFAULT_PURGE_DELAY_MILLIS {
            mi_option_set(PURGE_DELAY_OPTION, LONGER_PURGE_DELAY_MILLIS);
        }
    }
}

fn main() -> ExitCode {
    keep_freed_memory();
    jarvet::main()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_option_is_still_the_purge_delay() {
        keep_freed_memory();
        // SAFETY: mimalloc is linked in, and this is the only test.
        let delay = unsafe { mi_option_get(PURGE_DELAY_OPTION) };
        assert_eq!(delay, LONGER_PURGE_DELAY_MILLIS);
    }
}
