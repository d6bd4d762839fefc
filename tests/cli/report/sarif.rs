//! SARIF: rules, places and fingerprints.

use super::{WRONG_RETURN, lines};
use crate::repository::broken;
use crate::support::{Sandbox, class, jar};

const PLACE: &str = "locations/0/physicalLocation";

impl Sandbox {
    fn results(&self, folder: &str, fields: &str) -> Vec<String> {
        lines(&self.parsed(folder, "sarif")["runs"][0]["results"], fields)
    }

    fn fingerprints(&self, inputs: &str) -> Vec<String> {
        self.jarvet(&format!("scan {inputs} -o out")).expect(1);
        self.results("out", "partialFingerprints/jarvet~1v1")
    }
}

#[test]
fn a_result_has_its_rule_and_its_source_line_if_there_is_one() {
    let sandbox = Sandbox::with_faults();
    sandbox.write("loose/Pop.class", class(&broken("Pop", 0)));
    sandbox.jarvet("scan lib loose -o out").expect(1);
    let fields =
        format!("level ruleId {PLACE}/artifactLocation/uri {PLACE}/region/startLine baselineState");
    let mut results = sandbox.results("out --source-root src/main/java", &fields);
    assert_eq!(results.len(), 7);
    results.dedup();
    let expected = [
        "error verify.return-type src/main/java/app/Label.java 7 null",
        "error verify.stack-underflow lib/broken.jar null null",
        "error verify.stack-underflow loose/Pop.class null null",
        "warning verify.interface-type lib/disputed.jar null null",
    ];
    assert_eq!(results, expected);
    let rules = lines(
        &sandbox.parsed("out", "sarif")["runs"][0]["tool"]["driver"]["rules"],
        "id shortDescription/text",
    );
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
    sandbox.write(
        "a.jar",
        jar(&[broken("Known", 0), broken("New", 0), broken("Allowed", 0)].concat()),
    );
    sandbox.write("jarvet.toml", "[[suppress]]\nclass = 'Allowed'\nreason = 'Unused'\n");
    sandbox.jarvet("scan a.jar -o out --baseline out").expect(1);
    let results =
        sandbox.results("out", "properties/entry baselineState suppressions/0/justification");
    assert_eq!(
        results,
        ["New.class new null", "Known.class unchanged null", "Allowed.class new Unused"]
    );
}

#[test]
fn a_fingerprint_outlasts_moves_and_recompiling() {
    let sandbox = Sandbox::new();
    sandbox.write("here/app.jar", jar(WRONG_RETURN));
    let first = sandbox.fingerprints("here");
    // Users' alerts are tracked by this value: it must never change.
    assert_eq!(first, ["1d9477d12e48a9f58264d68e88c06c4f:1"]);

    let recompiled = WRONG_RETURN.replace(".line 7", "nop\n.line 9").replace("Integer", "Short");
    sandbox.write("far/away/app.jar", jar(&recompiled));
    sandbox.write("other/fine.jar", jar(".class Fine\n"));
    assert_eq!(
        sandbox.fingerprints(&format!(
            "{} {}",
            sandbox.path("far").display(),
            sandbox.path("other").display()
        )),
        first
    );
    assert_eq!(sandbox.fingerprints("here far"), [first[0].clone(), first[0].replace(":1", ":2")]);

    sandbox.write("named/lib.jar", jar(WRONG_RETURN));
    sandbox.write("method/app.jar", jar(&WRONG_RETURN.replace("of(I)", "from(I)")));
    assert!(["named", "method"].iter().all(|input| sandbox.fingerprints(input) != first));

    ["build-1", "build-2"]
        .iter()
        .for_each(|folder| sandbox.write(format!("{folder}/app/Label.class"), class(WRONG_RETURN)));
    assert_eq!(sandbox.fingerprints("build-1"), sandbox.fingerprints("build-2"));
}
