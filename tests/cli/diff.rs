//! `jarvet diff`.

use serde_json::{Value, json};

use crate::repository::{broken, file};
use crate::support::{Sandbox, jar};

#[test]
fn new_fixed_and_changed_are_told_apart_in_a_moved_mirror() {
    let sandbox = Sandbox::with_repository();
    let wrong_return = |from| {
        format!(
            ".class Other\n.method static m()Ljava/lang/String;\naconst_null\ncheckcast {from}\nareturn\n.end method\n"
        )
    };
    let old = broken("Mended", 0)
        + &broken("Shifted", 0)
        + ".class Spoilt\n"
        + &wrong_return("java/lang/Long");
    sandbox.publish("x", "1", "", &old);
    sandbox.jarvet("scan m -o old --strategy jvm").expect(1);
    let same = sandbox.jarvet("diff old old").expect(0).stdout;
    assert!(
        same.contains("Verdicts: 0 new, 0 fixed, 0 changed\nFindings: 0 new, 0 fixed, 0 changed"),
        "{same}"
    );

    let new = broken("Shifted", 2)
        + ".class Mended\n"
        + &broken("Spoilt", 0)
        + &wrong_return("java/lang/Byte");
    sandbox.write(file("x", "1") + ".jar", jar(&new));
    std::fs::remove_file(sandbox.path(file("lib", "1") + ".jar")).unwrap();
    std::fs::rename(sandbox.path("m"), sandbox.path("n")).unwrap();
    sandbox.jarvet("scan n -o new --strategy jvm").expect(1);

    let diff: Value =
        serde_json::from_str(&sandbox.jarvet("diff old new --format json").expect(1).stdout)
            .unwrap();
    let archives = json!({"added": [], "removed": ["m/org/demo/lib/1/lib-1.jar"], "changed": ["n/org/demo/x/1/x-1.jar"]});
    assert_eq!(diff["archives"], archives);
    let entries = |part: &str| {
        let entry = |change: &Value| change["entry"].as_str().unwrap().to_owned();
        ["new", "fixed", "changed"]
            .map(|kind| diff[part][kind].as_array().unwrap().iter().map(entry).collect::<String>())
    };
    assert_eq!(entries("verdicts"), ["Spoilt.class", "Mended.class", "App.class"]);
    assert_eq!(entries("findings"), ["Spoilt.class", "Mended.class", "Other.class"]);

    let text = sandbox.jarvet("diff old new --fail-on never").expect(0).stdout;
    for line in [
        "Spoilt.class: valid -> invalid",
        "Mended.class: invalid -> valid",
        "App.class: valid -> undecided",
    ] {
        assert!(text.contains(line), "{text}");
    }
    assert!(sandbox.jarvet("diff old nowhere").expect(2).stderr.contains("nowhere"));
}
