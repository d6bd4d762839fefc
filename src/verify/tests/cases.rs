//! Holds each case against what its comments claim.

use std::collections::{BTreeMap, BTreeSet};

use super::support::case_file::{Case, all_cases};
use super::support::claim::{CaseClaim, Topic};
use super::support::harness::{
    Harness, all_strategies, all_verdicts, assert_none, newest_platform,
};
use crate::classfile::{instruction, opcode};
use crate::code::Code;
use crate::hierarchy::Platform;
use crate::verify::strategies::NAMES;
use crate::verify::{ClassOutcome, ShownFrame, Verdict};

/// Claims about frames are about this method.
const FIRST_METHOD: usize = 0;

#[test]
fn every_case_gets_its_verdicts_and_frames() {
    let mut harnesses = BTreeMap::new();
    let mut failures = Vec::new();
    for case in all_cases() {
        // One difference tends to show under many strategies and releases, and is listed once.
        let mut runs_by_difference: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for &release in &case.releases {
            let harness = harnesses
                .entry(release)
                .or_insert_with(|| Harness::traced(Platform::built_in(release), all_strategies()));
            let outcome = harness.check(&case.specimen);
            for (strategy, name) in NAMES.into_iter().enumerate() {
                for difference in differences(&case, &outcome, strategy, release) {
                    runs_by_difference
                        .entry(difference)
                        .or_default()
                        .push(format!("{name}@{release}"));
                }
            }
        }
        for (difference, runs) in runs_by_difference {
            failures.push(format!("{}\n    {}: {difference}", case.specimen.label, runs.join(" ")));
        }
    }
    assert_none(&failures);
}

#[test]
fn every_code_about_a_class_has_a_case() {
    let mut unseen = BTreeSet::new();
    for code in Code::ALL.iter().map(|code| code.as_str()) {
        if ["format.", "load.", "verify."].iter().any(|prefix| code.starts_with(prefix)) {
            unseen.insert(code);
        }
    }
    // Only a user's strategy rejects, as in `a_users_strategy_rejects_with_a_warning`.
    unseen.remove(Code::Rejected.as_str());
    // Cases are put to the real JVM, so one that it judges by chance is among the tests of peers.
    unseen.remove(Code::OrderDependent.as_str());
    // A case runs on a named release, which refuses such a class. `later_releases` has it.
    unseen.remove(Code::UnconfirmedVersion.as_str());

    let mut harness = Harness::traced(Platform::built_in(17), all_strategies());
    for case in all_cases() {
        for finding in harness.check(&case.specimen).findings() {
            unseen.remove(finding.code);
        }
    }
    assert!(unseen.is_empty(), "no case has {unseen:?}");
}

#[test]
fn every_opcode_is_in_a_case_that_all_strategies_accept() {
    let mut harness = Harness::traced(newest_platform(), all_strategies());
    let mut unused: BTreeSet<_> = (0..opcode::COUNT as u8).collect();
    for case in all_cases() {
        if !case.specimen.label.contains("every opcode") {
            continue;
        }
        let outcome = harness.check(&case.specimen);
        assert_eq!(all_verdicts(&outcome), [Verdict::Valid; NAMES.len()]);

        // An instruction counts only if it has a frame, and so was really verified.
        let class = outcome.class().unwrap();
        let code = class.body(&class.methods[FIRST_METHOD]).unwrap().code;
        for offset in outcome.frames(outcome.settings.jvm, FIRST_METHOD).into_keys() {
            let bytes = instruction::at(code, offset.into()).unwrap();
            unused.remove(&bytes[0]);
        }
    }
    let unused: Vec<_> = unused.into_iter().map(opcode::mnemonic).collect();
    assert!(unused.is_empty(), "no case has {unused:?}");
}

