//! What a file may not choose unless the user has named it.
//!
//! A file that merely lies in the working folder may have come with the code that is to be scanned.
//! So it may neither run a program nor send requests, which could carry the user's credentials.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::ArgMatches;

use super::flags::DEFAULT_FILE;
use super::options::FileOptions;
use crate::remote::is_url;
use crate::verify::strategies;

/// The flags that say which JVM or jars a peer runs.
const PEER_PROGRAM_FLAGS: [&str; 3] = ["jdk", "asm-jars", "bcel-jars"];
/// The flags that can lead to a server without having a URL as their value.
const SERVER_FLAGS: [&str; 3] = ["files-from", "settings", "server-id"];

/// Refuses the default file's options if they choose a program or a server. `given` is the command
/// line without them.
pub fn check_default_file(options: &FileOptions, given: &ArgMatches) -> Result<()> {
    let advice = format!("if you trust the file, name it with --config {DEFAULT_FILE}");
    if chooses_a_program(options, given) {
        bail!(
            "{DEFAULT_FILE} chooses an outside verifier or its JVM, and so runs a program; {advice}"
        );
    }
    for (flag, words) in options {
        if SERVER_FLAGS.contains(flag) || words.iter().any(has_url_value) {
            bail!("{DEFAULT_FILE} sets {flag}, and so may choose a server; {advice}");
        }
    }
    Ok(())
}

fn chooses_a_program(options: &FileOptions, given: &ArgMatches) -> bool {
    let is_peer = |name: &str| !strategies::NAMES.contains(&name);

    for word in options.get("strategy").into_iter().flatten() {
        let word = word.to_string_lossy();
        if word.trim_start_matches("--strategy=").split(',').any(is_peer) {
            return true;
        }
    }

    // Without a peer, `jdk` names files that are only read.
    let given_strategies = given.try_get_many::<String>("strategy").unwrap_or_default();
    let runs_a_peer = given_strategies.unwrap_or_default().any(|name| is_peer(name));
    runs_a_peer && PEER_PROGRAM_FLAGS.iter().any(|flag| options.contains_key(flag))
}

fn has_url_value(word: &OsString) -> bool {
    let word = word.to_string_lossy();
    word.split_once('=').is_some_and(|(_, value)| is_url(Path::new(value)))
}
