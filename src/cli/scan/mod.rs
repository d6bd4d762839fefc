//! `jarvet scan`. `jarvet spark` shares its flags and its summary.

mod explain_command;
mod flags;
mod json;
mod summary;

use anyhow::{Result, ensure};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::config::Config;
use super::ending::{Ending, FAILURE_STATUS};
use super::flags::OutputFormat;
use super::output::{Page, print, print_warning, to_json};
use crate::scan::{self, ScanOptions, Summary};
pub use flags::ScanFlags;
pub use summary::{describe_strategies, describe_tables};

pub fn run(flags: ScanFlags, config: Config) -> Result<Ending> {
    let mut options = flags.options(&config)?;
    flags.read_lists(&mut options)?;
    ensure!(options.batch.is_none() || options.shard.is_some(), "--batch needs --shard");
    options.inventory_folder = flags.sharding.inventory.clone();

    stop_on_signals(&options)?;
    let summary = scan::try_scan(&options)?;
    conclude(summary, &flags, config.suppressions.warnings)
}

/// Lets the first signal stop the scan after the files in hand, and a second end the process.
pub fn stop_on_signals(options: &ScanOptions) -> Result<()> {
    for signal in [SIGINT, SIGTERM] {
        // Handlers run in this order, so the first sees the flag that an earlier signal has set.
        let status = FAILURE_STATUS.into();
        signal_hook::flag::register_conditional_shutdown(signal, status, options.stop.clone())?;
        signal_hook::flag::register(signal, options.stop.clone())?;
    }
    Ok(())
}

/// Prints a finished scan's warnings and summary, and says how the command ends.
pub fn conclude(
    mut summary: Summary,
    flags: &ScanFlags,
    config_warnings: Vec<String>,
) -> Result<Ending> {
    summary.warnings.extend(config_warnings);
    // A shard may well be empty, but a whole scan of nothing is probably a mistake.
    if summary.archives == 0 && flags.sharding.shard.is_none() {
        let warning = match summary.passed_over {
            0 => "the inputs hold no archives and no class files",
            _ => "every archive was passed over",
        };
        summary.warnings.push(warning.to_owned());
    }
    if summary.archives == 0 && summary.passed_over > 0 && flags.sharding.shard.is_some() {
        summary.warnings.push("every archive of this shard was passed over".to_owned());
    }
    if flags.known_across_versions && flags.baseline.is_none() {
        summary.warnings.push("--known-across-versions does nothing without --baseline".to_owned());
    }
    if flags.quiet {
        summary.warnings.extend(summary.empty_inputs.iter().map(ToString::to_string));
    }
    for warning in &summary.warnings {
        print_warning(warning);
    }

    let has_failed = summary.failures > 0;
    if flags.format == OutputFormat::Json {
        print(&to_json(&json::summary_json(&summary, &flags.output)))?;
    } else if !flags.quiet {
        summary::describe(&summary, flags).print()?;
    } else if has_failed {
        let mut page = Page::default();
        summary::describe_faults(&mut page, &summary, flags);
        page.print()?;
    }
    Ok(if has_failed { Ending::Findings } else { Ending::Clean })
}
