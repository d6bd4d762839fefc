//! Holds each case against what its comments claim.

use std::collections::{BTreeMap, BTreeSet};

use super::case_file::{Case, cases};
use super::{Bench, all_strategies, assert_none, newest_platform};
use crate::classfile::{ClassFile, instruction, opcode};
use crate::code::Code;
use crate::hierarchy::Platform;
use crate::verify::strategies::NAMES;
use crate::verify::{Report, ShownFrame, Verdict};

/// As in an `expect` line.
fn outcome(report: &Report, strategy: usize) -> String {
    let verdict = report.verdict_of(strategy);
    let mut details: BTreeSet<_> = match verdict {
        Verdict::Valid => report.header.remarks.iter().map(|remark| remark.0.as_str()).collect(),
        Verdict::Undecided => {
            report.assumptions(strategy).map(|assumed| assumed.missing.as_str()).collect()
        }
        _ => report.faults(strategy).map(|(_, fault)| fault.code.as_str()).take(1).collect(),
    };
    let usual_error = match details.first().and_then(|code| code.split_once('.')) {
        Some(("verify", _)) => "VerifyError",
        Some(("format", _)) => "ClassFormatError",
        _ => "",
    };
    let error = if strategy == report.settings.jvm {
        report.error()
    } else {
        report.faults(strategy).find_map(|(_, fault)| fault.error)
    };
    let error = error.map(|error| error.as_str()).filter(|&error| error != usual_error);
    let words = [verdict.as_str()]
        .into_iter()
        .chain(std::iter::from_fn(|| details.pop_first()))
        .chain(error);
    words.collect::<Vec<_>>().join(" ")
}

/// As in a `frame` line.
fn frames_in_words(frames: &[ShownFrame], separator: &str) -> String {
    let in_words = |frame: &ShownFrame| {
        let locals: String =
            frame.locals.iter().map(|(number, value)| format!("{number}={value} ")).collect();
        format!("{locals}[{}] {}", frame.stack.join(", "), frame.subroutines).trim_end().to_owned()
    };
    if frames.is_empty() {
        "unreached".to_owned()
    } else {
        frames.iter().map(in_words).collect::<Vec<_>>().join(separator)
    }
}

fn differences(case: &Case, report: &Report, strategy: usize, release: u16) -> Vec<String> {
    let claims = || case.claims(NAMES[strategy], release);
    let mut differences = Vec::new();
    let expected = claims()
        .filter(|claim| claim.keyword == "expect")
        .last()
        .map_or("(nothing)", |claim| &claim.text);
    let found = outcome(report, strategy);
    if expected != found {
        let cause =
            report.faults(strategy).next().map(|(_, fault)| format!(" ({})", fault.message));
        differences
            .push(format!("expected `{expected}`, found `{found}`{}", cause.unwrap_or_default()));
    }
    for (claim, offset) in claims().filter_map(|claim| Some((claim, claim.offset?))) {
        let found = if report.method_count() == 0 {
            "no method".to_owned()
        } else if claim.keyword == "frame" {
            frames_in_words(&report.frames(strategy, 0).remove(&offset).unwrap_or_default(), " or ")
        } else {
            let here = report.visits(strategy, 0).filter(|visit| visit.0 == offset);
            let mut frames: Vec<_> = here.map(|visit| visit.2).collect();
            frames.dedup();
            frames_in_words(&frames, " then ")
        };
        if found != claim.text {
            differences.push(format!(
                "{} {offset}: expected `{}`, found `{found}`",
                claim.keyword, claim.text
            ));
        }
    }
    differences
}

#[test]
fn every_case_gets_its_verdicts_and_frames() {
    let (mut benches, mut failures) = (BTreeMap::new(), Vec::new());
    for case in cases() {
        let mut found: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &release in &case.releases {
            let bench = benches
                .entry(release)
                .or_insert_with(|| Bench::new(Platform::built_in(release), all_strategies()));
            let report = bench.check(&case.specimen);
            for (strategy, name) in NAMES.into_iter().enumerate() {
                for difference in differences(&case, &report, strategy, release) {
                    found.entry(difference).or_default().push(format!("{name}@{release}"));
                }
            }
        }
        let label = &case.specimen.label;
        failures.extend(
            found
                .iter()
                .map(|(difference, who)| format!("{label}\n    {}: {difference}", who.join(" "))),
        );
    }
    assert_none(&failures);
}

#[test]
fn every_code_about_a_class_has_a_case() {
    let (mut bench, mut seen) =
        (Bench::new(Platform::built_in(17), all_strategies()), BTreeSet::new());
    for case in cases() {
        seen.extend(bench.check(&case.specimen).findings().into_iter().map(|finding| finding.code));
    }
    // Only a user's strategy rejects; `a_users_strategy_rejects_with_a_warning` has one.
    // Cases are put to the real JVM, so one that it judges by chance is among the tests of peers.
    let elsewhere = [Code::Rejected, Code::OrderDependent];
    let codes = Code::ALL.iter().filter(|code| !elsewhere.contains(code)).map(|code| code.as_str());
    let about_a_class =
        |code: &&str| ["format.", "load.", "verify."].iter().any(|kind| code.starts_with(kind));
    assert_none(
        &codes
            .filter(about_a_class)
            .filter(|code| !seen.contains(code))
            .map(String::from)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn every_opcode_is_in_a_case_that_all_strategies_accept() {
    let mut bench = Bench::new(newest_platform(), all_strategies());
    let mut unused: BTreeSet<_> = (0..opcode::COUNT as u8).collect();
    for case in cases().iter().filter(|case| case.specimen.label.contains("every opcode")) {
        let report = bench.check(&case.specimen);
        assert!((0..NAMES.len()).all(|strategy| report.verdict_of(strategy) == Verdict::Valid));
        let class = ClassFile::parse(&case.specimen.class.bytes).unwrap();
        let code = class.body(&class.methods[0]).unwrap().code;
        for offset in report.frames(report.settings.jvm, 0).into_keys() {
            unused.remove(&instruction::at(code, offset.into()).unwrap()[0]);
        }
    }
    assert_none(&unused.into_iter().map(opcode::mnemonic).collect::<Vec<_>>());
}
