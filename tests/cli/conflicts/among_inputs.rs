//! Missing classes that other inputs have.

use crate::assertions::assert_contains;
use crate::repository::SUB_EXTENDS_BASE;
use crate::support::{Sandbox, converter, jar};

const FOUND: &str = "in other inputs";

#[test]
fn the_summary_says_which_other_input_has_a_missing_class() {
    let sandbox = Sandbox::new();
    sandbox.write("lib/app.jar", jar(&converter("App", "Sub", "Base")));
    sandbox.write("lib/other.jar", jar(".class Other\n"));
    let summary = |flags: &str| sandbox.jarvet(&format!("scan lib -o out{flags}")).expect(0).stdout;
    assert!(!summary("").contains(FOUND));

    // So few classes are undecided that they would get no advice otherwise.
    let many: String = (0..50).map(|number| format!(".class C{number}\n")).collect();
    sandbox.write("lib/types.jar", jar(&(many + SUB_EXTENDS_BASE)));
    // The second scan reuses every row.
    for _ in 0..2 {
        let text = summary("");
        assert_contains(
            &text,
            "in other inputs: lib/app.jar needs Base, which is in lib/types.jar.",
        );
        assert_contains(&text, "--scope classpath");
        assert_contains(&text, "jarvet app");
    }
    assert!(!summary(" --scope classpath").contains(FOUND));
}

#[test]
fn the_absent_classes_of_links_count_too() {
    let sandbox = Sandbox::new();
    let user =
        ".class App\n.method static m()V\ninvokestatic dep/Tool/go()V\nreturn\n.end method\n";
    sandbox.write("lib/app.jar", jar(user));
    sandbox.write("lib/dep.jar", jar(".class public dep/Tool\n"));

    let text = sandbox.jarvet("scan lib -o out --check links").expect(0).stdout;
    assert_contains(&text, "1 missing class is in other inputs: lib/app.jar needs dep/Tool");
}

#[test]
fn in_a_repository_the_advice_points_at_the_poms() {
    let sandbox = Sandbox::with_repository();
    sandbox.publish("stray", "1", "", &converter("Stray", "Sub", "Base"));

    let text = sandbox.jarvet("scan m -o out").expect(0).stdout;
    assert_contains(&text, "stray-1.jar needs Base, which is in m/org/demo/lib/1/lib-1.jar.");
    assert_contains(&text, "dependencies table");
}
