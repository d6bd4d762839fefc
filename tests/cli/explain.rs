//! `jarvet explain`, `asm` and `disasm`.

use crate::assertions::{assert_contains_all, assert_marks};
use crate::support::{Sandbox, class, converter, jar, zip};

#[test]
fn the_printed_command_shows_which_jars_are_at_odds() {
    // The name needs quoting in a shell, and escaping on a terminal.
    let name = r#""p/Us$(touch x)'er\u001b""#;
    let sandbox = Sandbox::new();
    sandbox.write("in/app.jar", jar(&converter(name, "p/Part", "java/lang/Number")));
    sandbox.write("in/first.jar", jar(".class public p/Part\n.super java/lang/Thread"));
    sandbox.write("second.jar", jar(".class public p/Part\n.super java/lang/Number"));

    let summary = sandbox.jarvet("scan in second.jar --scope classpath -o out").expect(1).stdout;
    let explained = sandbox.run_suggested_command(&summary).expect(1).stdout;

    let expected = [
        "expected: java/lang/Number",
        "actual:   p/Part",
        "from in/first.jar",
        "hides a copy in second.jar",
        "extends java/lang/Thread",
    ];
    assert_contains_all(&explained, &expected);
    assert_marks(&explained, "areturn");
    assert!(!summary.contains('\x1b'));
    assert!(!explained.contains('\x1b'));
    assert!(!sandbox.path("x").exists());
}

/// Each strategy has its own type for the value that `pop` takes.
const MERGES_TWO_CLASSES: &str = "
    .class p/A
    .method static m(ILjava/lang/Integer;Ljava/lang/Long;)V
        .line 42
        iload_0
        ifeq other
        aload_1
        goto done
    other: aload_2
    done: pop
        return
    .end method";

/// The cells of the first line of a listing that holds `instruction`.
fn cells<'a>(listing: &'a str, instruction: &str) -> Vec<&'a str> {
    let line = listing.lines().find(|line| line.contains(instruction)).unwrap();
    line.split('|').map(str::trim).collect()
}

#[test]
fn frames_stand_side_by_side_with_source_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(MERGES_TWO_CLASSES));

    let explained = sandbox.jarvet("explain A.class p.A m").expect(0).stdout;

    let frames = ["[Number]", "=", "[(Comparable & Number & Constable &", "[{Integer, Long}]"];
    assert_eq!(cells(&explained, "| pop")[2..], frames);
    assert!(cells(&explained, "iload_0")[0].starts_with("42"));
}

#[test]
fn an_absent_method_or_class_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(MERGES_TWO_CLASSES));

    sandbox.assert_error("explain A.class p.A absent", "it has m(I");
    sandbox.assert_error("explain A.class B", "no class B");
}

#[test]
fn graphviz_draws_subroutines() {
    // The string is made of characters that have a meaning in a Graphviz label.
    let source = r#"
        .class A
        .method static m()V
            ldc "\"}<b>\\"
            pop
            jsr finally
            return
        finally: astore_0
            ret 0
        .end method"#;
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(source));

    let graph = sandbox.jarvet("explain A.class A --dot").expect(0).stdout;
    sandbox.write("graph.dot", graph);
    let svg = sandbox.stdout_of("dot", &["-Tsvg", "graph.dot"]);

    assert_contains_all(&svg, &[">subroutine 7<", ">jsr<", ">ret<", "}&lt;b&gt;"]);
}

#[test]
fn disasm_and_asm_give_back_the_same_bytes() {
    let source = r#"
        .class p/A
        .method static m()V
            pop
            .bytes x"ff"
        .end method"#;
    let invalid = class(source);
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", zip(&[("p/A.class", &invalid), ("B.class", b"junk")]));

    sandbox.jarvet("disasm a.jar p.A -o a.j").expect(0);
    sandbox.jarvet("asm a.j -o out").expect(0);

    assert_eq!(std::fs::read(sandbox.path("out/p/A.class")).unwrap(), invalid);
}

