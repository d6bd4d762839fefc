//! From a key and its value to words of the command line.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, Command, ValueHint};
use toml::de::DeValue;

use super::file::ConfigFile;
use super::suppressions::SUPPRESS_KEY;
use crate::remote::is_url;

/// The flags of `scan` that make no sense in a file.
const NOT_KEYS: [&str; 3] = ["config", "no-config", "help"];
/// The flags whose value is a list of paths in Java's syntax.
const CLASS_PATH_FLAGS: [&str; 3] = ["classpath", "asm-jars", "bcel-jars"];

/// The words that a file gives for each long flag.
pub type FileOptions<'c> = BTreeMap<&'c str, Vec<OsString>>;

/// One key of the file, as the command line would have it.
pub struct FileOption<'c> {
    /// The long flag, without its dashes.
    pub flag: &'c str,
    /// Each is `--flag` or `--flag=value`.
    pub words: Vec<OsString>,
}

impl<'c> FileOption<'c> {
    /// `scan` is the definition of that command, whose flags are the keys.
    pub fn read(file: &ConfigFile, scan: &'c Command, key: &str, value: &DeValue) -> Result<Self> {
        let wanted = key.replace('_', "-");
        let Some((flag, argument)) = known_keys(scan).find(|(flag, _)| *flag == wanted) else {
            let known: Vec<_> = known_keys(scan).map(|(flag, _)| flag).collect();
            bail!(
                "unknown key `{key}`; the file takes [[{SUPPRESS_KEY}]] tables and, above \
                 those, {}",
                known.join(", ")
            );
        };

        let mut words = Vec::new();
        match (argument.get_action(), value) {
            (ArgAction::SetTrue, DeValue::Boolean(true)) => words.push(format!("--{flag}").into()),
            (ArgAction::SetTrue, DeValue::Boolean(false)) => {}
            (ArgAction::SetTrue, _) => bail!("{key} must be true or false"),
            (ArgAction::Append, DeValue::Array(items)) => {
                for item in items.iter() {
                    words.push(word_with_value(file, flag, argument, item.get_ref())?);
                }
            }
            _ => words.push(word_with_value(file, flag, argument, value)?),
        }

        check_values(scan, &words)?;
        Ok(Self { flag, words })
    }
}

/// Each long flag that may be a key, with its definition.
fn known_keys(scan: &Command) -> impl Iterator<Item = (&str, &Arg)> {
    let flags = scan.get_arguments().filter_map(|argument| Some((argument.get_long()?, argument)));
    flags.filter(|(flag, _)| !NOT_KEYS.contains(flag))
}

fn word_with_value(
    file: &ConfigFile,
    flag: &str,
    argument: &Arg,
    value: &DeValue,
) -> Result<OsString> {
    let text = match value {
        DeValue::String(text) => text.trim().to_owned(),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix())?.to_string()
        }
        DeValue::Float(number) => number.as_str().to_owned(),
        _ => bail!("{flag} takes a string or a number here, not this {}", value.type_str()),
    };

    let mut word = OsString::from(format!("--{flag}="));
    if CLASS_PATH_FLAGS.contains(&flag) {
        let paths = std::env::split_paths(&text).map(|path| file.resolve(&path));
        word.push(std::env::join_paths(paths)?);
    } else if argument.get_value_hint() == ValueHint::AnyPath && is_local_path(&text) {
        word.push(file.resolve(Path::new(&text)));
    } else {
        word.push(text);
    }
    Ok(word)
}

/// `-` is standard input, and an empty path is left as it is for clap to refuse.
fn is_local_path(text: &str) -> bool {
    !matches!(text, "" | "-") && !is_url(Path::new(text))
}

/// Has clap parse one key's words alone, so that a wrong value is reported with its line.
fn check_values(scan: &Command, words: &[OsString]) -> Result<()> {
    let mut trial = vec![OsString::from("scan"), OsString::from("INPUT")];
    trial.extend_from_slice(words);
    let Err(error) = scan.clone().try_get_matches_from(trial) else { return Ok(()) };

    // After its first paragraph, clap's message only gives advice on the command line.
    let message = error.to_string();
    let cause: Vec<_> =
        message.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
    bail!("{}", cause.join(" ").trim_start_matches("error: "))
}
