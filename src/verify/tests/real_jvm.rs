//! Holds the strategy `jvm` against a real JVM of each release, with that JVM as the platform.

use super::support::case_file::case_specimens;
use super::support::code_endings::all_code_endings;
use super::support::dead_callers::generate_dead_callers;
use super::support::generated_methods::generate_methods;
use super::support::harness::{Harness, all_strategies, assert_none, seeded_random};
use super::support::jvms::{JvmAnswer, real_jvms};
use super::support::mutants::generate_mutants;
use super::support::specimen::Specimen;
use crate::classfile::format::uses_preview;
use crate::classfile::version::{self, Release};
use crate::classfile::{self, ClassFile};
use crate::code::Code;
use crate::fault::JvmError;
use crate::hierarchy::Platform;
use crate::verify::strategies::NAMES;
use crate::verify::{ClassOutcome, Verdict};

#[test]
fn cases_get_the_verdict_of_the_real_jvm() {
    assert_all_jvms_agree(&case_specimens());
}

#[test]
fn generated_methods_get_the_verdict_of_the_real_jvm() {
    assert_all_jvms_agree(&generate_methods(&mut seeded_random(), 2000));
}

#[test]
fn every_ending_of_the_code_gets_the_verdict_of_the_real_jvm() {
    assert_all_jvms_agree(&all_code_endings());
}

#[test]
fn code_that_only_linking_reaches_gets_the_verdict_of_the_real_jvm() {
    assert_all_jvms_agree(&generate_dead_callers(&mut seeded_random(), 3000));
}

#[test]
fn mutants_get_the_verdict_of_the_real_jvm() {
    let mut harness = Harness::untraced(Platform::built_in(17), all_strategies());
    let mut parents = case_specimens();
    parents.retain(|parent| is_fit_to_mutate(&harness.check(parent)));

    let mut mutants = generate_mutants(&mut seeded_random(), &parents, 10_000);
    // With no file name to go by, a descriptor that loses its name is taken for a class.
    mutants.retain(|mutant| {
        let was_module = mutant.class.name == "module-info";
        harness.check(mutant).header.is_module == was_module
    });
    assert_all_jvms_agree(&mutants);
}

fn is_fit_to_mutate(parent: &ClassOutcome) -> bool {
    // A second format fault would only ask which of the two is found first.
    if parent.fault.is_some() || parent.error() == Some(JvmError::ClassFormat) {
        return false;
    }
    // Which of two methods the JVM checks first varies with their names, and can decide whether it
    // fails over.
    parent.method_count() < 2 || !parent.class().is_some_and(has_frames)
}

fn has_frames(class: &ClassFile) -> bool {
    let mut bodies = class.methods.iter().filter_map(|method| class.body(method));
    bodies.any(|body| body.attributes.find(&class.pool, b"StackMapTable").is_some())
}

fn assert_all_jvms_agree(specimens: &[Specimen]) {
    let mut failures = Vec::new();
    for jvm in real_jvms() {
        let release = jvm.platform.release;
        let answers = jvm.ask(specimens);
        assert_both_verdicts_are_common(release, &answers);

        let mut harness = Harness::untraced(jvm.platform.clone(), all_strategies());
        for (specimen, answer) in specimens.iter().zip(&answers) {
            let outcome = harness.check(specimen);
            if stopped_at_newer_neighbour(specimen, release, answer)
                || (release.0 == 11 && is_known_difference_of_java_11(&outcome, answer))
            {
                continue;
            }
            if let Some(strategy) = failing_strategy(&outcome, release, answer) {
                let ours = describe_verdict(&outcome, strategy);
                let label = &specimen.label;
                failures.push(format!("{label}\n    Java {}: {answer}\n    {ours}", release.0));
            }
        }
    }
    assert_none(&failures);
}

/// Requires that a tenth of the classes is accepted and a tenth refused, or agreement means little.
fn assert_both_verdicts_are_common(release: Release, answers: &[JvmAnswer]) {
    let mut accepted = 0;
    let mut refused = 0;
    for answer in answers {
        match answer {
            JvmAnswer::Accepted => accepted += 1,
            JvmAnswer::Threw { .. } => refused += 1,
            JvmAnswer::LacksClass => {}
        }
    }
    println!("Java {} accepts {accepted} and refuses {refused} of {}", release.0, answers.len());
    assert!(accepted > answers.len() / 10);
    assert!(refused > answers.len() / 10);
}

