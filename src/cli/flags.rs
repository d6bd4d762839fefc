//! The flags that say how classes are judged, shared by `scan`, `explain` and `hunt`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::analysis::Check;
use crate::limits::Limits;
use crate::maven::Pattern;
use crate::peers::{Peer, Setup, Tool};
use crate::scan::{Scope, Selection};
use crate::verifier::VerifyOptions;
use crate::verifier::environment::expand_wildcard;
use crate::verify::class::peer::Outside;
use crate::verify::{Severity, Strategy, strategies};

const PEER_TIMEOUT: Duration = Duration::from_secs(30);
const ALL_CHECKS: &str = "all";

/// Parses one of `all` by its name.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let chosen = move |text: String| {
        all.iter().copied().find(|&value| name(value) == text).unwrap_or(all[0])
    };
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).map(chosen)
}

/// `1500`, `64k`, `64M`, `4G`; powers of 1,024 for bytes, of 1,000 otherwise.
fn amount(text: &str, step: u64) -> Result<u64, String> {
    let lower = text.trim().to_ascii_lowercase().replace('_', "");
    let (digits, unit) =
        lower.split_at(lower.find(|c: char| !c.is_ascii_digit()).unwrap_or(lower.len()));
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&prefix| prefix == unit.trim().trim_end_matches('b').trim_end_matches('i'));
    let amount = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(step.pow(power as u32)));
    amount.ok_or_else(|| "write a whole number, with k, M or G if you like".to_owned())
}

pub fn bytes(text: &str) -> Result<u64, String> {
    amount(text, 1024)
}

pub fn count(text: &str) -> Result<u64, String> {
    amount(text, 1000)
}

/// `90`, `1.5s`, `10m`, `2h`.
pub fn duration(text: &str) -> Result<Duration, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
    let units = [
        ("ms", 0.001),
        ("", 1.0),
        ("s", 1.0),
        ("m", 60.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
    ];
    let seconds =
        number.trim().parse::<f64>().ok().zip(units.into_iter().find(|each| each.0 == unit));
    let seconds = seconds
        .map(|(number, unit)| number * unit.1)
        .filter(|seconds| (0.001..1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "write a time such as 90s, 10m or 2h".to_owned())
}

fn strategy_name(name: &str) -> Result<String, String> {
    let is_known = strategies::NAMES.contains(&name) || Tool::parse(name).is_some();
    let known = || [strategies::NAMES, Tool::ALL.map(Tool::as_str)].as_flattened().join(", ");
    is_known
        .then(|| name.to_owned())
        .ok_or_else(|| format!("possible values: {}, or hotspot@JAVA_HOME", known()))
}

fn check_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Check::ALL.iter().map(|check| check.as_str()).chain([ALL_CHECKS]))
}

fn release(text: &str) -> Result<u16, String> {
    text.strip_prefix("1.")
        .unwrap_or(text)
        .parse()
        .map_err(|_| "write a Java release, such as 17".to_owned())
}

fn pattern(text: &str) -> Result<String, String> {
    text.parse::<Pattern>().map(|_| text.to_owned())
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FailOn {
    Error,
    Warning,
    Note,
    Never,
}

impl FailOn {
    pub fn severity(self) -> Option<Severity> {
        match self {
            Self::Error => Some(Severity::Error),
            Self::Warning => Some(Severity::Warning),
            Self::Note => Some(Severity::Note),
            Self::Never => None,
        }
    }
}

#[derive(Args)]
pub struct Judging {
    /// The verifiers to run, separated by commas: the four built in, hotspot, classfile-api, asm, bcel.
    /// NAME@JAVA_HOME runs one of the last four on that JVM. The class's own verdict is always jvm's
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = strategy_name, default_value = "jvm,kildall,freund-mitchell,qian")]
    strategy: Vec<String>,

    /// Checks beyond type safety, separated by commas. They add findings and tables, and change no verdict
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = check_names())]
    check: Vec<String>,

    /// Which classes a class sees after the platform: its own archive, all inputs as one class path, or its POM's dependencies
    #[arg(long, value_parser = one_of(Scope::ALL, Scope::as_str), default_value = "auto")]
    pub scope: Scope,

    /// Jars and folders that are consulted but not scanned, in Java's syntax: a.jar:classes:'lib/*'
    #[arg(long, visible_alias = "class-path", value_name = "PATH")]
    classpath: Vec<OsString>,

    /// Read the platform's classes from this JDK instead of the built-in snapshot
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,

    /// Judge as this Java release does [default: the JDK's, or the newest built in]
    #[arg(long, value_name = "N", value_parser = release)]
    release: Option<u16>,

    /// Let classes use those of a package that the JDK does not export, as for java
    #[arg(long, value_name = "MODULE/PACKAGE[=ALL-UNNAMED]")]
    add_exports: Vec<String>,

    /// Only artifacts that match group[:artifact[:version[:classifier]]], with * for any characters
    #[arg(long, value_name = "PATTERN", value_delimiter = ',', value_parser = pattern, help_heading = "Maven repositories")]
    include: Vec<String>,

    /// Not the artifacts that match; they still serve as dependencies
    #[arg(long, value_name = "PATTERN", value_delimiter = ',', value_parser = pattern, help_heading = "Maven repositories")]
    exclude: Vec<String>,

    /// Only the newest version of each artifact
    #[arg(long, help_heading = "Maven repositories")]
    latest: bool,

    /// ASM's jars (asm, asm-tree and asm-analysis), in Java's syntax [default: Debian's libasm-java]
    #[arg(long, value_name = "PATH", help_heading = "Outside verifiers")]
    asm_jars: Option<OsString>,

    /// BCEL's jar and those that it needs, in Java's syntax [default: Debian's libbcel-java]
    #[arg(long, value_name = "PATH", help_heading = "Outside verifiers")]
    bcel_jars: Option<OsString>,

    /// How long an outside verifier may take on one class [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Outside verifiers")]
    peer_timeout: Option<Duration>,

    /// Inflated size of a class file [default: 64M]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits")]
    max_class_bytes: Option<u64>,

    /// Depth of archives inside archives [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1000), help_heading = "Limits")]
    max_nesting: Option<u32>,

    /// Inflated size of all the archives nested in one file [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits")]
    max_nested_bytes: Option<u64>,

    /// Work of one strategy on one method; a class may take twice this [default: 1G]
    #[arg(long, value_name = "UNITS", value_parser = count, help_heading = "Limits")]
    max_method_work: Option<u64>,

    /// Frames that one strategy keeps for one method [default: 128M]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = "Limits")]
    max_method_memory: Option<u64>,
}

