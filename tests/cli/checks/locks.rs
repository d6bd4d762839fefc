//! `--check locks`.

use std::collections::BTreeSet;

use super::{compile, hold_against_jvm};
use crate::support::*;

#[test]
fn a_jvm_throws_and_declines_to_compile_where_the_findings_say() {
    let sandbox = Sandbox::new();
    let flags = [
        "-Xcomp",
        "-XX:TieredStopAtLevel=1",
        "-XX:CompileCommand=compileonly,app.Locks::*",
        "-Xlog:monitormismatch",
    ];
    let printed = hold_against_jvm(&sandbox, "locks.j", &["--check locks"], &flags);
    let declined: BTreeSet<_> = printed
        .lines()
        .filter_map(|line| line.split_once("mismatch in method")?.1.split(':').nth(2))
        .collect();
    let findings = sandbox.select("out/findings", "method code");
    assert_eq!(
        declined,
        findings
            .iter()
            .filter_map(|finding| finding.strip_suffix("()V lock.not-compiled"))
            .collect()
    );
}

#[test]
fn what_javac_writes_has_no_finding() {
    let sandbox = Sandbox::new();
    compile(&sandbox, "Synchronized.java");
    sandbox.jarvet("scan classes -o out --check all --fail-on note").expect(0);
    assert_eq!(sandbox.select("out/classes", "class verdict"), ["Synchronized valid"]);
}
