//! The command's outcomes, messages and files.

use std::fs;

use super::compiled;
use crate::support::{JARVET, Output, Sandbox, jar};

const ABS: &str = "class Abs {\n//@ ensures \\result >= 0;\nstatic int abs(int x) {\nreturn x < 0 ? -x : x;\n}\n}\n";

/// `kind outcome` of each obligation that is not proved, after the method's name.
fn open_obligations(assembly: &str) -> (Vec<String>, Output) {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(assembly));
    let output = sandbox.jarvet("prove a.jar -o out");
    let mut rows = sandbox.select("out/obligations", "method kind outcome");
    rows.retain(|row| !row.ends_with(" proved"));
    assert_eq!(output.status, i32::from(!rows.is_empty()), "{}", output.stderr);
    (rows, output)
}

#[test]
fn abs_is_refuted_with_the_least_int_by_either_solver() {
    let sandbox = compiled(&[("Abs.java", ABS)]);
    for solver in ["z3", "cvc5"] {
        let output = sandbox
            .jarvet(&format!("prove classes --source src -o out --solver {solver} --emit-smt"))
            .expect(1);
        assert!(
            output.stdout.starts_with("Abs.java:2: refuted in Abs.abs(I)I: ensures \\result >= 0"),
            "{}",
            output.stdout
        );
        assert!(output.stdout.contains("counterexample: x = -2147483648\n"));
        assert_eq!(
            sandbox
                .select("out/obligations", "archive entry method kind line outcome counterexample"),
            ["classes Abs.class abs(I)I ensures 2 refuted x = -2147483648"]
        );
        let saved = sandbox.path("out/smt/Abs.abs.0-0-0.ensures.smt2");
        assert_eq!(Output::of(sandbox.command(solver).arg(saved)).expect(0).stdout, "sat\n");
    }
    let without_solver =
        Output::of(sandbox.command(JARVET).args(["prove", "classes", "-o", "out"]).env("PATH", ""));
    assert!(without_solver.expect(2).stderr.contains("apt install z3"));
    assert!(sandbox.jarvet("prove classes -o out").expect(2).stderr.contains("no contracts"));
    assert!(sandbox.jarvet("prove classes -o out --all").expect(0).stdout.contains("2 proved"));
}

#[test]
fn queries_grow_linearly_with_branches() {
    let source = |name: &str, count: usize| {
        let branches: String =
            (0..count).map(|bit| format!("if (a[{bit}] > x) n++; else n += 2;\n")).collect();
        let contract = format!(
            "requires a != null && a.length == {count}; ensures {count} <= \\result && \\result <= 2 * {count};"
        );
        format!(
            "class {name} {{\n//@ {contract}\nstatic int m(int[] a, int x) {{\nint n = 0;\n{branches}return n;\n}}\n}}"
        )
    };
    let sandbox = compiled(&[("Few.java", &source("Few", 20)), ("Many.java", &source("Many", 40))]);
    sandbox.jarvet("prove classes --source src -o out --emit-smt smt").expect(0);
    let largest = |class: &str| {
        let files = fs::read_dir(sandbox.path("smt")).unwrap().map(Result::unwrap);
        files
            .filter(|file| file.file_name().to_string_lossy().starts_with(class))
            .map(|file| file.metadata().unwrap().len())
            .max()
            .unwrap()
    };
    assert!(largest("Many") * 10 < largest("Few") * 23);
}

#[test]
fn what_is_outside_the_calculus_is_unsupported() {
    let (rows, _) = open_obligations(
        ".class A
        .method static floating()V\n.contract ensures true\nfconst_0\npop\nreturn\n.end method
        .method static floatingClause()V\n.contract ensures 1.5 > 1\nreturn\n.end method
        .method static irreducible(I)V\n.contract ensures true\niload_0\nifeq b\na: nop\nb: iload_0\nifeq a\nreturn\n.end method
        .method static native foreign()V\n.contract ensures true\n.end method
        .method static unbalanced(LA;)V\n.contract requires \\reg(0) != null\naload_0\nmonitorexit\nreturn\n.end method
        .method static misplaced()V\n.codecontract loop_invariant true\nreturn\n.end method
        .class Invalid\n.method static unverified()V\n.contract ensures true\nreturn\n.end method
        .method static other()V\npop\nreturn\n.end method",
    );
    let expected = [
        "floating()V",
        "floatingClause()V",
        "foreign()V",
        "irreducible(I)V",
        "misplaced()V",
        "unbalanced(LA;)V",
        "unverified()V",
    ];
    assert_eq!(rows, expected.map(|method| format!("{method} method unsupported")));
}

