//! `--check locks`.

use std::collections::BTreeSet;

use super::fixtures::{compare_with_jvm, compile};
use crate::support::Sandbox;

/// The name of the method that a line of `-Xlog:monitormismatch` is about.
fn declined_method(line: &str) -> Option<&str> {
    let (_, method) = line.split_once("mismatch in method")?;
    method.split(':').nth(2)
}

#[test]
fn a_jvm_throws_and_declines_to_compile_where_the_findings_say() {
    let sandbox = Sandbox::new();
    let compile_and_log = [
        "-Xcomp",
        "-XX:TieredStopAtLevel=1",
        "-XX:CompileCommand=compileonly,app.Locks::*",
        "-Xlog:monitormismatch",
    ];

    let printed = compare_with_jvm(&sandbox, "locks.j", &["--check locks"], &compile_and_log);

    let declined: BTreeSet<_> = printed.lines().filter_map(declined_method).collect();
    let findings = sandbox.select("out/findings", "method code");
    let predicted: BTreeSet<_> =
        findings.iter().filter_map(|row| row.strip_suffix("()V lock.not-compiled")).collect();
    assert_eq!(declined, predicted);
}

#[test]
fn what_javac_writes_has_no_finding() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Synchronized.java");
    sandbox.jarvet("scan classes -o out --check all --fail-on note").expect(0);
    assert_eq!(sandbox.select("out/classes", "class verdict"), ["Synchronized valid"]);
}
