//! `jarvet app`.

mod flags;
mod json;
mod summary;

use anyhow::Result;

use super::config::Config;
use super::ending::Ending;
use super::flags::OutputFormat;
use super::output::{print, print_warning, to_json};
use crate::app;
pub use flags::AppFlags;

pub fn run(flags: AppFlags, config: Config) -> Result<Ending> {
    let options = flags.options(&config);
    let summary = app::check(&options)?;
    for warning in summary.warnings.iter().chain(&config.suppressions.warnings) {
        print_warning(warning);
    }

    let failures = summary.failures(options.scan.fail_on);
    if flags.format == OutputFormat::Json {
        print(&to_json(&json::summary_json(&summary, failures, flags.output.as_deref())))?;
    } else if !flags.quiet {
        summary::describe(&summary, &flags).print()?;
    } else if let Some(least) = options.scan.fail_on {
        summary::describe_failures(&summary, least).print()?;
    }
    Ok(if failures > 0 { Ending::Findings } else { Ending::Clean })
}
