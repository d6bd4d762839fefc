//! `jarvet hunt`.

mod flags;
mod summary;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use signal_hook::consts::SIGINT;

use super::ending::Ending;
use super::output::print_warning;
use crate::hunt;
pub use flags::HuntFlags;

/// The status that a shell gives a process that SIGINT has ended.
const INTERRUPTED_STATUS: i32 = 128 + SIGINT;

pub fn run(flags: HuntFlags) -> Result<Ending> {
    let options = flags.options()?;
    stop_on_interrupt(&options.interrupted)?;
    let results = hunt::hunt(&options)?;

    for warning in &results.summary.warnings {
        print_warning(warning);
    }
    if results.seed_count == 0 {
        print_warning(
            "the inputs hold no small class or method that needs no missing class, so all classes \
             were generated",
        );
    }
    summary::describe(&results, &flags).print()?;

    let has_unexplained = results.groups.iter().any(summary::is_unexplained);
    Ok(if has_unexplained { Ending::Findings } else { Ending::Clean })
}

/// Lets the first interrupt end the search and keep what it found, and a second end the process.
fn stop_on_interrupt(interrupted: &Arc<AtomicBool>) -> Result<()> {
    use signal_hook::flag::{register, register_conditional_shutdown};

    register_conditional_shutdown(SIGINT, INTERRUPTED_STATUS, interrupted.clone())?;
    register(SIGINT, interrupted.clone())?;
    Ok(())
}
