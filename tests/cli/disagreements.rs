//! The reproducers in `docs/disagreements.md`, and what witnesses say.

use crate::assertions::assert_has_row;
use crate::support::{Sandbox, class};

const CATALOGUE: &str = include_str!("../../docs/disagreements.md");

/// Asserts that a reproducer shows the disagreement that the comment on its first line claims.
fn assert_reproduces(kind: &str, source: &str) {
    let comment = source.lines().next().unwrap();
    let last_words: Vec<_> =
        comment.split("; ").map(|claim| claim.rsplit(' ').next().unwrap()).collect();
    let [_, valid_for, invalid_for, witness] = last_words[..] else {
        panic!("the first line does not make three claims:\n{source}");
    };
    let sandbox = Sandbox::new();
    sandbox.write("Repro.class", class(source));

    sandbox.jarvet(&format!("scan Repro.class --strategy {valid_for},{invalid_for} -o out"));

    let mut rows = sandbox.select("out/disagreements", "kind witness invalid_for");
    rows.dedup();
    assert_eq!(rows, [format!("{kind} {witness} {invalid_for}")], "{source}");
    assert_has_row(&sandbox.select("out/disagreements", "valid_for"), valid_for);
}

#[test]
fn each_reproducer_of_the_catalogue_shows_its_kind() {
    let mut checked = 0;
    for section in CATALOGUE.split("\n### `").skip(1) {
        let (kind, text) = section.split_once('`').unwrap();
        // Every second piece lies between two code fences.
        let sources: Vec<_> = text.split("```\n").skip(1).step_by(2).collect();
        assert_eq!(sources.is_empty(), kind == "unexplained");

        for source in sources {
            assert_reproduces(kind, source);
            checked += 1;
        }
    }
    assert!(checked >= 12);
}

/// What `explain` says of the witness of a static method `m(I)V`: the verdict, and the error if
/// there is one.
fn witness_of(code: &str) -> String {
    let source = format!(
        ".class A
        .method static m(I)V
            {code}
        .end method"
    );
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(&source));

    let page = sandbox.jarvet("explain A.class").stdout;

    let (_, sentence) = page.split_once("Witness: ").unwrap();
    let verdict = sentence.split('.').next().unwrap();
    match page.lines().find_map(|line| line.strip_prefix("    At ")) {
        Some(error) => format!("{verdict} at {error}"),
        None => verdict.to_owned(),
    }
}

#[test]
fn a_subroutine_may_be_left_by_a_jump_and_called_again() {
    let code = "
        a:  jsr s
        s:  pop
            iload_0
            ifeq a
            return";
    assert_eq!(witness_of(code), "safe");
}

#[test]
fn a_return_address_may_be_used_twice() {
    let code = "
            jsr s
            iload_0
            ifeq r
            return
        s:  astore_1
        r:  ret 1";
    assert_eq!(witness_of(code), "safe");
}

#[test]
fn an_overwritten_return_address_is_unsafe() {
    let code = "
            jsr s
            return
        s:  astore_1
            iconst_0
            istore_1
            ret 1";
    assert_eq!(witness_of(code), "unsafe at 7: local 1 holds int, but a return address is needed");
}

/// This is Freund and Mitchell's example.
#[test]
fn two_objects_of_one_new_stay_two() {
    let code = "
            jsr s
            astore_2
            jsr s
            invokespecial java/lang/Object/<init>()V
            aload_2
            athrow
        s:  astore_1
            new java/lang/Object
            ret 1";
    assert_eq!(
        witness_of(code),
        "unsafe at 11: the stack holds uninitialized(13), but java/lang/Throwable is needed"
    );
}

#[test]
fn an_object_whose_constructor_threw_cannot_be_constructed_again() {
    let code = "
            new java/lang/Object
            astore_1
            aload_1
        a:  invokespecial java/lang/Object/<init>()V
        b:  return
        h:  aload_1
            invokespecial java/lang/Object/<init>()V
            return
            .catch all from a to b using h";
    let expected = "unsafe at 10: the stack holds an object whose constructor threw, \
        but an uninitialised object is needed";
    assert_eq!(witness_of(code), expected);
}

#[test]
fn a_half_overwritten_long_is_unsafe() {
    let code = "
        lconst_0
        lstore_1
        iconst_0
        istore_2
        lload_1
        return";
    assert_eq!(
        witness_of(code),
        "unsafe at 4: local 1 holds half of a long or double, but long is needed"
    );
}

#[test]
fn a_loop_that_grows_the_stack_is_unsafe() {
    let code = "
        a:  iconst_0
            goto a";
    assert_eq!(witness_of(code), "unsafe at 0: the stack outgrows its 16 slots");
}

#[test]
fn running_past_the_end_is_unsafe() {
    let code = "
            iload_0
            ifeq a
            return
        a:  nop";
    assert_eq!(witness_of(code), "unsafe at 5: control runs past the end of the code");
}

#[test]
fn a_fault_that_no_run_reaches_is_safe() {
    let after_a_null_dereference = "
        aconst_null
        arraylength
        iadd
        return";
    assert_eq!(witness_of(after_a_null_dereference), "safe");

    let in_a_shadowed_handler = "
        a:  nop
        b:  return
        h:  iadd
            .catch all from a to b using b
            .catch all from a to b using h";
    assert_eq!(witness_of(in_a_shadowed_handler), "safe");
}

#[test]
fn a_witness_that_needs_an_absent_class_is_unknown() {
    let code = "
        getstatic A/f LAbsent;
        athrow";
    assert_eq!(witness_of(code), "unknown");
}

/// Stores a string or null in each of `count` locals, so each local doubles the number of states.
fn branching_stores(count: usize) -> String {
    let mut code = String::new();
    for local in 1..=count {
        code += &format!(
            r#"ldc "s"
                iload_0
                ifeq l{local}
                pop
                aconst_null
            l{local}: astore {local}
            "#
        );
    }
    code
}

/// Reads each local that [`branching_stores`] wrote.
fn loads(count: usize) -> String {
    (1..=count).map(|local| format!("aload {local}\npop\n")).collect()
}

#[test]
fn a_witness_is_unknown_past_its_budget() {
    assert_eq!(witness_of(&(branching_stores(8) + &loads(8) + "return")), "safe");
    assert_eq!(witness_of(&(branching_stores(40) + &loads(40) + "return")), "unknown");
}

#[test]
fn locals_that_are_never_read_do_not_use_up_the_budget() {
    assert_eq!(witness_of(&(branching_stores(40) + "return")), "safe");
}

#[test]
fn the_table_and_explain_show_the_path() {
    let source = "
        .class A
        .super java/lang/Error
        .method static m(I)V
            iload_0
            ifeq a
            return
        a:  nop
        b:  return
        h:  new A
            athrow
            .catch all from a to b using h
        .end method";
    let sandbox = Sandbox::new();
    sandbox.write("A.class", class(source));

    sandbox.jarvet("scan A.class --strategy jvm,asm -o out").expect(1);
    assert_eq!(sandbox.select("out/disagreements", "witness witness_path"), ["unsafe 0 1 5! 7 10"]);

    let page = sandbox.jarvet("explain A.class --strategy jvm,asm").expect(1).stdout;
    let path = page.lines().skip_while(|line| !line.contains("Witness: unsafe")).skip(1).take(5);
    let steps: Vec<_> =
        path.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let last_steps =
        ["5 nop [] throws", "7 new A [Throwable]", "10 athrow [Throwable, uninitialized(7)]"];
    assert_eq!(steps[2..], last_steps, "{page}");
}
