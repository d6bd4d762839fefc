//! SARIF: rules, places and fingerprints.

use super::setup::{WRONG_RETURN, lines};
use crate::repository::broken;
use crate::support::{Sandbox, class, jar};

const PLACE: &str = "locations/0/physicalLocation";

/// The named fields of each result in the SARIF that `report` makes with these arguments.
fn results(sandbox: &Sandbox, arguments: &str, fields: &str) -> Vec<String> {
    lines(&sandbox.parsed(arguments, "sarif")["runs"][0]["results"], fields)
}

/// Scans the inputs, and returns the fingerprint of each finding.
fn fingerprints(sandbox: &Sandbox, inputs: &str) -> Vec<String> {
    sandbox.jarvet(&format!("scan {inputs} -o out")).expect(1);
    results(sandbox, "out", "partialFingerprints/jarvet~1v1")
}

#[test]
fn a_result_has_its_rule_and_its_source_line_if_there_is_one() {
    let sandbox = Sandbox::with_faults();
    sandbox.write("loose/Pop.class", class(&broken("Pop", 0)));
    sandbox.jarvet("scan lib loose -o out").expect(1);

    let fields =
        format!("level ruleId {PLACE}/artifactLocation/uri {PLACE}/region/startLine baselineState");
    let mut results = results(&sandbox, "out --source-root src/main/java", &fields);
    assert_eq!(results.len(), 7);
    results.dedup();
    let expected = [
        "error verify.return-type src/main/java/app/Label.java 7 null",
        "error verify.stack-underflow lib/broken.jar null null",
        "error verify.stack-underflow loose/Pop.class null null",
        "warning verify.interface-type lib/disputed.jar null null",
    ];
    assert_eq!(results, expected);

    let sarif = sandbox.parsed("out", "sarif");
    let rules = lines(&sarif["runs"][0]["tool"]["driver"]["rules"], "id shortDescription/text");
    assert_eq!(
        rules[2],
        "verify.stack-underflow An instruction takes more values than the stack holds."
    );

    sandbox.jarvet("report out -o a.sarif").expect(0);
    sandbox.script("formats.py", &["sarif", "a.sarif"]);
}

#[test]
fn known_and_suppressed_findings_are_marked() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&broken("Known", 0)));
    sandbox.jarvet("scan a.jar -o out").expect(1);

    let classes = [broken("Known", 0), broken("New", 0), broken("Allowed", 0)];
    let config = "
        [[suppress]]
        class = 'Allowed'
        reason = 'Unused'";
    sandbox.write("a.jar", jar(&classes.concat()));
    sandbox.write("jarvet.toml", config);
    sandbox.jarvet("scan a.jar -o out --baseline out").expect(1);

    let fields = "properties/entry baselineState suppressions/0/justification";
    let all = ["New.class new null", "Known.class unchanged null", "Allowed.class new Unused"];
    assert_eq!(results(&sandbox, "out --full-sarif", fields), all);

    // GitHub would open an alert for the suppressed one. Leaving it out is no cut.
    assert_eq!(results(&sandbox, "out", fields), all[..2]);
    assert_eq!(sandbox.jarvet("report out -o a.sarif").expect(0).stderr, "");
    sandbox.assert_error("report out --full-sarif", "only for --format sarif");
}

#[test]
fn github_gets_the_same_fingerprint_even_if_a_copy_is_suppressed() {
    let sandbox = Sandbox::new();
    sandbox.write("a/app.jar", jar(WRONG_RETURN));
    sandbox.write("b/app.jar", jar(WRONG_RETURN));
    sandbox.write("jarvet.toml", "[[suppress]]\narchive = 'a/*'\nreason = 'Unused'");

    let released = fingerprints(&sandbox, "a b");
    assert_eq!(released, ["1d9477d12e48a9f58264d68e88c06c4f:2"]);
    assert_eq!(results(&sandbox, "out", "partialFingerprints/primaryLocationLineHash"), released);
}

#[test]
fn several_runs_have_distinct_categories_and_one_leaves_it_to_the_workflow() {
    let sandbox = Sandbox::new();
    sandbox.write("app.jar", jar(WRONG_RETURN));
    sandbox.jarvet("scan app.jar -o a/out").expect(1);
    sandbox.jarvet("scan app.jar -o b/out").expect(1);

    let ids = |folders| lines(&sandbox.parsed(folders, "sarif")["runs"], "automationDetails/id");
    assert_eq!(ids("a/out"), ["null"]);
    assert_eq!(ids("a/out ./b/out/ a/out"), ["jarvet/a/out/", "jarvet/b/out/", "jarvet/a/out/2/"]);

    let too_many = format!("report {} -o a.sarif", ["a/out"; 21].join(" "));
    assert!(sandbox.jarvet(&too_many).expect(0).stderr.contains("more than 20 runs"));
}

#[test]
fn a_fingerprint_outlasts_moves_and_recompiling() {
    let sandbox = Sandbox::new();
    sandbox.write("here/app.jar", jar(WRONG_RETURN));
    let first = fingerprints(&sandbox, "here");
    // Users' alerts are tracked by this value: it must never change.
    assert_eq!(first, ["1d9477d12e48a9f58264d68e88c06c4f:1"]);

    let recompiled = WRONG_RETURN.replace(".line 7", "nop\n.line 9").replace("Integer", "Short");
    sandbox.write("far/away/app.jar", jar(&recompiled));
    sandbox.write("other/fine.jar", jar(".class Fine\n"));
    let absolute = format!("{} {}", sandbox.path("far").display(), sandbox.path("other").display());
    assert_eq!(fingerprints(&sandbox, &absolute), first);

    // Two findings with one hash are told apart by a count.
    let second = first[0].replace(":1", ":2");
    assert_eq!(fingerprints(&sandbox, "here far"), [first[0].clone(), second]);
}

#[test]
fn a_fingerprint_depends_on_the_names_of_the_jar_and_the_method() {
    let sandbox = Sandbox::new();
    sandbox.write("here/app.jar", jar(WRONG_RETURN));
    sandbox.write("named/lib.jar", jar(WRONG_RETURN));
    sandbox.write("method/app.jar", jar(&WRONG_RETURN.replace("of(I)", "from(I)")));

    let first = fingerprints(&sandbox, "here");

    assert_ne!(fingerprints(&sandbox, "named"), first);
    assert_ne!(fingerprints(&sandbox, "method"), first);
}

#[test]
fn a_fingerprint_does_not_depend_on_the_folder_of_a_loose_class() {
    let sandbox = Sandbox::new();
    sandbox.write("build-1/app/Label.class", class(WRONG_RETURN));
    sandbox.write("build-2/app/Label.class", class(WRONG_RETURN));

    assert_eq!(fingerprints(&sandbox, "build-1"), fingerprints(&sandbox, "build-2"));
}
