//! `jarvet explain`, `asm` and `disasm`.

use crate::support::*;

#[test]
fn the_printed_command_shows_which_jars_are_at_odds() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/app.jar",
        jar(&converter("\"p/Us$(touch x)'er\\u001b\"", "p/Part", "java/lang/Number")),
    );
    sandbox.write("in/first.jar", jar(".class public p/Part\n.super java/lang/Thread"));
    sandbox.write("second.jar", jar(".class public p/Part\n.super java/lang/Number"));
    let summary = sandbox.jarvet("scan in second.jar --scope classpath -o out").expect(1).stdout;
    let command = summary.lines().find_map(|line| line.trim().strip_prefix("jarvet ")).unwrap();
    let explained =
        Output::of(sandbox.command("bash").args(["-c", &format!("\"$0\" {command}"), JARVET]))
            .expect(1)
            .stdout;
    for part in [
        "expected: java/lang/Number",
        "actual:   p/Part",
        "from in/first.jar",
        "hides a copy in second.jar",
        "extends java/lang/Thread",
    ] {
        assert!(explained.contains(part), "{explained}");
    }
    assert!(
        explained.lines().any(|line| line.starts_with(">>") && line.contains("areturn")),
        "{explained}"
    );
    assert!(!(summary + &explained).contains('\x1b') && !sandbox.path("x").exists());
}

#[test]
fn frames_stand_side_by_side_with_source_lines() {
    let sandbox = Sandbox::new();
    let code =
        ".line 42\niload_0\nifeq other\naload_1\ngoto done\nother: aload_2\ndone: pop\nreturn";
    sandbox.write(
        "A.class",
        class(&format!(".class p/A\n.method static m(ILjava/lang/Integer;Ljava/lang/Long;)V\n{code}\n.end method")),
    );
    let explained = sandbox.jarvet("explain A.class p.A m").expect(0).stdout;
    let cells = |instruction: &str| {
        explained
            .lines()
            .find(|line| line.contains(instruction))
            .unwrap()
            .split('|')
            .map(str::trim)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        cells("| pop")[2..],
        ["[Number]", "=", "[(Comparable & Number & Constable &", "[{Integer, Long}]"]
    );
    assert!(cells("iload_0")[0].starts_with("42"));
    assert!(sandbox.jarvet("explain A.class p.A absent").expect(2).stderr.contains("it has m(I"));
    assert!(sandbox.jarvet("explain A.class B").expect(2).stderr.contains("no class B"));
}

#[test]
fn graphviz_draws_subroutines() {
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(".class A\n.method static m()V\nldc \"\\\"}<b>\\\\\"\npop\njsr finally\nreturn\nfinally: astore_0\nret 0\n.end method"));
    sandbox.write("graph.dot", sandbox.jarvet("explain A.class A --dot").expect(0).stdout);
    let svg = Output::of(sandbox.command("dot").args(["-Tsvg", "graph.dot"])).expect(0).stdout;
    assert!(
        [">subroutine 7<", ">jsr<", ">ret<", "}&lt;b&gt;"].iter().all(|part| svg.contains(part)),
        "{svg}"
    );
}

#[test]
fn disasm_and_asm_give_back_the_same_bytes() {
    let (sandbox, invalid) = (
        Sandbox::new(),
        class(".class p/A\n.method static m()V\npop\n.bytes x\"ff\"\n.end method"),
    );
    sandbox.write("a.jar", zip(&[("p/A.class", &invalid), ("B.class", b"junk")]));
    sandbox.jarvet("disasm a.jar p.A -o a.j").expect(0);
    sandbox.jarvet("asm a.j -o out").expect(0);
    assert_eq!(std::fs::read(sandbox.path("out/p/A.class")).unwrap(), invalid);

    sandbox.write("wrong.j", ".class A\n.method m()V\nfrobnicate\n.end method");
    assert!(sandbox.jarvet("asm wrong.j").expect(2).stderr.contains("wrong.j: line 3"));
    sandbox.write("escape.j", ".class ../Escape");
    sandbox.jarvet("asm escape.j -o out").expect(2);
    assert!(!sandbox.path("Escape.class").exists());
}
