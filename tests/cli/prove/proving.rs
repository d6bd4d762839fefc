//! The command's outcomes, messages and files.

use std::fs;

use super::setup::{compiled, prove_assembly};
use crate::support::{JARVET, Output, Sandbox, jar};

const ABS: &str = r"class Abs {
    //@ ensures \result >= 0;
    static int abs(int x) {
        return x < 0 ? -x : x;
    }
}";

/// Writes a static method that only returns, with these directives.
fn empty_method(signature: &str, directives: &str) -> String {
    format!(".method static {signature}\n{directives}\nreturn\n.end method\n")
}

/// Writes a class `A` with one such method.
fn class_with_empty_method(signature: &str, directives: &str) -> String {
    format!(".class A\n{}", empty_method(signature, directives))
}

#[test]
fn abs_is_refuted_with_the_least_int_by_either_solver() {
    let sandbox = compiled(&[("Abs.java", ABS)]);
    for solver in ["z3", "cvc5"] {
        let command = format!("prove classes --source src -o out --solver {solver} --emit-smt");
        let stdout = sandbox.jarvet(&command).expect(1).stdout;
        let first_line = "Abs.java:2: refuted in Abs.abs(I)I: ensures \\result >= 0";
        assert!(stdout.starts_with(first_line), "{stdout}");
        assert!(stdout.contains("counterexample: x = -2147483648\n"));

        let columns = "archive entry method kind line outcome counterexample";
        let rows = sandbox.select("out/obligations", columns);
        assert_eq!(rows, ["classes Abs.class abs(I)I ensures 2 refuted x = -2147483648"]);

        let saved = sandbox.path("out/smt/Abs.abs.0-0-0.ensures.smt2");
        assert_eq!(Output::of(sandbox.command(solver).arg(saved)).expect(0).stdout, "sat\n");
    }

    let mut without_solver = sandbox.command(JARVET);
    without_solver.args(["prove", "classes", "-o", "out"]).env("PATH", "");
    assert!(Output::of(&mut without_solver).expect(2).stderr.contains("apt install z3"));

    // Without its source, the class has no contract.
    assert!(sandbox.jarvet("prove classes -o out").expect(2).stderr.contains("no contracts"));
    assert!(sandbox.jarvet("prove classes -o out --all").expect(0).stdout.contains("2 proved"));
}

/// Writes a class whose one method has `count` branches in a row.
fn class_with_branches(name: &str, count: usize) -> String {
    let branches: String =
        (0..count).map(|index| format!("if (a[{index}] > x) n++; else n += 2;\n")).collect();
    format!(
        r"class {name} {{
            //@ requires a != null && a.length == {count};
            //@ ensures {count} <= \result && \result <= 2 * {count};
            static int m(int[] a, int x) {{
                int n = 0;
                {branches}
                return n;
            }}
        }}"
    )
}

/// Returns the size of the largest query about `class` in the folder `smt`.
fn largest_query(sandbox: &Sandbox, class: &str) -> u64 {
    let files = fs::read_dir(sandbox.path("smt")).unwrap().map(Result::unwrap);
    let own = files.filter(|file| file.file_name().to_string_lossy().starts_with(class));
    own.map(|file| file.metadata().unwrap().len()).max().unwrap()
}

#[test]
fn queries_grow_linearly_with_branches() {
    let few = class_with_branches("Few", 20);
    let many = class_with_branches("Many", 40);
    let sandbox = compiled(&[("Few.java", &few), ("Many.java", &many)]);
    sandbox.jarvet("prove classes --source src -o out --emit-smt smt").expect(0);

    let growth = largest_query(&sandbox, "Many") as f64 / largest_query(&sandbox, "Few") as f64;
    assert!(growth < 2.3, "twice the branches give {growth} times the query");
}

#[test]
fn what_is_outside_the_calculus_is_unsupported() {
    let run = prove_assembly(
        r".class A
        .method static floating()V
            .contract ensures true
            fconst_0
            pop
            return
        .end method
        .method static floatingClause()V
            .contract ensures 1.5 > 1
            return
        .end method
        .method static irreducible(I)V
            .contract ensures true
            iload_0
            ifeq b
        a:  nop
        b:  iload_0
            ifeq a
            return
        .end method
        .method static native foreign()V
            .contract ensures true
        .end method
        .method static unbalanced(LA;)V
            .contract requires \reg(0) != null
            aload_0
            monitorexit
            return
        .end method
        .method static misplaced()V
            .codecontract loop_invariant true
            return
        .end method

        .class Invalid
        .method static unverified()V
            .contract ensures true
            return
        .end method
        .method static other()V
            pop
            return
        .end method",
    );
    let methods = [
        "floating()V",
        "floatingClause()V",
        "foreign()V",
        "irreducible(I)V",
        "misplaced()V",
        "unbalanced(LA;)V",
        "unverified()V",
    ];
    assert_eq!(run.unproved, methods.map(|method| format!("{method} method unsupported")));
}