#[test]
fn asm_names_the_line_of_a_mistake() {
    let source = "\
        .class A
        .method m()V
            frobnicate
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("wrong.j", source);

    sandbox.assert_error("asm wrong.j", "wrong.j: line 3");
}

#[test]
fn asm_writes_nothing_outside_its_output_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("escape.j", ".class ../Escape");
    std::fs::create_dir(sandbox.path("out")).unwrap();

    sandbox.jarvet("asm escape.j -o out").expect(2);

    assert!(!sandbox.path("Escape.class").exists());
}

/// One path leaves local 0 unset, though the frame where the paths meet has an int there.
const UNSET_IN_FRAME: &str = "
    .version 52
    .class A
    .method static m()V
        iconst_0
        ifeq done
        iconst_0
        istore_0
    done:
        .stack append Integer
        return
    .end method";

#[test]
fn a_declared_frame_stands_beside_the_actual_one() {
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(UNSET_IN_FRAME));

    let explained = sandbox.jarvet("explain A.class A").expect(1).stdout;

    assert_contains_all(&explained, &["The frame declared at 6, and the actual one"]);
    let local = explained.lines().find(|line| line.trim().starts_with("local 0")).unwrap();
    assert_eq!(local.split_whitespace().collect::<Vec<_>>(), ["local", "0", "int", "top"]);
    assert_eq!(cells(&explained, "| instruction")[2], "declared");
    assert_eq!(cells(&explained, "| return")[2], "[] 0=int");
}

/// A method that returns its argument as a `Number`, after a frame that calls it an `Object`.
fn behind_wide_frame(argument: &str) -> Vec<u8> {
    class(&format!(
        ".version 52
        .class A
        .method static m(L{argument};)Ljava/lang/Number;
            nop
            .stack full locals Object java/lang/Object stack
            aload_0
            areturn
        .end method"
    ))
}

#[test]
fn stale_frames_are_not_blamed_on_the_jars() {
    let sandbox = Sandbox::new();
    sandbox.write("stale/A.class", behind_wide_frame("java/lang/Long"));
    sandbox.write("missing/A.class", behind_wide_frame("gone/Amount"));
    sandbox.write("unsafe/A.class", behind_wide_frame("java/lang/String"));

    for (input, is_stale) in [("stale", true), ("missing", true), ("unsafe", false)] {
        let scan = format!("scan {input} --strategy jvm -o {input}-report");
        let summary = sandbox.jarvet(&scan).expect(1).stdout;
        assert_eq!(summary.contains("frames are stale"), is_stale, "{summary}");

        for file in ["page.md", "log.sarif"] {
            sandbox.jarvet(&format!("report {input}-report -o {file}"));
            let text = std::fs::read_to_string(sandbox.path(file)).unwrap();
            assert_eq!(text.contains("Recompute frames"), is_stale, "{text}");
            assert_eq!(text.contains("Align the jars"), !is_stale, "{text}");
        }
    }
}

#[test]
fn frames_are_not_blamed_where_no_frame_would_do() {
    // Every path is safe, but the only type that both arrays have is no array.
    let source = "
        .version 52
        .class A
        .method static m(I[I[J)I
            aload_1
            iload_0
            ifeq done
            pop
            aload_2
        done:
            .stack stack_1 Object java/lang/Object
            arraylength
            ireturn
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(source));

    let summary = sandbox.jarvet("scan A.class -o out").expect(1).stdout;

    assert!(summary.contains("verify.operand-type") && !summary.contains("stale"), "{summary}");
}

#[test]
fn a_rule_of_a_later_release_is_named_as_such() {
    let source = "
        .version 71
        .class A
        .method static m()V
            new A
            ifnull done
        done:
            .stack same
            return
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(source));

    let summary = sandbox.jarvet("scan A.class -o out").expect(1).stdout;
    let explained = sandbox.jarvet("explain A.class A").expect(1).stdout;

    assert_contains_all(&summary, &["Java 27"]);
    assert_contains_all(&explained, &["(VerifyError) by the rules of Java 27"]);
}
