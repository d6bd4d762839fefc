//! `--check checks`.

use std::collections::{BTreeMap, BTreeSet};

use super::{comments, compile, fixture, generate, hold_against_jvm, remarks};
use crate::support::*;

/// Each check, and what its failure throws.
const CHECKS: [(&str, &str); 4] = [
    ("null", "NullPointerException"),
    ("bounds", "ArrayIndexOutOfBoundsException"),
    ("cast", "ClassCastException"),
    ("store", "ArrayStoreException"),
];

#[test]
fn figure_17_has_the_types_of_figure_18() {
    let (sandbox, source) = (Sandbox::new(), fixture("figure-17.j"));
    sandbox.write("in.jar", jar(&source));
    let expected: Vec<_> =
        source.lines().filter_map(|line| Some(line.split_once(" ; ")?.1)).collect();
    let said = remarks(&sandbox, "in.jar --check checks");
    assert_eq!(
        said.iter().map(|(_, remark)| remark.replace(" 0=Figure17+", "")).collect::<Vec<_>>(),
        expected
    );
    sandbox.jarvet("scan in.jar -o out --check checks").expect(0);
    assert_eq!(
        sandbox
            .select("out/checks", "class null_checks null_needless bounds_checks bounds_needless"),
        ["Figure17 2 1 1 1"]
    );
}

#[test]
fn common_idioms_need_only_the_checks_that_their_comments_list() {
    let (sandbox, source) = (Sandbox::new(), fixture("Idioms.java"));
    compile(&sandbox, "Idioms.java");
    let mut needed = BTreeMap::<_, Vec<_>>::new();
    for (line, remark) in remarks(&sandbox, "classes --check checks") {
        let checks =
            CHECKS.iter().filter(|(check, _)| remark.contains(&format!("{check} check: needed")));
        checks.for_each(|(check, _)| needed.entry(line).or_default().push(*check));
    }
    assert_eq!(needed, comments(&source));
}

#[test]
fn a_jvm_throws_where_a_check_must_always_fail() {
    hold_against_jvm(&Sandbox::new(), "failing.j", &["--check checks"], &[]);
}

/// `JARVET_SEEDS=N` tries more classes.
#[test]
fn in_generated_methods_no_needless_check_fails_and_no_failing_one_passes() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Probe.java");
    let mut confirmed = BTreeMap::<_, u32>::new();
    for seed in 0..std::env::var("JARVET_SEEDS").map_or(2, |seeds| seeds.parse().unwrap()) {
        sandbox.write("classes/Generated.class", class(&generate::class(seed)));
        let flags = [
            "-XX:-OmitStackTraceInFastThrow",
            "-XX:TieredStopAtLevel=1",
            "-Xmx256m",
            "-cp",
            "classes",
            "Probe",
        ];
        let printed = Output::of(sandbox.command("java").args(flags)).expect(0).stdout;
        let events: BTreeSet<_> = printed.lines().collect();
        for (line, remark) in remarks(&sandbox, "classes Generated --check checks") {
            let saw = |event: &str| events.contains(format!("{line} {event}").as_str());
            for (check, exception) in CHECKS {
                for (claim, refutation, proof) in
                    [("needless", exception, "passed"), ("always fails", "passed", exception)]
                {
                    if remark.contains(&format!("{check} check: {claim}")) {
                        assert!(
                            !saw(refutation),
                            "seed {seed}, line {line}: {refutation}, but {remark}"
                        );
                        *confirmed.entry((check, claim)).or_default() += u32::from(saw(proof));
                    }
                }
            }
        }
    }
    println!("claims that the JVM exercised: {confirmed:?}");
    assert!(confirmed.len() == 8 && confirmed.values().all(|&count| count >= 20), "{confirmed:?}");
}
