//! The results of `scan --check` and of `prove`.

use serde_json::json;

use super::{assert_in_order, lines};
use crate::support::{Output, Sandbox, jar};

#[test]
fn broken_links_and_needless_checks_are_shown() {
    let sandbox = Sandbox::new();
    let calls = "invokestatic java/lang/Math/one()V\ninvokestatic java/lang/Math/other()V";
    let lengths = "aload_0\narraylength\naload_0\narraylength";
    sandbox.write(
        "a.jar",
        jar(&format!(
            ".class User\n.method static m([I)V\n{lengths}\n{calls}\nreturn\n.end method\n"
        )),
    );
    sandbox.jarvet("scan a.jar --check all -o out").expect(1);
    let report = sandbox.parsed("out", "json");
    assert_eq!(
        lines(&report["checks"], "check sites needless"),
        ["null 2 1", "bounds 0 0", "cast 0 0", "store 0 0"]
    );
    assert_eq!(report["initializers"]["sites"], 2);
    let parts = [
        "the checks found 2 errors",
        "`User.m` → `java/lang/Math.one`",
        "| Null reference | 2 | 1 | 50.0% |",
    ];
    assert_in_order(&sandbox.report("out", "markdown"), &parts);

    // Mending one reference must not hand its fingerprint to the other.
    let fingerprints = lines(
        &sandbox.parsed("out", "sarif")["runs"][0]["results"],
        "partialFingerprints/jarvet~1v1",
    );
    assert!(
        fingerprints.len() == 2 && fingerprints.iter().all(|each| each.ends_with(":1")),
        "{fingerprints:?}"
    );
}

#[test]
fn a_refuted_obligation_is_shown_with_its_counterexample() {
    let sandbox = Sandbox::new();
    let source = "class Abs {\n//@ ensures \\result >= 0;\nstatic int abs(int x) { return x < 0 ? -x : x; }\n}\n";
    sandbox.write("src/Abs.java", source);
    Output::of(sandbox.command("javac").args(["-g", "-d", "classes", "src/Abs.java"])).expect(0);
    sandbox.jarvet("prove classes --source src -o out").expect(1);
    let report = sandbox.parsed("out", "json");
    assert_eq!((&report["command"], &report["outcomes"]["refuted"]), (&json!("prove"), &json!(1)));
    for format in ["html", "markdown"] {
        assert_in_order(
            &sandbox.report("out", format),
            &["Refuted", "Not proved", ".abs", "-2147483648", "By kind"],
        );
    }
    assert!(
        sandbox
            .jarvet("report out --format sarif")
            .expect(2)
            .stderr
            .contains("obligations of jarvet prove")
    );
}
