//! `jarvet.toml`. Its options are the long flags of `scan`, and become words of the command line.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, CommandFactory, ValueHint};
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};
use toml::value::{Date, Datetime};

use crate::code::Code;
use crate::remote::is_url;
use crate::scan::reuse::baseline::Suppression;
use crate::text::matches_glob;
use crate::verify::strategies;

const DEFAULT_FILE: &str = "jarvet.toml";
const SUPPRESS: &str = "suppress";
const NOT_OPTIONS: [&str; 3] = ["config", "no-config", "help"];
const PATH_LISTS: [&str; 3] = ["classpath", "asm-jars", "bcel-jars"];
const MOST_BYTES: u64 = 16 << 20;

#[derive(clap::Args)]
pub struct Flags {
    /// Options and suppressions; flags overrule it [default: ./jarvet.toml, if there is one]
    #[arg(long, value_name = "FILE", help_heading = "Configuration")]
    config: Option<PathBuf>,

    /// Do not read ./jarvet.toml
    #[arg(long, conflicts_with = "config", help_heading = "Configuration")]
    no_config: bool,
}

impl Flags {
    /// Whether there is a default file that was not read.
    pub fn is_overruled(&self) -> bool {
        (self.no_config || self.config.is_some()) && Path::new(DEFAULT_FILE).exists()
    }
}

#[derive(Default)]
pub struct Config {
    /// The command line, with the file's options.
    pub words: Vec<OsString>,
    pub suppressions: Vec<Suppression>,
    pub warnings: Vec<String>,
    /// Its name and text, if one was read.
    pub file: Option<(OsString, String)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    coordinate: Option<String>,
    archive: Option<String>,
    class: Option<String>,
    code: Option<String>,
    reason: String,
    /// Read by hand, since a date may be quoted or not.
    #[serde(rename = "expires")]
    _expires: Option<serde::de::IgnoredAny>,
}

/// Reads the file, if the command takes one. Exits on a wrong command line.
pub fn apply(words: Vec<OsString>) -> Result<Config> {
    let mut program = super::Arguments::command();
    let matches = program.try_get_matches_from_mut(&words).unwrap_or_else(|error| error.exit());
    let mut config = Config { words, ..Config::default() };
    let Some((name, given)) = matches.subcommand() else { return Ok(config) };
    let path =
        match (given.try_get_one::<PathBuf>("config"), given.try_get_one::<bool>("no_config")) {
            (Ok(Some(path)), _) => path,
            (_, Ok(Some(false))) if Path::new(DEFAULT_FILE).symlink_metadata().is_ok() => {
                Path::new(DEFAULT_FILE)
            }
            _ => return Ok(config),
        };
    let text = read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let file = File::new(path, &text);
    let table = DeTable::parse(&text).map_err(|error| file.toml_error(&error))?.into_inner();

    program.build();
    let [scan, command] =
        ["scan", name].map(|name| program.find_subcommand(name).expect("a command of jarvet's"));
    let mut options = BTreeMap::new();
    for (key, value) in &table {
        if key.get_ref() == SUPPRESS {
            file.suppressions(value, &mut config)?;
            continue;
        }
        let (flag, words) = file
            .option(scan, key.get_ref(), value.get_ref())
            .with_context(|| file.place(key.span()))?;
        let earlier = options.insert(flag, words);
        ensure!(earlier.is_none(), "{}: {flag} is set twice", file.place(key.span()));
    }
    options.retain(|flag, _| is_open(command, given, flag));
    ensure!(
        given.contains_id("config") || !chooses_a_program(&options, given),
        "{DEFAULT_FILE} chooses an outside verifier or its JVM, and so runs a program; \
         if you trust the file, name it with --config {DEFAULT_FILE}"
    );
    let chooses_a_host = options.iter().find(|(flag, words)| chooses_a_host(flag, words));
    if let (Some((flag, _)), false) = (chooses_a_host, given.contains_id("config")) {
        bail!(
            "{DEFAULT_FILE} sets {flag}, and so may choose a server; \
             if you trust the file, name it with --config {DEFAULT_FILE}"
        );
    }
    config.words.splice(2..2, options.into_values().flatten());
    config.file = Some((path.into(), text.clone()));
    Ok(config)
}

