//! `--check checks`.

use std::collections::{BTreeMap, BTreeSet};

use super::fixtures::{comments, compare_with_jvm, compile, fixture, remarks};
use super::generate;
use crate::support::{Sandbox, class, jar};

/// A check that a JVM makes at run time.
struct RuntimeCheck {
    name: &'static str,
    /// What the JVM throws when the check fails.
    exception: &'static str,
}

const CHECKS: [RuntimeCheck; 4] = [
    RuntimeCheck { name: "null", exception: "NullPointerException" },
    RuntimeCheck { name: "bounds", exception: "ArrayIndexOutOfBoundsException" },
    RuntimeCheck { name: "cast", exception: "ClassCastException" },
    RuntimeCheck { name: "store", exception: "ArrayStoreException" },
];

#[test]
fn figure_17_has_the_types_of_figure_18() {
    let source = fixture("figure-17.j");
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&source));

    let remarks = remarks(&sandbox, "in.jar --check checks");
    // The fixture's comments leave out the type of `this`.
    let said: Vec<_> =
        remarks.iter().map(|remark| remark.text.replace(" 0=Figure17+", "")).collect();
    let expected: Vec<_> =
        source.lines().filter_map(|line| Some(line.split_once(" ; ")?.1)).collect();
    assert_eq!(said, expected);

    sandbox.jarvet("scan in.jar -o out --check checks").expect(0);
    let columns = "class null_checks null_needless bounds_checks bounds_needless";
    assert_eq!(sandbox.select("out/checks", columns), ["Figure17 2 1 1 1"]);
}

#[test]
fn common_idioms_need_only_the_checks_that_their_comments_list() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Idioms.java");

    let mut needed = BTreeMap::<usize, Vec<&str>>::new();
    for remark in remarks(&sandbox, "classes --check checks") {
        for check in CHECKS {
            if remark.text.contains(&format!("{} check: needed", check.name)) {
                needed.entry(remark.line).or_default().push(check.name);
            }
        }
    }

    assert_eq!(needed, comments(&fixture("Idioms.java")));
}

#[test]
fn a_jvm_throws_where_a_check_must_always_fail() {
    compare_with_jvm(&Sandbox::new(), "failing.j", &["--check checks"], &[]);
}

/// Something that jarvet can say of a check, with the events of `Probe.java` that test it.
struct Claim {
    text: String,
    confirmed_by: &'static str,
    refuted_by: &'static str,
}

fn claims() -> Vec<Claim> {
    let mut claims = Vec::new();
    for RuntimeCheck { name, exception } in CHECKS {
        claims.push(Claim {
            text: format!("{name} check: needless"),
            confirmed_by: "passed",
            refuted_by: exception,
        });
        claims.push(Claim {
            text: format!("{name} check: always fails"),
            confirmed_by: exception,
            refuted_by: "passed",
        });
    }
    claims
}

const RUN_PROBE: [&str; 6] = [
    "-XX:-OmitStackTraceInFastThrow",
    "-XX:TieredStopAtLevel=1",
    "-Xmx256m",
    "-cp",
    "classes",
    "Probe",
];

/// `JARVET_SEEDS=N` tries more classes.
#[test]
fn in_generated_methods_no_needless_check_fails_and_no_failing_one_passes() {
    let seeds = std::env::var("JARVET_SEEDS").map_or(2, |seeds| seeds.parse().unwrap());
    let claims = claims();
    let sandbox = Sandbox::new();
    compile(&sandbox, "Probe.java");

    let mut confirmed = BTreeMap::<&str, u32>::new();
    for seed in 0..seeds {
        sandbox.write("classes/Generated.class", class(&generate::class(seed)));
        let printed = sandbox.stdout_of("java", &RUN_PROBE);
        let events: BTreeSet<_> = printed.lines().collect();

        for remark in remarks(&sandbox, "classes Generated --check checks") {
            let line = remark.line;
            let saw = |event: &str| events.contains(format!("{line} {event}").as_str());
            for claim in claims.iter().filter(|claim| remark.text.contains(&claim.text)) {
                assert!(
                    !saw(claim.refuted_by),
                    "seed {seed}, line {line}: {}, but {}",
                    claim.refuted_by,
                    remark.text
                );
                if saw(claim.confirmed_by) {
                    *confirmed.entry(&claim.text).or_default() += 1;
                }
            }
        }
    }

    // An analysis that claimed nothing would never be refuted.
    println!("claims that the JVM exercised: {confirmed:?}");
    assert_eq!(confirmed.len(), 8, "{confirmed:?}");
    assert!(confirmed.values().all(|&count| count >= 20), "{confirmed:?}");
}