#[test]
fn bytecode_that_no_compiler_writes_is_judged_as_the_jvm_runs_it() {
    let (rows, _) = open_obligations(
        r".class A
        .field static flag Z
        .method static narrowsResult()B
            .contract ensures \result == 1
            sipush 257
            ireturn
        .end method
        .method static narrowsFlag()V
            .contract ensures !flag
            iconst_2
            putstatic A/flag Z
            return
        .end method
        .method static takesByte(B)V
            .contract ensures \reg(0) < 128
            return
        .end method
        .method static passesInt()V
            .contract ensures true
            sipush 300
            invokestatic A/takesByte(B)V
            return
        .end method
        .method static trustsInterface(Ljava/lang/Runnable;)V
            .contract ensures true
            aload_0
            checkcast java/lang/Runnable
            return
        .end method",
    );
    assert_eq!(
        rows,
        ["passesInt()V range refuted", "trustsInterface(Ljava/lang/Runnable;)V cast refuted"]
    );
}

#[test]
fn a_counterexample_shows_the_far_elements_that_matter() {
    let contract = r".contract requires \reg(0) != null && \reg(0).length == 20
        .contract ensures \reg(0)[12] != 77";
    let (_, output) = open_obligations(&format!(
        ".class A\n.method static m([I)V\n{contract}\nreturn\n.end method"
    ));
    assert!(output.stdout.contains(", 12: 77, ... of 20]\n"), "{}", output.stdout);
}

#[test]
fn an_impossible_precondition_is_warned_of() {
    let (rows, output) = open_obligations(
        ".class A\n.method static m(I)V\n.contract requires \\reg(0) > 5 && \\reg(0) < 3\n.contract ensures false\nreturn\n.end method",
    );
    assert!(
        rows.is_empty() && output.stderr.contains("the precondition in A.m(I)V cannot hold"),
        "{}",
        output.stderr
    );
}

#[test]
fn a_faulty_attribute_is_a_row_and_loses_nothing_else() {
    let method =
        |name: &str, line: &str| format!(".method static {name}()V\n{line}\nreturn\n.end method\n");
    let (rows, output) = open_obligations(
        &[
            ".class A\n".to_owned(),
            method("deep", &format!(".contract ensures {}true", "(".repeat(50_000))),
            method("long", &format!(".contract ensures 0 == 0{}", "+1".repeat(30_000))),
            method("sound", ".contract ensures 1 > 2"),
            ".class Newer\n.attribute jarvet.BCSL x\"00020000\"\n.class Cut\n.attribute jarvet.BCSL x\"00010001\"\n"
                .to_owned(),
        ]
        .concat(),
    );
    let class = "NULL class unsupported";
    assert_eq!(
        rows,
        [
            class,
            class,
            "deep()V method unsupported",
            "long()V method unsupported",
            "sound()V ensures refuted"
        ]
    );
    assert!(output.stdout.contains("has version 2, and this jarvet reads 1"));
}

#[test]
fn names_stay_out_of_queries_and_paths() {
    let sandbox = Sandbox::new();
    let name = r#""x|) (assert false) \u001b""#;
    sandbox.write("a.jar", jar(&format!(".class \"p/q r\"\n.method static {name} : (I)V\n.contract ensures \\reg(0) > 0\na: return\nb:\n.var 0 is {name} I from a to b\n.end method")));
    let output = sandbox.jarvet("prove a.jar -o out --emit-smt smt").expect(1);
    assert!(output.stdout.contains("refuted") && !output.stdout.contains('\x1b'));
    assert!(
        !fs::read_to_string(sandbox.path("smt/p_q_r.x____assert_false___.0-0-0.ensures.smt2"))
            .unwrap()
            .contains("false")
    );
}

#[test]
fn a_hard_query_is_unknown_when_its_time_is_up() {
    let sandbox = Sandbox::new();
    let factors =
        r"\reg(0) > 1 && \reg(1) > 1 ==> (long) \reg(0) * \reg(1) != 2305843009213693951L";
    sandbox.write(
        "a.jar",
        jar(&format!(
            ".class A\n.method static m(II)V\n.contract ensures {factors}\nreturn\n.end method"
        )),
    );
    sandbox.jarvet("prove a.jar -o out --timeout 300ms").expect(1);
    assert_eq!(sandbox.select("out/obligations", "outcome counterexample"), ["unknown NULL"]);
}
