//! What holds for every analysis: how it is asked for, and what it does at a limit.

use super::fixtures::fixture;
use crate::support::{Row, Sandbox, jar};

fn sorted_rows(sandbox: &Sandbox, report: &str, table: &str) -> Vec<Row> {
    let mut rows = sandbox.rows(&format!("{report}/{table}"));
    rows.sort();
    rows
}

fn with_fixtures() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&["links.j", "locks.j", "failing.j"].map(fixture).concat()));
    sandbox
}

#[test]
fn nothing_is_checked_unless_asked_for_and_no_verdict_changes() {
    let sandbox = with_fixtures();
    let each_by_name = "--check links,locks --check initializers,checks";

    sandbox.jarvet("scan in.jar -o plain --strategy jvm").expect(0);
    sandbox.jarvet("scan in.jar -o all --strategy jvm --check all --jobs 2").expect(1);
    sandbox
        .jarvet(&format!("scan in.jar -o each --strategy jvm {each_by_name} --jobs 1"))
        .expect(1);

    for table in ["findings", "checks", "initializers"] {
        let all = sorted_rows(&sandbox, "all", table);
        assert!(sorted_rows(&sandbox, "plain", table).is_empty(), "{table}");
        assert!(!all.is_empty(), "{table}");
        assert_eq!(all, sorted_rows(&sandbox, "each", table));
    }
    assert_eq!(
        sandbox.select("plain/classes", "class verdict"),
        sandbox.select("all/classes", "class verdict")
    );
}

#[test]
fn an_unknown_analysis_is_answered_with_the_known_ones() {
    let known = "links, locks, checks, initializers, conflicts, all";
    with_fixtures().assert_error("scan in.jar --check link", known);
}

/// Holds a method that takes 65 locks, one inside another, and then fills 199 locals.
fn with_costly_method() -> Sandbox {
    let locks = "aload_0\nmonitorenter\n".repeat(65);
    let mut stores = String::new();
    for local in 1..200 {
        stores += &format!(
            "aload_0
            arraylength
            istore {local}
            "
        );
    }
    let source = format!(
        ".class A
        .method static m([I)V
            {locks}
            {stores}
            return
        .end method"
    );
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&source));
    sandbox
}

#[test]
fn an_analysis_that_passes_its_memory_limit_says_so() {
    let sandbox = with_costly_method();

    sandbox.jarvet("scan in.jar -o deep --strategy jvm --check locks").expect(0);

    let findings = sandbox.select("deep/findings", "method code severity");
    assert_eq!(findings, ["m([I)V limit.memory warning"]);
}

#[test]
fn an_analysis_that_passes_its_work_limit_says_so_and_claims_nothing() {
    let sandbox = with_costly_method();

    let scan = "scan in.jar -o long --strategy jvm --check checks --max-method-work 20k";
    sandbox.jarvet(scan).expect(0);

    let findings = sandbox.select("long/findings", "method code severity");
    assert_eq!(findings, ["m([I)V limit.work warning"]);
    assert_eq!(sandbox.select("long/checks", "null_checks null_needless"), ["264 0"]);
    assert_eq!(sandbox.select("long/classes", "verdict"), ["valid"]);
}

/// Generated parsers have such methods: many locals, and as many places where paths join.
#[test]
fn an_analysis_fits_the_memory_that_a_strategy_needs() {
    let mut code = String::new();
    for local in 1..=300 {
        code += &format!("iconst_0\nistore {local}\n");
    }
    for join in 0..300 {
        code += &format!("iload_1\nifeq join{join}\njoin{join}:\n");
    }
    let source = format!(
        ".version 49
        .class A
        .method static m([I)I
            {code}
            aload_0
            arraylength
            ireturn
        .end method"
    );
    let sandbox = Sandbox::new();
    sandbox.write("in.jar", jar(&source));

    // The 90,000 kept slots take 360 KB at four bytes each.
    sandbox.jarvet("scan in.jar -o fits --check checks --max-method-memory 500k").expect(0);
    assert_eq!(sandbox.select("fits/findings", "code"), [""; 0]);
    sandbox.jarvet("scan in.jar -o tight --check checks --max-method-memory 300k").expect(1);
}
