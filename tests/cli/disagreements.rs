//! The catalogue's reproducers, and what witnesses say.

use crate::support::{Sandbox, class};

#[test]
fn each_reproducer_of_the_catalogue_shows_its_kind() {
    let sections = include_str!("../../docs/disagreements.md").split("\n### `").skip(1);
    let mut checked = 0;
    for (kind, text) in sections.map(|section| section.split_once('`').unwrap()) {
        let sources: Vec<_> = text.split("```\n").skip(1).step_by(2).collect();
        assert_eq!(sources.is_empty(), kind == "unexplained");
        for source in sources {
            let claims: Vec<_> = source
                .lines()
                .next()
                .unwrap()
                .split("; ")
                .map(|claim| claim.rsplit(' ').next().unwrap())
                .collect();
            let [_, valid, invalid, witness] = claims[..] else { panic!("{source}") };
            let sandbox = Sandbox::new();
            sandbox.write("Repro.class", class(source));
            sandbox.jarvet(&format!("scan Repro.class --strategy {valid},{invalid} -o out"));
            let mut rows = sandbox.select("out/disagreements", "kind witness invalid_for");
            rows.dedup();
            assert_eq!(rows, [format!("{kind} {witness} {invalid}")], "{source}");
            assert!(
                sandbox.select("out/disagreements", "valid_for").contains(&valid.to_owned()),
                "{source}"
            );
            checked += 1;
        }
    }
    assert!(checked >= 12);
}

/// The line that `explain` has on the witness of a static method `m(I)V`, and the error if there is one.
fn witness_of(code: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(
        "A.class",
        class(&format!(
            ".class A\n.method static m(I)V\n{}\n.end method",
            code.replace(", ", "\n")
        )),
    );
    let page = sandbox.jarvet("explain A.class").stdout;
    let verdict = page.split("Witness: ").nth(1).unwrap().split('.').next().unwrap();
    page.lines()
        .find_map(|line| line.strip_prefix("    At "))
        .map_or(verdict.to_owned(), |error| format!("{verdict} at {error}"))
}

#[test]
fn a_witness_follows_paths_one_by_one() {
    let (new, init) = ("new java/lang/Object", "invokespecial java/lang/Object/<init>()V");
    let cases = [
        // A subroutine that is left by a jump and called again, and an address that is used twice.
        ("a: jsr s, s: pop, iload_0, ifeq a, return".to_owned(), "safe"),
        ("jsr s, iload_0, ifeq r, return, s: astore_1, r: ret 1".to_owned(), "safe"),
        (
            "jsr s, return, s: astore_1, iconst_0, istore_1, ret 1".to_owned(),
            "unsafe at 7: local 1 holds int, but a return address is needed",
        ),
        // Two objects of one `new` stay two: Freund and Mitchell's example.
        (
            format!("jsr s, astore_2, jsr s, {init}, aload_2, athrow, s: astore_1, {new}, ret 1"),
            "unsafe at 11: the stack holds uninitialized(13), but java/lang/Throwable is needed",
        ),
        (
            format!(
                "{new}, astore_1, aload_1, a: {init}, b: return, h: aload_1, {init}, return, .catch all from a to b using h"
            ),
            "unsafe at 10: the stack holds an object whose constructor threw, but an uninitialised object is needed",
        ),
        (
            "lconst_0, lstore_1, iconst_0, istore_2, lload_1, return".to_owned(),
            "unsafe at 4: local 1 holds half of a long or double, but long is needed",
        ),
        ("a: iconst_0, goto a".to_owned(), "unsafe at 0: the stack outgrows its 16 slots"),
        ("iload_0, ifeq a, return, a: nop".to_owned(), "unsafe at 5: control runs past the end of the code"),
        // No run gets past these.
        ("aconst_null, arraylength, iadd, return".to_owned(), "safe"),
        (
            "a: nop, b: return, h: iadd, .catch all from a to b using b, .catch all from a to b using h".to_owned(),
            "safe",
        ),
        ("getstatic A/f LAbsent;, athrow".to_owned(), "unknown"),
    ];
    for (code, expected) in cases {
        assert_eq!(witness_of(&code), expected, "{code}");
    }
}

#[test]
fn a_witness_is_unknown_past_its_budget() {
    let branches = |count: usize, reads: bool| {
        let choose = |local| {
            format!(
                "ldc \"s\", iload_0, ifeq l{local}, pop, aconst_null, l{local}: astore {local}, "
            )
        };
        let read = |local| format!("aload {local}, pop, ");
        (1..=count).map(choose).chain((1..=count).filter(|_| reads).map(read)).collect::<String>()
            + "return"
    };
    assert_eq!(witness_of(&branches(8, true)), "safe");
    assert_eq!(witness_of(&branches(40, true)), "unknown");
    assert_eq!(witness_of(&branches(40, false)), "safe");
}

#[test]
fn the_table_and_explain_show_the_path() {
    let sandbox = Sandbox::new();
    let code = "iload_0\nifeq a\nreturn\na: nop\nb: return\nh: new A\nathrow\n.catch all from a to b using h";
    sandbox.write(
        "A.class",
        class(&format!(
            ".class A\n.super java/lang/Error\n.method static m(I)V\n{code}\n.end method"
        )),
    );
    sandbox.jarvet("scan A.class --strategy jvm,asm -o out").expect(1);
    assert_eq!(sandbox.select("out/disagreements", "witness witness_path"), ["unsafe 0 1 5! 7 10"]);
    let page = sandbox.jarvet("explain A.class --strategy jvm,asm").expect(1).stdout;
    let path = page.lines().skip_while(|line| !line.contains("Witness: unsafe")).skip(1).take(5);
    let steps: Vec<_> =
        path.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        steps[2..],
        ["5 nop [] throws", "7 new A [Throwable]", "10 athrow [Throwable, uninitialized(7)]"],
        "{page}"
    );
}
