//! The flags that say how classes are judged, which `scan`, `explain` and `hunt` share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::PossibleValuesParser;

use super::limits::LimitFlags;
use super::peers::PeerFlags;
use super::selection::SelectionFlags;
use super::values::{one_of, parse_release};
use crate::analysis::Check;
use crate::peers::{self, PeerName};
use crate::scan::Scope;
use crate::verifier::VerifyOptions;
use crate::verify::peer::PeerKind;
use crate::verify::{Strategy, strategies};

/// The value of `--check` that stands for every analysis.
const ALL_ANALYSES: &str = "all";

/// Which strategies and analyses run, and what the classes see.
#[derive(clap::Args)]
pub struct VerifyFlags {
    /// The verifiers to run, separated by commas: the four built in, hotspot, classfile-api, asm,
    /// bcel. NAME@JAVA_HOME runs one of the last four on that JVM. The class's own verdict is
    /// always jvm's
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = check_strategy_name)]
    #[arg(default_value = "jvm,kildall,freund-mitchell,qian")]
    strategy: Vec<String>,

    /// Checks beyond type safety, separated by commas. They add findings and tables, and change no
    /// verdict
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = analysis_names())]
    check: Vec<String>,

    /// Which classes a class sees after the platform: its own archive, all inputs as one class
    /// path, or its POM's dependencies
    #[arg(long, value_parser = one_of(Scope::ALL, Scope::as_str), default_value = "auto")]
    pub scope: Scope,

    /// Jars and folders that are consulted but not scanned, in Java's syntax: a.jar:classes:'lib/*'
    #[arg(long, visible_alias = "class-path", value_name = "PATH")]
    classpath: Vec<OsString>,

    /// Read the platform's classes from this JDK instead of the built-in snapshot
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,

    /// Judge as this Java release does [default: the JDK's, or the newest built in]
    #[arg(long, value_name = "N", value_parser = parse_release)]
    release: Option<u16>,

    /// Let classes use those of a package that the JDK does not export, as for java
    #[arg(long, value_name = "MODULE/PACKAGE[=ALL-UNNAMED]")]
    add_exports: Vec<String>,

    #[command(flatten)]
    pub artifacts: SelectionFlags,

    #[command(flatten)]
    peers: PeerFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

/// clap cannot list the possible values itself, since a peer's name may end in any `@JAVA_HOME`.
fn check_strategy_name(name: &str) -> Result<String, String> {
    if strategies::NAMES.contains(&name) || PeerName::parse(name).is_some() {
        return Ok(name.to_owned());
    }
    let built_in = strategies::NAMES.join(", ");
    let peers = PeerKind::ALL.map(PeerKind::as_str).join(", ");
    Err(format!("possible values: {built_in}, {peers}, or hotspot@JAVA_HOME"))
}

fn analysis_names() -> PossibleValuesParser {
    let names = Check::ALL.iter().map(|analysis| analysis.as_str());
    PossibleValuesParser::new(names.chain([ALL_ANALYSES]))
}

impl VerifyFlags {
    /// Each peer is started once here, so that an absent one stops the command before any work.
    pub fn options(&self) -> anyhow::Result<VerifyOptions> {
        let mut strategies = Vec::new();
        for (index, name) in self.strategy.iter().enumerate() {
            let is_repeated = self.strategy[..index].contains(name);
            if !is_repeated {
                strategies.push(self.open_strategy(name)?);
            }
        }

        let is_chosen = |analysis: &Check| {
            self.check.iter().any(|name| name == analysis.as_str() || name == ALL_ANALYSES)
        };
        Ok(VerifyOptions {
            strategies,
            classpath: self.classpath.iter().flat_map(std::env::split_paths).collect(),
            jdk: self.jdk.clone(),
            release: self.release,
            add_exports: self.add_exports.clone(),
            checks: Check::ALL.iter().copied().filter(is_chosen).collect(),
            limits: self.limits.limits(),
        })
    }

    fn open_strategy(&self, name: &str) -> anyhow::Result<Arc<dyn Strategy>> {
        if let Some(built_in) = strategies::strategy(name) {
            return Ok(built_in);
        }
        let options = self.peers.options(self.jdk.as_deref(), &self.add_exports);
        Ok(Arc::new(peers::open(name, &options)?))
    }

    /// The words that make another command give a class the same verdict and the same analyses.
    pub fn verdict_words(&self) -> Vec<String> {
        let mut words = Vec::new();
        if self.scope != Scope::Auto {
            words.push(format!("--scope={}", self.scope.as_str()));
        }
        if !self.check.is_empty() {
            words.push(format!("--check={}", self.check.join(",")));
        }
        for path in &self.classpath {
            words.push(format!("--classpath={}", path.display()));
        }
        if let Some(jdk) = &self.jdk {
            words.push(format!("--jdk={}", jdk.display()));
        }
        for export in &self.add_exports {
            words.push(format!("--add-exports={export}"));
        }
        if let Some(release) = self.release {
            words.push(format!("--release={release}"));
        }
        words.extend(self.limits.words());
        words
    }

    /// The words that make another command run the same strategies.
    pub fn strategy_words(&self) -> Vec<String> {
        let mut words = Vec::new();
        if self.strategy != strategies::NAMES {
            words.push(format!("--strategy={}", self.strategy.join(",")));
        }
        words.extend(self.peers.words());
        words
    }
}