#[test]
fn bytecode_that_no_compiler_writes_is_judged_as_the_jvm_runs_it() {
    let run = prove_assembly(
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
        run.unproved,
        ["passesInt()V range refuted", "trustsInterface(Ljava/lang/Runnable;)V cast refuted"]
    );
}

#[test]
fn each_stack_instruction_moves_the_slots_that_the_jvm_moves() {
    let cases = [
        ("pop", "123"),
        ("pop2", "12"),
        ("dup", "12344"),
        ("dup_x1", "12434"),
        ("dup_x2", "14234"),
        ("dup2", "123434"),
        ("dup2_x1", "134234"),
        ("dup2_x2", "341234"),
        ("swap", "1243"),
    ];
    let mut assembly = ".class A\n".to_owned();
    for (mnemonic, stack_after) in cases {
        let mut code = format!("iconst_1\niconst_2\niconst_3\niconst_4\n{mnemonic}\n");
        code += &format!(".codecontract assert \\cntr == {}", stack_after.len());
        for (index, digit) in stack_after.chars().enumerate() {
            code += &format!(" && \\st({}) == {digit}", index + 1);
        }
        assembly += &empty_method(&format!("{mnemonic}()V"), &code);
    }
    assert_eq!(prove_assembly(&assembly).unproved, [""; 0]);
}

#[test]
fn a_counterexample_shows_the_far_elements_that_matter() {
    let contract = r".contract requires \reg(0) != null && \reg(0).length == 20
        .contract ensures \reg(0)[12] != 77";
    let stdout = prove_assembly(&class_with_empty_method("m([I)V", contract)).output.stdout;
    assert!(stdout.contains(", 12: 77, ... of 20]\n"), "{stdout}");
}

#[test]
fn an_impossible_precondition_is_warned_of() {
    let contract = r".contract requires \reg(0) > 5 && \reg(0) < 3
        .contract ensures false";
    let run = prove_assembly(&class_with_empty_method("m(I)V", contract));
    assert_eq!(run.unproved, [""; 0]);

    let stderr = run.output.stderr;
    assert!(stderr.contains("the precondition in A.m(I)V cannot hold"), "{stderr}");
}

#[test]
fn a_faulty_attribute_is_a_row_and_loses_nothing_else() {
    let too_deep = format!(".contract ensures {}true", "(".repeat(50_000));
    let too_long = format!(".contract ensures 0 == 0{}", "+1".repeat(30_000));
    let mut assembly = class_with_empty_method("sound()V", ".contract ensures 1 > 2");
    assembly += &empty_method("deep()V", &too_deep);
    assembly += &empty_method("long()V", &too_long);
    assembly += ".class Newer\n.attribute jarvet.BCSL x\"00020000\"\n";
    assembly += ".class Cut\n.attribute jarvet.BCSL x\"00010001\"\n";

    let run = prove_assembly(&assembly);
    let expected = [
        "NULL class unsupported",
        "NULL class unsupported",
        "deep()V method unsupported",
        "long()V method unsupported",
        "sound()V ensures refuted",
    ];
    assert_eq!(run.unproved, expected);
    assert!(run.output.stdout.contains("has version 2, and this jarvet reads 1"));
}

#[test]
fn names_stay_out_of_queries_and_paths() {
    let name = r#""x|) (assert false) \u001b""#;
    let assembly = format!(
        r#".class "p/q r"
        .method static {name} : (I)V
            .contract ensures \reg(0) > 0
        a:  return
        b:
            .var 0 is {name} I from a to b
        .end method"#
    );
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&assembly));

    let stdout = sandbox.jarvet("prove a.jar -o out --emit-smt smt").expect(1).stdout;
    assert!(stdout.contains("refuted"));
    assert!(!stdout.contains('\x1b'));

    let saved = sandbox.path("smt/p_q_r.x____assert_false___.0-0-0.ensures.smt2");
    assert!(!fs::read_to_string(saved).unwrap().contains("false"));
}

#[test]
fn a_hard_query_is_unknown_when_its_time_is_up() {
    // The number is a prime, and a solver has no quick way to show that.
    let has_no_factors =
        r"\reg(0) > 1 && \reg(1) > 1 ==> (long) \reg(0) * \reg(1) != 2305843009213693951L";
    let contract = format!(".contract ensures {has_no_factors}");
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(&class_with_empty_method("m(II)V", &contract)));

    sandbox.jarvet("prove a.jar -o out --timeout 300ms").expect(1);
    assert_eq!(sandbox.select("out/obligations", "outcome counterexample"), ["unknown NULL"]);
}
