//! The flags that choose the configuration file.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, FromArgMatches};

/// The file that is read if none is named.
pub const DEFAULT_FILE: &str = "jarvet.toml";

const HEADING: &str = "Configuration";

/// Which configuration file is read.
#[derive(clap::Args)]
pub struct ConfigFlags {
    /// Options and suppressions; flags overrule it [default: ./jarvet.toml, if there is one]
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    config: Option<PathBuf>,

    /// Do not read ./jarvet.toml
    #[arg(long, conflicts_with = "config", help_heading = HEADING)]
    no_config: bool,
}

impl ConfigFlags {
    /// Returns `None` for a command that takes no configuration file.
    pub(super) fn of_command(command: &clap::Command, given: &ArgMatches) -> Option<Self> {
        if !command.get_arguments().any(|argument| argument.get_id() == "config") {
            return None;
        }
        Self::from_arg_matches(given).ok()
    }

    /// The file to read, if there is one.
    pub(super) fn path(&self) -> Option<&Path> {
        if let Some(named) = &self.config {
            return Some(named);
        }
        // A broken link counts as a file, so that it is an error and is not passed over.
        let default = Path::new(DEFAULT_FILE);
        if self.no_config || default.symlink_metadata().is_err() {
            return None;
        }
        Some(default)
    }

    pub(super) fn names_a_file(&self) -> bool {
        self.config.is_some()
    }

    /// Whether there is a default file that these flags keep from being read.
    pub fn hides_default_file(&self) -> bool {
        (self.no_config || self.names_a_file()) && Path::new(DEFAULT_FILE).exists()
    }
}