impl Judging {
    /// An outside verifier is started once here, so that one that is absent stops the command before any work.
    fn open_strategy(&self, name: &str) -> anyhow::Result<Arc<dyn Strategy>> {
        if let Some(built_in) = strategies::strategy(name) {
            return Ok(built_in);
        }
        let jars = |path: &Option<OsString>| {
            let expand = |element: PathBuf| {
                expand_wildcard(&element)
                    .ok()
                    .filter(|jars| !jars.is_empty())
                    .unwrap_or(vec![element])
            };
            path.iter().flat_map(std::env::split_paths).flat_map(expand).collect()
        };
        let setup = Setup {
            asm_jars: jars(&self.asm_jars),
            bcel_jars: jars(&self.bcel_jars),
            timeout: self.peer_timeout.unwrap_or(PEER_TIMEOUT),
            add_exports: self.add_exports.clone(),
            jdk: self.jdk.clone(),
        };
        Ok(Arc::new(Outside(Arc::new(Peer::open(name, &setup)?))))
    }

    /// The flags that choose the strategies, which [`Self::repeated`] leaves out.
    pub fn repeated_strategies(&self) -> Vec<String> {
        let chosen = (self.strategy != strategies::NAMES)
            .then(|| format!("--strategy={}", self.strategy.join(",")));
        let jars = [("asm", &self.asm_jars), ("bcel", &self.bcel_jars)];
        let jars = jars
            .into_iter()
            .filter_map(|(tool, path)| Some(format!("--{tool}-jars={}", path.as_ref()?.display())));
        chosen.into_iter().chain(jars).collect()
    }

    pub fn options(&self) -> anyhow::Result<VerifyOptions> {
        let default = Limits::default();
        let first_mentions = self
            .strategy
            .iter()
            .enumerate()
            .filter(|&(position, name)| !self.strategy[..position].contains(name));
        let is_chosen = |check: &Check| {
            self.check.iter().any(|name| name == check.as_str() || name == ALL_CHECKS)
        };
        Ok(VerifyOptions {
            strategies: first_mentions
                .map(|(_, name)| self.open_strategy(name))
                .collect::<anyhow::Result<_>>()?,
            classpath: self.classpath.iter().flat_map(std::env::split_paths).collect(),
            jdk: self.jdk.clone(),
            release: self.release,
            add_exports: self.add_exports.clone(),
            checks: Check::ALL.iter().copied().filter(is_chosen).collect(),
            limits: Limits {
                class_bytes: self.max_class_bytes.unwrap_or(default.class_bytes),
                nesting_depth: self.max_nesting.unwrap_or(default.nesting_depth),
                nested_bytes: self.max_nested_bytes.unwrap_or(default.nested_bytes),
                method_work: self.max_method_work.unwrap_or(default.method_work),
                method_memory: self.max_method_memory.unwrap_or(default.method_memory),
            },
        })
    }

    pub fn selection(&self) -> Selection {
        Selection {
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            latest: self.latest,
        }
    }

    /// The flags of [`Self::selection`], which [`Self::repeated`] leaves out.
    pub fn repeated_selection(&self) -> impl Iterator<Item = String> {
        (self.include.iter().map(|pattern| format!("--include={pattern}")))
            .chain(self.exclude.iter().map(|pattern| format!("--exclude={pattern}")))
            .chain(self.latest.then(|| "--latest".to_owned()))
    }

    /// The flags again, as `--flag=value`, without those that change neither the JVM's verdict nor the checks.
    pub fn repeated(&self) -> Vec<String> {
        let numbers = [
            ("release", self.release.map(u64::from)),
            ("max-class-bytes", self.max_class_bytes),
            ("max-nesting", self.max_nesting.map(u64::from)),
            ("max-nested-bytes", self.max_nested_bytes),
            ("max-method-work", self.max_method_work),
            ("max-method-memory", self.max_method_memory),
        ];
        let scope = (self.scope != Scope::Auto).then(|| format!("--scope={}", self.scope.as_str()));
        (scope.into_iter())
            .chain((!self.check.is_empty()).then(|| format!("--check={}", self.check.join(","))))
            .chain(self.classpath.iter().map(|path| format!("--classpath={}", path.display())))
            .chain(self.jdk.iter().map(|jdk| format!("--jdk={}", jdk.display())))
            .chain(self.add_exports.iter().map(|export| format!("--add-exports={export}")))
            .chain(
                numbers
                    .into_iter()
                    .filter_map(|(flag, value)| Some(format!("--{flag}={}", value?))),
            )
            .collect()
    }
}