/// On another machine. The words have the file's options already.
pub fn restore(words: Vec<OsString>, file: Option<(OsString, String)>) -> Result<Config> {
    let mut config = Config { words, ..Config::default() };
    if let Some((path, text)) = &file
        && let Some(value) = DeTable::parse(text)?.get_ref().get(SUPPRESS)
    {
        File::new(path.as_ref(), text).suppressions(value, &mut config)?;
    }
    Ok(config)
}

fn chooses_a_host(flag: &str, words: &[OsString]) -> bool {
    let names_a_url = |word: &OsString| {
        word.to_string_lossy().split_once('=').is_some_and(|(_, to)| is_url(to.as_ref()))
    };
    ["files-from", "settings", "server-id"].contains(&flag) || words.iter().any(names_a_url)
}

/// A file that merely lies in the working folder may have come with the code that is to be scanned.
fn chooses_a_program(options: &BTreeMap<&str, Vec<OsString>>, given: &ArgMatches) -> bool {
    let is_outside = |name: &str| !strategies::NAMES.contains(&name);
    let in_file = options.get("strategy").into_iter().flatten().any(|word| {
        word.to_string_lossy().trim_start_matches("--strategy=").split(',').any(is_outside)
    });
    let in_flags =
        given.get_many::<String>("strategy").into_iter().flatten().any(|name| is_outside(name));
    in_file
        || in_flags
            && ["jdk", "asm-jars", "bcel-jars"].iter().any(|flag| options.contains_key(flag))
}

fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(
        &mut std::io::Read::take(std::fs::File::open(path)?, MOST_BYTES + 1),
        &mut bytes,
    )?;
    ensure!(bytes.len() as u64 <= MOST_BYTES, "it is larger than {MOST_BYTES} bytes");
    Ok(crate::text::decode_text(&bytes)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Whether the command has the flag, and the command line does not.
fn is_open(command: &Command, given: &ArgMatches, flag: &str) -> bool {
    let argument = command.get_arguments().find(|argument| argument.get_long() == Some(flag));
    argument.is_some_and(|argument| {
        given.value_source(argument.get_id().as_str()) != Some(ValueSource::CommandLine)
    })
}

struct File<'f> {
    path: &'f Path,
    text: &'f str,
    line_ends: Vec<usize>,
}

