//! `jarvet diff`.

use std::fs;

use serde_json::{Value, json};

use crate::assertions::{assert_contains, assert_contains_all};
use crate::repository::{broken, file};
use crate::support::{Sandbox, jar};

/// The class `Other`, whose method returns a `returned` where a string is needed.
fn wrong_return(returned: &str) -> String {
    format!(
        ".class Other
        .method static m()Ljava/lang/String;
            aconst_null
            checkcast {returned}
            areturn
        .end method
        "
    )
}

/// Holds the mirror `m` and its report `old`.
fn with_old_report() -> Sandbox {
    let classes = [
        broken("Mended", 0),
        broken("Shifted", 0),
        ".class Spoilt\n".to_owned(),
        wrong_return("java/lang/Long"),
    ];
    let sandbox = Sandbox::with_repository();
    sandbox.publish("x", "1", "", &classes.concat());
    sandbox.jarvet("scan m -o old --strategy jvm").expect(1);
    sandbox
}

/// The entries that a part of a JSON diff lists as new, as fixed and as changed.
fn entries(part: &Value) -> [String; 3] {
    ["new", "fixed", "changed"].map(|kind| {
        let changes = part[kind].as_array().unwrap();
        changes.iter().map(|change| change["entry"].as_str().unwrap()).collect()
    })
}

#[test]
fn a_report_does_not_differ_from_itself() {
    let text = with_old_report().jarvet("diff old old").expect(0).stdout;

    let counts = "Verdicts: 0 new, 0 fixed, 0 changed\nFindings: 0 new, 0 fixed, 0 changed";
    assert_contains(&text, counts);
}

#[test]
fn an_absent_report_is_named() {
    with_old_report().assert_error("diff old nowhere", "nowhere");
}

#[test]
fn new_fixed_and_changed_are_told_apart_in_a_moved_mirror() {
    let sandbox = with_old_report();
    // The fault of `Shifted` only moves to another offset, which is no change.
    let classes = [
        broken("Shifted", 2),
        ".class Mended\n".to_owned(),
        broken("Spoilt", 0),
        wrong_return("java/lang/Byte"),
    ];
    sandbox.write(file("x", "1") + ".jar", jar(&classes.concat()));
    fs::remove_file(sandbox.path(file("lib", "1") + ".jar")).unwrap();
    fs::rename(sandbox.path("m"), sandbox.path("n")).unwrap();
    sandbox.jarvet("scan n -o new --strategy jvm").expect(1);

    let json = sandbox.jarvet("diff old new --format json").expect(1).stdout;
    let diff: Value = serde_json::from_str(&json).unwrap();
    let archives = json!({
        "added": [],
        "removed": ["m/org/demo/lib/1/lib-1.jar"],
        "changed": ["n/org/demo/x/1/x-1.jar"],
    });
    assert_eq!(diff["archives"], archives);
    assert_eq!(entries(&diff["verdicts"]), ["Spoilt.class", "Mended.class", "App.class"]);
    assert_eq!(entries(&diff["findings"]), ["Spoilt.class", "Mended.class", "Other.class"]);

    let text = sandbox.jarvet("diff old new --fail-on never").expect(0).stdout;
    let changes = [
        "Spoilt.class: valid -> invalid",
        "Mended.class: invalid -> valid",
        "App.class: valid -> undecided",
    ];
    assert_contains_all(&text, &changes);
}