/// Whether the JVM could not load another class because that is too new for it. jarvet's verdict
/// covers a class alone.
fn stopped_at_newer_neighbour(specimen: &Specimen, release: Release, answer: &JvmAnswer) -> bool {
    let JvmAnswer::Threw { error, message } = answer else { return false };
    let is_too_new = |bytes: &[u8]| {
        classfile::read_version(bytes)
            .is_ok_and(|found| version::release_of(found.major) > release.0)
    };
    let mut blamed =
        specimen.neighbours.classes.iter().filter(|neighbour| {
            message.starts_with(&format!("{} has been compiled", neighbour.name))
        });
    error == "UnsupportedClassVersionError" && blamed.any(|neighbour| is_too_new(&neighbour.bytes))
}

/// Whether this is one of the ways in which `jvm` is known not to follow Java 11, which
/// `docs/testing.md` lists.
fn is_known_difference_of_java_11(outcome: &ClassOutcome, answer: &JvmAnswer) -> bool {
    let Some(first) = outcome.faults_of(outcome.settings.jvm).next() else { return false };
    let fault = first.fault;
    match answer {
        // Its module reader ignores the length of each attribute that it knows.
        JvmAnswer::Accepted if outcome.header.is_module => {
            fault.message == "a module attribute is longer than its contents"
                || fault.message == "the data ends in the middle of a structure"
        }
        // It accepts or refuses the same bytes, depending on what it has linked before.
        JvmAnswer::Accepted => {
            outcome.error() == Some(JvmError::Linkage)
                && fault.message.ends_with("a path past the end of the code")
        }
        JvmAnswer::LacksClass | JvmAnswer::Threw { .. } => false,
    }
}

/// Returns `jvm` if it differs from the real one, or else a strategy that gave up on a method.
fn failing_strategy(outcome: &ClassOutcome, release: Release, answer: &JvmAnswer) -> Option<usize> {
    if !agrees(outcome, release, answer) {
        return Some(outcome.settings.jvm);
    }
    if outcome.fault.is_some() {
        return None;
    }
    (0..NAMES.len()).find(|&strategy| outcome.verdict_of(strategy) == Verdict::Unchecked)
}

fn describe_verdict(outcome: &ClassOutcome, strategy: usize) -> String {
    let mut words = format!("{}: {}", NAMES[strategy], outcome.verdict_of(strategy));
    if let Some(first) = outcome.faults_of(strategy).next() {
        words += &format!(" {:?}: {}", first.fault.consequence, first.fault.message);
    }
    words
}

fn agrees(outcome: &ClassOutcome, release: Release, answer: &JvmAnswer) -> bool {
    match answer {
        JvmAnswer::Accepted => outcome.verdict() == Verdict::Valid,
        // The JVM stops at the first class that it cannot load, even one that the verdict does not
        // depend on.
        JvmAnswer::LacksClass => outcome.verdict() != Verdict::Unchecked,
        JvmAnswer::Threw { error, .. } => accounts_for(outcome, release, error),
    }
}

/// Whether jarvet's outcome accounts for an error that the JVM threw.
fn accounts_for(outcome: &ClassOutcome, release: Release, error: &str) -> bool {
    let header = &outcome.header;
    let is_about_version = error == "UnsupportedClassVersionError";
    // A module's descriptor is held to no release, so one of an unknown version is unchecked.
    if outcome.verdict() == Verdict::Unchecked {
        let code = outcome.fault.as_ref().map(|fault| fault.code);
        return header.is_module && code == Some(Code::UnknownVersion);
    }

    // The judge runs without --enable-preview and defines nothing on the boot class path. jarvet
    // only warns of a class that needs either, or takes it for a part of the JDK.
    let is_preview = header.version.is_some_and(|version| uses_preview(version, release));
    if is_about_version && is_preview {
        return true;
    }
    if error == "SecurityException" {
        return header.remarks.iter().any(|remark| remark.code == Code::ProhibitedPackage)
            || outcome.name().is_some_and(|name| name.starts_with("java/"));
    }

    if outcome.verdict() != Verdict::Invalid {
        return false;
    }
    // The module reader lets some exceptions of its own parts escape.
    if header.is_module {
        return true;
    }
    // HotSpot loads each interface as it reads its name, before it can see that the rest of the
    // file is malformed.
    let is_about_supertype =
        matches!(error, "IncompatibleClassChangeError" | "ClassCircularityError");
    if is_about_supertype && outcome.class().is_none() {
        return true;
    }
    outcome.error().is_some_and(|ours| ours.as_str() == error)
}