impl<'f> File<'f> {
    fn new(path: &'f Path, text: &'f str) -> Self {
        Self { path, text, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn place(&self, span: Range<usize>) -> String {
        format!(
            "{}, line {}",
            self.path.display(),
            1 + self.line_ends.partition_point(|&end| end < span.start)
        )
    }

    fn toml_error(&self, error: &toml::de::Error) -> anyhow::Error {
        let place =
            error.span().map_or_else(|| self.path.display().to_string(), |span| self.place(span));
        anyhow!("{place}: {}", error.message().replace("field", "key"))
    }

    /// The flag that a key means, and the words that give it the value.
    fn option<'c>(
        &self,
        scan: &'c Command,
        key: &str,
        value: &DeValue,
    ) -> Result<(&'c str, Vec<OsString>)> {
        let keys = || {
            let flags =
                scan.get_arguments().filter_map(|argument| Some((argument.get_long()?, argument)));
            flags.filter(|(flag, _)| !NOT_OPTIONS.contains(flag))
        };
        let Some((flag, argument)) = keys().find(|(flag, _)| *flag == key.replace('_', "-")) else {
            let known: Vec<_> = keys().map(|(flag, _)| flag).collect();
            bail!(
                "unknown key `{key}`; the file takes [[{SUPPRESS}]] tables and, above those, {}",
                known.join(", ")
            );
        };
        let words = match (argument.get_action(), value) {
            (ArgAction::SetTrue, DeValue::Boolean(set)) => {
                Vec::from_iter(set.then(|| format!("--{flag}").into()))
            }
            (ArgAction::SetTrue, _) => bail!("{key} must be true or false"),
            (ArgAction::Append, DeValue::Array(values)) => values
                .iter()
                .map(|value| self.word(flag, argument, value.get_ref()))
                .collect::<Result<_>>()?,
            _ => vec![self.word(flag, argument, value)?],
        };
        let trial = ["scan", "INPUT"].map(OsString::from).into_iter().chain(words.iter().cloned());
        if let Err(error) = scan.clone().try_get_matches_from(trial) {
            let message = error.to_string();
            let cause: Vec<_> =
                message.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
            bail!("{}", cause.join(" ").trim_start_matches("error: "));
        }
        Ok((flag, words))
    }

    /// A path is relative to the file, so that it means the same from any working folder.
    fn word(&self, flag: &str, argument: &Arg, value: &DeValue) -> Result<OsString> {
        let text = match value {
            DeValue::String(text) => text.trim().to_owned(),
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix())?.to_string()
            }
            DeValue::Float(number) => number.as_str().to_owned(),
            _ => bail!("{flag} takes a string or a number here, not this {}", value.type_str()),
        };
        let beside = |path: &Path| self.path.parent().unwrap_or(Path::new("")).join(path);
        let mut word = OsString::from(format!("--{flag}="));
        word.push(match argument.get_value_hint() {
            _ if PATH_LISTS.contains(&flag) => {
                std::env::join_paths(std::env::split_paths(&text).map(|path| beside(&path)))?
            }
            ValueHint::AnyPath if !matches!(&*text, "" | "-") && !is_url(text.as_ref()) => {
                beside(text.as_ref()).into()
            }
            _ => text.into(),
        });
        Ok(word)
    }

    fn suppressions(&self, value: &Spanned<DeValue>, config: &mut Config) -> Result<()> {
        let DeValue::Array(entries) = value.get_ref() else {
            bail!("{}: start each suppression with [[{SUPPRESS}]]", self.place(value.span()))
        };
        for value in entries.iter() {
            let entry = Entry::deserialize(ValueDeserializer::from(value.clone()))
                .map_err(|error| self.toml_error(&error))?;
            let origin = self.place(value.span());
            let suppression = suppression(entry, origin.clone()).context(origin.clone())?;
            match value.get_ref().get("expires").map(|value| self.date(value)).transpose()? {
                Some(date) if has_passed(date) => {
                    config.warnings.push(format!("{origin}: the suppression expired on {date}"))
                }
                _ => config.suppressions.push(suppression),
            }
        }
        Ok(())
    }

    fn date(&self, value: &Spanned<DeValue>) -> Result<Date> {
        let datetime: Option<Datetime> = match value.get_ref() {
            DeValue::Datetime(datetime) => Some(*datetime),
            DeValue::String(text) => text.trim().parse().ok(),
            _ => None,
        };
        datetime.and_then(|datetime| datetime.date).with_context(|| {
            let written = self.text.get(value.span()).unwrap_or_default();
            format!(
                "{}: {written:.60} is not a date; write it as in expires = 2030-01-31",
                self.place(value.span())
            )
        })
    }
}

fn suppression(entry: Entry, origin: String) -> Result<Suppression> {
    let [coordinate, archive, class, code] =
        [entry.coordinate, entry.archive, entry.class, entry.code]
            .map(|text| text.map(|text| text.trim().to_owned()));
    ensure!(!entry.reason.trim().is_empty(), "a suppression needs a reason");
    ensure!(
        [&coordinate, &archive, &class, &code].iter().any(|part| part.is_some()),
        "a suppression needs a coordinate, an archive, a class or a code"
    );
    if let Some(code) = &code {
        ensure!(
            Code::ALL.iter().any(|known| matches_glob(code, known.as_str())),
            "no finding has the code `{code}`"
        );
    }
    Ok(Suppression {
        coordinate: coordinate
            .map(|text| text.parse())
            .transpose()
            .map_err(|cause: String| anyhow!(cause))?,
        archive,
        class: class.map(|class| class.strip_suffix(".class").unwrap_or(&class).replace('.', "/")),
        code,
        reason: entry.reason.trim().to_owned(),
        origin,
    })
}

/// A suppression holds through its last day, in UTC.
fn has_passed(date: Date) -> bool {
    days_since_1970(date)
        < (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 86_400) as i64
}

/// Counts years from March, which puts the leap day last.
fn days_since_1970(Date { year, month, day }: Date) -> i64 {
    let (year, month) = (i64::from(year) - i64::from(month < 3), (i64::from(month) + 9) % 12);
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + i64::from(day)
        - 719_469
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_are_counted_as_unix_time_counts_them() {
        for ((year, month, day), days) in
            [((1970, 1, 1), 0), ((2000, 2, 29), 11_016), ((2100, 3, 1), 47_541)]
        {
            assert_eq!(days_since_1970(Date { year, month, day }), days);
        }
    }
}
