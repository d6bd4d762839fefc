//! One finding for all that one choice between two versions breaks.

use crate::analysis::reach::Failure;
use crate::code::Code;
use crate::hierarchy::View;
use crate::limits::maven::MAX_SHOWN_BREAKS;
use crate::maven::VersionConflict;
use crate::scan::input::artifact::Artifact;
use crate::verify::{Finding, Severity};

/// Describes the worst failure in full, and names the others. Returns `None` if there is none.
pub fn describe_conflict(
    conflict: &VersionConflict,
    failures: &[Failure],
    artifact: &Artifact,
    view: &View,
) -> Option<Finding> {
    let is_absence = |failure: &Failure| failure.finding.code == Code::LinkAbsentClass.as_str();
    let (worst, others) = failures.split_first()?;

    let mut sentences = vec![conflict.to_string(), worst.finding.message.clone()];
    sentences.extend(describe_others(others));
    if !worst.path.is_empty() {
        sentences.push(format!("Path: {}", worst.path.join(" > ")));
    }
    sentences.extend_from_slice(&worst.details);

    // A class may have moved to another artifact, which the winner brings in.
    let mut severity = Severity::Error;
    if failures.iter().all(is_absence)
        && let Some(lacking) =
            artifact.dependencies.iter().find(|each| each.is_needed_but_missing())
    {
        severity = Severity::Warning;
        sentences.push(format!("It may be in {}, which is missing", lacking.coordinates));
    }

    if !artifact.dependencies[conflict.winner].is_passed_to_run_time() {
        severity = Severity::Warning;
        sentences.push("Whoever provides it at run time chooses its version".to_owned());
    }

    let message = without_folders(sentences.join(". "), view);
    Some(Finding {
        expected: Some(conflict.wanted().to_string()),
        actual: Some(conflict.won().to_string()),
        ..Finding::remark(Code::LinkVersionConflict, severity, message)
    })
}

fn describe_others(others: &[Failure]) -> Option<String> {
    let shown = &others[..others.len().min(MAX_SHOWN_BREAKS)];
    let names: Vec<String> = shown.iter().map(subject_of).collect();
    let mut sentence = format!("It also breaks {}", names.join(", "));
    if others.len() > shown.len() {
        sentence += &format!(" and {} more", others.len() - shown.len());
    }
    if others.is_empty() { None } else { Some(sentence) }
}

/// Names the member or the class that fails.
fn subject_of(failure: &Failure) -> String {
    match (&failure.finding.strategy, &failure.site) {
        // For a fault of verification, `expected` is only a type.
        (Some(_), Some(site)) => site.class.clone(),
        _ => failure.finding.expected.clone().unwrap_or_default(),
    }
}

/// Calls each jar by its file's name. The coordinates in the message say where it is.
fn without_folders(mut message: String, view: &View) -> String {
    let libraries = view.paths.iter().flat_map(|path| &path.libraries);
    let mut labels: Vec<&str> = libraries.map(|library| library.archive.label.as_str()).collect();
    // One label may be a part of another.
    labels.sort_by_key(|label| std::cmp::Reverse(label.len()));
    for label in labels {
        message = message.replace(label, label.rsplit('/').next().unwrap_or(label));
    }
    message
}