/// How one strategy's outcome differs from the claims of a case.
fn differences(case: &Case, outcome: &ClassOutcome, strategy: usize, release: u16) -> Vec<String> {
    let claims = case.claims(NAMES[strategy], release);
    let mut differences = Vec::from_iter(difference_in_verdict(&claims, outcome, strategy));
    for claim in claims {
        let (place, found) = match claim.topic {
            Topic::Verdict => continue,
            _ if outcome.method_count() == 0 => ("frames".to_owned(), "no method".to_owned()),
            Topic::Frame { offset } => {
                (format!("frame {offset}"), describe_final_frames(outcome, strategy, offset))
            }
            Topic::Visits { offset } => {
                (format!("visits {offset}"), describe_visits(outcome, strategy, offset))
            }
        };
        if found != claim.text {
            differences.push(format!("{place}: expected `{}`, found `{found}`", claim.text));
        }
    }
    differences
}

fn difference_in_verdict(
    claims: &[&CaseClaim],
    outcome: &ClassOutcome,
    strategy: usize,
) -> Option<String> {
    // A later `expect` overrides an earlier one.
    let last = claims.iter().rfind(|claim| claim.topic == Topic::Verdict);
    let expected = last.map_or("(nothing)", |claim| &claim.text);
    let found = describe_verdict(outcome, strategy);
    if found == expected {
        return None;
    }

    let mut difference = format!("expected `{expected}`, found `{found}`");
    if let Some(first) = outcome.faults_of(strategy).next() {
        difference += &format!(" ({})", first.fault.message);
    }
    Some(difference)
}

/// A strategy's verdict, as an `expect` line has it.
fn describe_verdict(outcome: &ClassOutcome, strategy: usize) -> String {
    let verdict = outcome.verdict_of(strategy);
    let mut words = vec![verdict.as_str()];
    match verdict {
        Verdict::Valid => {
            let remarks = outcome.header.remarks.iter();
            words.extend(BTreeSet::from_iter(remarks.map(|remark| remark.code.as_str())));
        }
        Verdict::Undecided => {
            let assumptions = outcome.assumptions(strategy);
            words.extend(BTreeSet::from_iter(assumptions.map(|each| each.missing.as_str())));
        }
        Verdict::Unchecked | Verdict::Invalid => {
            let code = outcome.faults_of(strategy).next().unwrap().fault.code.as_str();
            words.push(code);
            words.extend(unusual_error(outcome, strategy, code));
        }
    }
    words.join(" ")
}

/// The JVM's error, unless it is the one that goes without saying for the first fault's code.
fn unusual_error(outcome: &ClassOutcome, strategy: usize, code: &str) -> Option<&'static str> {
    let error = if strategy == outcome.settings.jvm {
        outcome.error()?
    } else {
        outcome.faults_of(strategy).find_map(|placed| placed.fault.jvm_error())?
    };
    match error.as_str() {
        "VerifyError" if code.starts_with("verify.") => None,
        "ClassFormatError" if code.starts_with("format.") => None,
        unusual => Some(unusual),
    }
}

/// The text of a `frame` line.
fn describe_final_frames(outcome: &ClassOutcome, strategy: usize, offset: u16) -> String {
    let mut frames = outcome.frames(strategy, FIRST_METHOD);
    describe_frames(&frames.remove(&offset).unwrap_or_default(), " or ")
}

/// The text of a `visits` line.
fn describe_visits(outcome: &ClassOutcome, strategy: usize, offset: u16) -> String {
    let mut frames = Vec::new();
    for visit in outcome.visits(strategy, FIRST_METHOD) {
        if visit.offset == offset {
            frames.push(visit.frame);
        }
    }
    frames.dedup();
    describe_frames(&frames, " then ")
}

fn describe_frames(frames: &[ShownFrame], separator: &str) -> String {
    if frames.is_empty() {
        return "unreached".to_owned();
    }
    let described: Vec<_> = frames.iter().map(describe_frame).collect();
    described.join(separator)
}

fn describe_frame(frame: &ShownFrame) -> String {
    let mut words = Vec::new();
    for local in &frame.locals {
        words.push(format!("{}={}", local.number, local.value));
    }
    words.push(format!("[{}]", frame.stack.join(", ")));
    words.push(frame.subroutines.clone());
    words.join(" ").trim_end().to_owned()
}
