//! The flags that say how peers are run.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::values::parse_duration;
use crate::limits::reports::DEFAULT_PEER_TIMEOUT;
use crate::peers::PeerOptions;
use crate::verifier::expand_wildcard;

const HEADING: &str = "Outside verifiers";

/// Where the peers' jars are, and how long a peer may take.
#[derive(clap::Args)]
pub struct PeerFlags {
    /// ASM's jars (asm, asm-tree and asm-analysis), in Java's syntax [default: Debian's
    /// libasm-java]
    #[arg(long, value_name = "PATH", help_heading = HEADING)]
    asm_jars: Option<OsString>,

    /// BCEL's jar and those that it needs, in Java's syntax [default: Debian's libbcel-java]
    #[arg(long, value_name = "PATH", help_heading = HEADING)]
    bcel_jars: Option<OsString>,

    /// How long an outside verifier may take on one class [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = HEADING)]
    peer_timeout: Option<Duration>,
}

impl PeerFlags {
    pub fn options(&self, jdk: Option<&Path>, add_exports: &[String]) -> PeerOptions {
        PeerOptions {
            asm_jars: self.asm_jars.as_deref().map(expand_class_path).unwrap_or_default(),
            bcel_jars: self.bcel_jars.as_deref().map(expand_class_path).unwrap_or_default(),
            timeout: self.peer_timeout.unwrap_or(DEFAULT_PEER_TIMEOUT),
            add_exports: add_exports.to_vec(),
            jdk: jdk.map(Path::to_owned),
        }
    }

    /// The words that give another command the same jars.
    pub fn words(&self) -> Vec<String> {
        let mut words = Vec::new();
        if let Some(jars) = &self.asm_jars {
            words.push(format!("--asm-jars={}", jars.display()));
        }
        if let Some(jars) = &self.bcel_jars {
            words.push(format!("--bcel-jars={}", jars.display()));
        }
        words
    }
}

fn expand_class_path(class_path: &OsStr) -> Vec<PathBuf> {
    let mut jars = Vec::new();
    for element in std::env::split_paths(class_path) {
        match expand_wildcard(&element) {
            Ok(expanded) if !expanded.is_empty() => jars.extend(expanded),
            // An empty list would mean the default jars, and hide the user's mistake.
            _ => jars.push(element),
        }
    }
    jars
}
