//! `--check links`.

use super::{fixture, hold_against_jvm};
use crate::support::*;

/// Class `name`, whose one method calls these static methods.
fn caller(name: &str, callees: &[&str]) -> String {
    let calls: String =
        callees.iter().map(|callee| format!("invokestatic {callee}()V\n")).collect();
    format!(".class public {name}\n.method static run()V\n{calls}return\n.end method\n")
}

fn library(method: &str, body: &str) -> Vec<u8> {
    jar(&format!(
        ".class public lib/Tool\n.method public static {method}()V\n{body}\nreturn\n.end method"
    ))
}

#[test]
fn a_jvm_throws_what_each_finding_says_and_near_misses_stay_silent() {
    let with_jdk = format!("--check links --jdk {}", java_home().display());
    hold_against_jvm(&Sandbox::new(), "links.j", &["--check links", &with_jdk], &[]);
}

#[test]
fn a_release_that_has_only_its_api_gives_no_other_errors() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&fixture("links.j")));
    let errors = |release: u32| {
        sandbox
            .jarvet(&format!("scan in.jar -o out --strategy jvm --check links --release {release}"))
            .expect(1);
        let mut findings = sandbox.select("out/findings", "class method expected severity");
        findings.retain(|finding| finding.ends_with("error"));
        findings
    };
    assert_eq!(errors(11), errors(17));
    assert!(errors(11).contains(&"app/LacksRun NULL java/lang/Runnable.run()V error".to_owned()));
}

#[test]
fn an_absent_class_is_one_note_for_each_archive() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/a.jar",
        jar(&(caller("B", &["gone/X/m", "gone/X/n"]) + &caller("A", &["gone/X/m", "gone/Y/m"]))),
    );
    sandbox.write("in/b.jar", jar(".class C\n.implements gone/X\n.field f Lonly/InDescriptor;"));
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

    let command = summary.lines().find_map(|line| line.trim().strip_prefix("jarvet ")).unwrap();
    let explained =
        Output::of(sandbox.command("bash").args(["-c", &format!("\"$0\" {command}"), JARVET]))
            .expect(1)
            .stdout;
    let origins = "is in in/app.jar, and lib/Tool in in/lib-1-again.jar; in/lib-2.jar has a different lib/Tool with that";
    assert!(explained.contains(origins), "{explained}");
    assert!(
        explained.lines().any(|line| line.starts_with(">>") && line.contains("invokestatic")),
        "{explained}"
    );
}

#[test]
fn only_the_version_that_the_platform_loads_can_fail() {
    let sandbox = Sandbox::new();
    let [removed, added] = ["java/lang/Compiler/disable", "java/lang/Thread/onSpinWait"]
        .map(|callee| class(&caller("A", &[callee])));
    let broken = class(&caller("A", &["java/lang/Thread/never"]));
    let manifest = ("META-INF/MANIFEST.MF", &b"Multi-Release: true\r\n"[..]);
    let versions = [
        ("A.class", &broken[..]),
        ("META-INF/versions/9/A.class", &added),
        ("META-INF/versions/11/A.class", &removed),
    ];
    sandbox.write("in.jar", zip(&[&[manifest][..], &versions].concat()));
    sandbox.jarvet("scan in.jar -o out --check links --release 17").expect(0);
    assert_eq!(
        sandbox.select("out/findings", "entry code severity"),
        ["A.class link.missing-method note"]
    );
    sandbox.jarvet("scan in.jar -o out --check links --release 8").expect(1);
    assert_eq!(
        sandbox.select("out/findings", "entry code severity"),
        ["A.class link.missing-method error"]
    );
}

#[test]
fn baselines_and_suppressions_apply_to_each_reference() {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&caller("A", &["A/one"])));
    sandbox.jarvet("scan in.jar -o old --check links").expect(1);
    sandbox.jarvet("scan in.jar -o new --check links --baseline old").expect(0);
    sandbox.write("in.jar", jar(&caller("A", &["A/other", "A/one"])));
    sandbox.jarvet("scan in.jar -o newer --check links --baseline old").expect(1);
    assert_eq!(
        sandbox.select("newer/findings", "expected known"),
        ["A.one()V true", "A.other()V false"]
    );
    sandbox.write(
        "jarvet.toml",
        "check = [\"links\"]\n[[suppress]]\ncode = \"link.*\"\nreason = \"unused\"\n",
    );
    sandbox.jarvet("scan in.jar -o suppressed").expect(0);
    assert_eq!(sandbox.select("suppressed/findings", "suppression"), ["unused", "unused"]);
}
