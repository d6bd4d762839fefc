//! From the user's words and the configuration file to what a command is asked to do.

use std::ffi::OsString;

use anyhow::{Context, Result, ensure};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

use super::file::ConfigFile;
use super::flags::ConfigFlags;
use super::options::{FileOption, FileOptions};
use super::suppressions::{SUPPRESS_KEY, Suppressions};
use super::trust;

/// The file's options go after the program's name and the command's.
const OPTIONS_POSITION: usize = 2;

/// A command line, with all that the configuration file adds to it.
#[derive(Default)]
pub struct Config {
    /// The command line, with the file's options.
    pub words: Vec<OsString>,
    pub suppressions: Suppressions,
    pub file: Option<ConfigFile>,
}

impl Config {
    /// Reads the file, if the command takes one. `program` is the definition of the whole command
    /// line. The process exits here if `words` are wrong, or ask for help.
    pub fn load(mut program: Command, words: Vec<OsString>) -> Result<Self> {
        let matches = program.try_get_matches_from_mut(&words).unwrap_or_else(|error| error.exit());
        let mut config = Self { words, ..Self::default() };

        let Some((name, given)) = matches.subcommand() else { return Ok(config) };
        let flags = ConfigFlags::of_command(subcommand(&program, name), given);
        let Some(flags) = flags else { return Ok(config) };
        let Some(path) = flags.path() else { return Ok(config) };
        let file = ConfigFile::read(path)?;

        // Parsing has completed only the given command's definition, and that of `scan` is needed.
        program.build();
        let mut options = config.read_keys(&file, subcommand(&program, "scan"))?;
        options.retain(|flag, _| is_left_to_file(subcommand(&program, name), given, flag));
        // The file's report is that of a scan, which `app` must not replace.
        options.retain(|&flag, _| name != "app" || flag != "output");
        if !flags.names_a_file() {
            trust::check_default_file(&options, given)?;
        }

        config.words.splice(OPTIONS_POSITION..OPTIONS_POSITION, options.into_values().flatten());
        config.file = Some(file);
        Ok(config)
    }

    /// Rebuilds on another machine what [`Self::load`] returned. `words` have the options already.
    pub fn restore(words: Vec<OsString>, file: Option<ConfigFile>) -> Result<Self> {
        let mut suppressions = Suppressions::default();
        if let Some(file) = &file
            && let Some(value) = file.parse()?.get(SUPPRESS_KEY)
        {
            suppressions = Suppressions::read(file, value)?;
        }
        Ok(Self { words, suppressions, file })
    }

    /// Keeps the file's suppressions, and returns its options.
    fn read_keys<'c>(&mut self, file: &ConfigFile, scan: &'c Command) -> Result<FileOptions<'c>> {
        let mut options = FileOptions::new();
        for (key, value) in &file.parse()? {
            if key.get_ref() == SUPPRESS_KEY {
                self.suppressions = Suppressions::read(file, value)?;
                continue;
            }

            let place = || file.place(key.span());
            let FileOption { flag, words } =
                FileOption::read(file, scan, key.get_ref(), value.get_ref()).with_context(place)?;
            // TOML refuses a repeated key, but not one that is spelled with both `-` and `_`.
            ensure!(!options.contains_key(flag), "{}: {flag} is set twice", place());
            options.insert(flag, words);
        }
        Ok(options)
    }
}

fn subcommand<'c>(program: &'c Command, name: &str) -> &'c Command {
    program.find_subcommand(name).expect("the name is that of one of jarvet's commands")
}

/// Whether the command takes the flag, and the command line does not give it.
fn is_left_to_file(command: &Command, given: &ArgMatches, flag: &str) -> bool {
    let argument = command.get_arguments().find(|argument| argument.get_long() == Some(flag));
    let Some(argument) = argument else { return false };
    given.value_source(argument.get_id().as_str()) != Some(ValueSource::CommandLine)
}
