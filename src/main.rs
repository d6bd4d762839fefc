use std::ffi::{c_int, c_long};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// mimalloc's `mi_option_purge_delay`, and its default in milliseconds. The Rust bindings have no name for it.
const PURGE_DELAY: (c_int, c_long) = (15, 1000);
const LONGER_PURGE_DELAY: c_long = 20_000;

unsafe extern "C" {
    fn mi_option_get(option: c_int) -> c_long;
    fn mi_option_set(option: c_int, value: c_long);
}

/// Memory that goes back to the kernel is cleared again a moment later, a huge page at a time. Keeping it for longer
/// halves a scan's system time. A value that the user has set stays.
fn keep_freed_memory() {
    let (option, default) = PURGE_DELAY;
    // SAFETY: mimalloc is linked in and checks the option's number, and no other thread is running yet.
    unsafe {
        if mi_option_get(option) == default {
            mi_option_set(option, LONGER_PURGE_DELAY);
        }
    }
}

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    jarvet::main()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_option_is_still_the_purge_delay() {
        super::keep_freed_memory();
        // SAFETY: as above; this is the only test.
        assert_eq!(
            unsafe { super::mi_option_get(super::PURGE_DELAY.0) },
            super::LONGER_PURGE_DELAY
        );
    }
}
