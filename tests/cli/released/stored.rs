//! What earlier releases wrote still opens. The samples are in `tests/released`.
//!
//! | Sample | Made by |
//! |---|---|
//! | `format-1` | `jarvet scan a.jar` at commit e85bb71, with the jar assembled from `broken.j` |
//! | `report-1.json`, `report-1.sarif` | `jarvet report` on that, at f0058c5 |
//! | `contracts-1/Counter.class` | `jarvet annotate` on the source beside it, at f0058c5 |
//! | `jarvet-1.toml` | A configuration that f0058c5 reads |

use serde_json::Value;

use crate::support::{Output, Sandbox, jar};

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released");

/// Holds the stored report as `old`, and the jar that it is about as `a.jar`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let report = format!("{SAMPLES}/format-1");
    Output::of(sandbox.command("cp").args(["-R", &report, "old"])).expect(0);
    sandbox.write("a.jar", jar(&String::from_utf8(sample("broken.j")).unwrap()));
    sandbox
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{SAMPLES}/{name}")).unwrap()
}

/// Asserts that `current` has every field of `released` with its value. It may have more.
fn assert_keeps(released: &Value, current: &Value, path: &str) {
    match (released, current) {
        (Value::Object(fields), Value::Object(current_fields)) => {
            for (name, value) in fields {
                let path = format!("{path}.{name}");
                let current = current_fields.get(name).unwrap_or_else(|| panic!("{path} is gone"));
                assert_keeps(value, current, &path);
            }
        }
        (Value::Array(items), Value::Array(current_items)) => {
            assert_eq!(items.len(), current_items.len(), "{path}");
            for (item, current) in items.iter().zip(current_items) {
                assert_keeps(item, current, &format!("{path}[]"));
            }
        }
        _ => assert_eq!(released, current, "{path}"),
    }
}

#[test]
fn the_json_report_keeps_its_fields() {
    let released: Value = serde_json::from_slice(&sample("report-1.json")).unwrap();
    assert_eq!(released["findings"]["causes"][0]["code"], "verify.return-type");

    let current = sandbox().jarvet("report old --format json").expect(0).stdout;
    assert_keeps(&released, &serde_json::from_str(&current).unwrap(), "");
}

#[test]
fn a_finding_keeps_its_sarif_fingerprint() {
    let fingerprint = |sarif: &[u8]| {
        let sarif: Value = serde_json::from_slice(sarif).unwrap();
        let result = &sarif["runs"][0]["results"][0];
        result["partialFingerprints"]["jarvet/v1"].as_str().unwrap().to_owned()
    };
    let released = fingerprint(&sample("report-1.sarif"));

    let sandbox = sandbox();
    sandbox.jarvet("scan a.jar -o new").expect(1);
    for report in ["old", "new"] {
        let sarif = sandbox.jarvet(&format!("report {report} --format sarif")).expect(0).stdout;
        assert_eq!(fingerprint(sarif.as_bytes()), released, "{report}");
    }
}

#[test]
fn a_configuration_keeps_its_meaning() {
    let sandbox = sandbox();
    sandbox.write("jarvet.toml", sample("jarvet-1.toml"));
    let scanned = sandbox.jarvet("scan a.jar -o out").expect(0);
    assert!(scanned.stderr.contains("expired on 2020-01-31"), "{}", scanned.stderr);
    assert_eq!(sandbox.select("out/runs", "release"), ["17"]);
    assert_eq!(
        sandbox.select("out/findings", "strategy suppression"),
        ["jvm Never loaded", "qian Never loaded"]
    );
}

#[test]
fn stored_contracts_are_still_proved_and_refuted() {
    let sandbox = Sandbox::new();
    sandbox.write("Counter.class", sample("contracts-1/Counter.class"));
    sandbox.jarvet("prove Counter.class -o out").expect(1);
    let outcomes = [
        "<init>()V invariant proved",
        "countTo(I)V decreases proved",
        "countTo(I)V ensures proved",
        "countTo(I)V invariant proved",
        "countTo(I)V loop_invariant proved",
        "countTo(I)V loop_invariant proved",
        "next(I)I ensures refuted",
    ];
    assert_eq!(sandbox.select("out/obligations", "method kind outcome"), outcomes);
}

#[test]
fn a_report_serves_as_a_baseline_and_is_brought_up_to_date() {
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
