//! `--check links`.

use super::fixtures::{compare_with_jvm, fixture};
use crate::assertions::{assert_contains, assert_has_row, assert_marks};
use crate::support::{Sandbox, class, jar, java_home, zip};

/// Class `name`, whose one method calls these static methods.
fn caller(name: &str, callees: &[&str]) -> String {
    let calls: String =
        callees.iter().map(|callee| format!("invokestatic {callee}()V\n")).collect();
    format!(
        ".class public {name}
        .method static run()V
            {calls}
            return
        .end method
        "
    )
}

/// A jar with the class `lib/Tool`, which has one static method.
fn library(method: &str, body: &str) -> Vec<u8> {
    jar(&format!(
        ".class public lib/Tool
        .method public static {method}()V
            {body}
            return
        .end method"
    ))
}

#[test]
fn a_jvm_throws_what_each_finding_says_and_near_misses_stay_silent() {
    let with_jdk = format!("--check links --jdk {}", java_home().display());
    compare_with_jvm(&Sandbox::new(), "links.j", &["--check links", &with_jdk], &[]);
}

#[test]
fn a_release_that_has_only_its_api_gives_no_other_errors() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&fixture("links.j")));
    let errors = |release: u32| {
        let scan = format!("scan in.jar -o out --strategy jvm --check links --release {release}");
        sandbox.jarvet(&scan).expect(1);
        let mut findings = sandbox.select("out/findings", "class method expected severity");
        findings.retain(|finding| finding.ends_with("error"));
        findings
    };

    assert_eq!(errors(11), errors(17));
    assert_has_row(&errors(11), "app/LacksRun NULL java/lang/Runnable.run()V error");
}

#[test]
fn an_absent_class_is_one_note_for_each_archive() {
    let callers = caller("B", &["gone/X/m", "gone/X/n"]) + &caller("A", &["gone/X/m", "gone/Y/m"]);
    let implementer = "
        .class C
        .implements gone/X
        .field f Lonly/InDescriptor;";
    let sandbox = Sandbox::new();
    sandbox.write("in/a.jar", jar(&callers));
    sandbox.write("in/b.jar", jar(implementer));

    sandbox.jarvet("scan in -o out --check links").expect(0);

    let notes = ["in/a.jar gone/X note", "in/a.jar gone/Y note", "in/b.jar gone/X note"];
    assert_eq!(sandbox.select("out/findings", "archive expected severity"), notes);
    assert!(sandbox.select("out/findings", "message")[0].ends_with("in A.class and 1 other class"));
}

#[test]
fn an_error_names_both_archives_and_the_copy_that_would_do() {
    let sandbox = Sandbox::new();
    sandbox.write("in/app.jar", jar(&caller("App", &["lib/Tool/new"])));
    sandbox.write("in/lib-1.jar", library("old", ""));
    sandbox.write("in/lib-1-again.jar", library("old", ""));
    sandbox.write("in/lib-1.patched.jar", library("old", "nop"));
    sandbox.write("in/lib-2.jar", library("new", "invokestatic App/removed()V"));

    let summary = sandbox.jarvet("scan in --scope classpath -o out --check links").expect(1).stdout;
    let expected = [
        "in/app.jar link.missing-method error lib/Tool.new()V in/lib-1-again.jar",
        "in/lib-1.patched.jar link.duplicate-class note lib/Tool in/lib-1-again.jar",
        "in/lib-2.jar link.duplicate-class warning lib/Tool in/lib-1-again.jar",
        "in/lib-2.jar link.missing-method note App.removed()V in/app.jar",
    ];
    assert_eq!(sandbox.select("out/findings", "archive code severity expected actual"), expected);

    let explained = sandbox.run_suggested_command(&summary).expect(1).stdout;
    let origins = "is in in/app.jar, and lib/Tool in in/lib-1-again.jar; \
        in/lib-2.jar has a different lib/Tool with that";
    assert_contains(&explained, origins);
    assert_marks(&explained, "invokestatic");
}

#[test]
fn only_the_version_that_the_platform_loads_can_fail() {
    let calling = |callee| class(&caller("A", &[callee]));
    let multi_release_jar = zip(&[
        ("META-INF/MANIFEST.MF", b"Multi-Release: true\r\n"),
        ("A.class", &calling("java/lang/Thread/never")),
        ("META-INF/versions/9/A.class", &calling("java/lang/Thread/onSpinWait")),
        ("META-INF/versions/11/A.class", &calling("java/lang/Compiler/disable")),
    ]);
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", multi_release_jar);
    let findings = || sandbox.select("out/findings", "entry code severity");

    sandbox.jarvet("scan in.jar -o out --check links --release 17").expect(0);
    assert_eq!(findings(), ["A.class link.missing-method note"]);

    sandbox.jarvet("scan in.jar -o out --check links --release 8").expect(1);
    assert_eq!(findings(), ["A.class link.missing-method error"]);
}

#[test]
fn a_baseline_applies_to_each_reference() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&caller("A", &["A/one"])));
    sandbox.jarvet("scan in.jar -o old --check links").expect(1);
    sandbox.jarvet("scan in.jar -o new --check links --baseline old").expect(0);

    sandbox.write("in.jar", jar(&caller("A", &["A/other", "A/one"])));
    sandbox.jarvet("scan in.jar -o newer --check links --baseline old").expect(1);

    let findings = sandbox.select("newer/findings", "expected known");
    assert_eq!(findings, ["A.one()V true", "A.other()V false"]);
}

#[test]
fn a_suppression_applies_to_each_reference() {
    let config = r#"
        check = ["links"]
        [[suppress]]
        code = "link.*"
        reason = "unused"
    "#;
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&caller("A", &["A/other", "A/one"])));
    sandbox.write("jarvet.toml", config);

    sandbox.jarvet("scan in.jar -o suppressed").expect(0);

    assert_eq!(sandbox.select("suppressed/findings", "suppression"), ["unused", "unused"]);
}
