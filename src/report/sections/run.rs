//! The particulars of the run, at the bottom of the page.

use std::collections::BTreeSet;

use super::phrases::{count_archives, count_classes};
use crate::report::digest::overview::Overview;
use crate::report::document::{Element, Properties, RichText, Section};
use crate::report::units::{duration, megabytes};
use crate::text::{counted, thousands};

pub fn section(overview: &Overview) -> Option<Section> {
    // Shards share their settings, so the newest speaks for all.
    let run = overview.runs.last()?;

    let mut properties = Properties::default();
    // A scan that was started through the library has no command line.
    if !run.arguments.is_empty() {
        properties.add("Command", RichText::code(&format!("jarvet {}", run.arguments)));
    }
    properties.add("Size", describe_size(overview));
    properties.add("Platform", RichText::quote(&run.platform));
    properties.add("Scope", RichText::code(&run.scope));
    properties.add_if_some("Baseline", run.baseline.as_deref().map(RichText::code));
    if let Some(peers) = &run.peers {
        let peers = RichText::joined(peers.lines().map(RichText::quote), "; ");
        properties.add("Outside verifiers", peers);
    }

    let machines: BTreeSet<_> = overview.runs.iter().map(|run| run.machine.as_str()).collect();
    properties.add("Machine", RichText::joined(machines.into_iter().map(RichText::quote), "; "));
    if let Some(shards) = run.shards {
        properties.add("Shards", RichText::plain(&thousands(shards.into())));
    }
    properties.add("Threads", RichText::plain(&run.jobs.to_string()));
    if let Some(nanos) = overview.wall_nanos() {
        properties.add("Wall time", most_of_shards(&duration(nanos), overview));
    }
    if let Some(bytes) = overview.peak_memory_bytes() {
        properties.add("Peak memory", most_of_shards(&megabytes(bytes), overview));
    }

    let version = RichText::plain("jarvet ").and_code(&run.tool_version);
    properties.add("Written by", version.and_plain(", build ").and_code(&run.build));
    Some(Section { id: "run", title: "The run", elements: vec![Element::Properties(properties)] })
}

fn describe_size(overview: &Overview) -> RichText {
    RichText::plain(&format!(
        "{}, {}, {} with code",
        count_archives(overview.archives.total),
        count_classes(overview.classes.total),
        counted(overview.methods, "method", "methods")
    ))
}

/// Where there are several shards, says that the figure is the greatest of theirs.
fn most_of_shards(figure: &str, overview: &Overview) -> RichText {
    let shards = overview.runs.len();
    if shards > 1 {
        RichText::plain(&format!("{figure}, the most of {shards} shards"))
    } else {
        RichText::plain(figure)
    }
}
