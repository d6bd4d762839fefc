//! The tables of `jarvet app`.

use crate::assertions::{assert_contains, assert_in_order};
use crate::repository::broken;
use crate::support::{Sandbox, converter, jar};

/// Checks a program whose `main` has this body, and which has faults that it never reaches.
fn checked(body: &str, more_classes: &str, status: i32) -> Sandbox {
    let main = format!(
        ".class public Main\n.method public static main([Ljava/lang/String;)V\n{body}\nreturn\n\
         .end method\n"
    );
    let unreached = broken("Unused", 0) + &converter("Optional", "gone/Sub", "gone/Base");
    let sandbox = Sandbox::new();
    sandbox.write("app.jar", jar(&(main + &unreached + more_classes)));
    sandbox.jarvet("app app.jar --main Main -o out").expect(status);
    sandbox
}

#[test]
fn faults_that_an_application_never_reaches_are_not_its_answer() {
    let sandbox = checked("nop", "", 0);

    let page = sandbox.report("out", "markdown");
    let parts = [
        "# Nothing that the application reaches is sure to fail",
        "**No errors** · Application `out`",
        "Of its 3 classes, 1 is invalid",
    ];
    assert_in_order(&page, &parts);
    assert!(!page.contains("--scope") && !page.contains("## Performance"), "{page}");
    assert_eq!(sandbox.parsed("out", "json")["command"], "app");
}

#[test]
fn an_error_keeps_the_whole_of_a_long_path() {
    const STEPS: usize = 30;

    let name = |step: usize| format!("org/example/some/rather/long/name/Step{step}");
    let mut classes = String::new();
    for step in 0..STEPS {
        let next = if step + 1 < STEPS { name(step + 1) } else { "java/lang/Math".to_owned() };
        classes += &format!(
            ".class public {}\n.method public static go()V\ninvokestatic {next}/go()V\nreturn\n\
             .end method\n",
            name(step)
        );
    }
    let sandbox = checked(&format!("invokestatic {}/go()V", name(0)), &classes, 1);

    for format in ["html", "markdown"] {
        let page = sandbox.report("out", format);
        assert_in_order(
            &page,
            &["The application will fail, with 1 error", "Main.main", "Step29.go"],
        );
    }
    assert_contains(&sandbox.report("out", "sarif"), "name.Step29.go");
}
