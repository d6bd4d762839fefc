//! What earlier releases wrote still opens. `tests/released/format-1` is `jarvet scan a.jar` at commit e85bb71, where
//! the jar was assembled from `broken.j`.

use crate::support::{Output, Sandbox, jar};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let report = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/format-1");
    Output::of(sandbox.command("cp").args(["-R", report, "old"])).expect(0);
    sandbox.write("a.jar", jar(include_str!("../released/broken.j")));
    sandbox
}

#[test]
fn its_findings_are_shown() {
    let page = sandbox().jarvet("report old --format json").expect(0).stdout;
    let page: serde_json::Value = serde_json::from_str(&page).unwrap();
    assert_eq!(page["complete"], true);
    assert_eq!(page["findings"]["causes"][0]["code"], "verify.return-type");
}

#[test]
fn it_serves_as_a_baseline_and_is_brought_up_to_date() {
    let sandbox = sandbox();
    sandbox.jarvet("scan a.jar -o alone").expect(1);
    sandbox.jarvet("diff old alone").expect(0);
    for output in ["new", "old"] {
        let scanned = sandbox.jarvet(&format!("scan a.jar --baseline old -o {output}")).expect(0);
        assert!(!scanned.stderr.contains("warning"), "{}", scanned.stderr);
        assert_eq!(sandbox.select(&format!("{output}/findings"), "known"), ["true"; 4]);
        assert_eq!(sandbox.select(&format!("{output}/checks"), "entry"), [""; 0]);
    }
}
