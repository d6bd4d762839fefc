//! The results of `scan --check` and of `prove`.

use super::setup::lines;
use crate::assertions::assert_in_order;
use crate::support::{Sandbox, jar};

/// Holds the report `out` on a class with two broken links and one needless null check.
fn with_analysed_class() -> Sandbox {
    let source = "
        .class User
        .method static m([I)V
            aload_0
            arraylength
            aload_0
            arraylength
            invokestatic java/lang/Math/one()V
            invokestatic java/lang/Math/other()V
            return
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(source));
    sandbox.jarvet("scan a.jar --check all -o out").expect(1);
    sandbox
}

#[test]
fn broken_links_and_needless_checks_are_shown() {
    let sandbox = with_analysed_class();

    let report = sandbox.parsed("out", "json");
    let checks = lines(&report["checks"], "check sites needless");
    assert_eq!(checks, ["null 2 1", "bounds 0 0", "cast 0 0", "store 0 0"]);
    assert_eq!(report["initializers"]["sites"], 2);

    let parts = [
        "the checks found 2 errors",
        "`User.m` → `java/lang/Math.one`",
        "| Null reference | 2 | 1 | 50.0% |",
    ];
    assert_in_order(&sandbox.report("out", "markdown"), &parts);
}

/// Mending one reference must not hand its fingerprint to the other.
#[test]
fn each_broken_link_of_a_method_has_its_own_fingerprint() {
    let sarif = with_analysed_class().parsed("out", "sarif");

    let fingerprints = lines(&sarif["runs"][0]["results"], "partialFingerprints/jarvet~1v1");
    assert_eq!(fingerprints.len(), 2);
    assert!(fingerprints.iter().all(|each| each.ends_with(":1")), "{fingerprints:?}");
}

#[test]
fn a_refuted_obligation_is_shown_with_its_counterexample() {
    let source = r"class Abs {
        //@ ensures \result >= 0;
        static int abs(int x) { return x < 0 ? -x : x; }
    }";
    let sandbox = Sandbox::new();
    sandbox.write("src/Abs.java", source);
    sandbox.stdout_of("javac", &["-g", "-d", "classes", "src/Abs.java"]);

    sandbox.jarvet("prove classes --source src -o out").expect(1);

    let report = sandbox.parsed("out", "json");
    assert_eq!(report["command"], "prove");
    assert_eq!(report["outcomes"]["refuted"], 1);
    for format in ["html", "markdown"] {
        let parts = ["Refuted", "Not proved", ".abs", "-2147483648", "By kind"];
        assert_in_order(&sandbox.report("out", format), &parts);
    }
    sandbox.assert_error("report out --format sarif", "obligations of jarvet prove");
}
