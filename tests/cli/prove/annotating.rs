//! Compiling JML into class files.

use std::fs;

use super::setup::{compiled, javac};
use crate::support::{Output, Sandbox, zip};

const LIMITS: &str = "package lib; public class Limits { public static final int MOST = 10; }";
const MAIN: &str = r#"package app;
import static lib.Limits.MOST;
import lib.*;

public class Main<T extends Comparable<T>> {
    class Inner {
        int size;
        //@ requires size < Limits.MOST;
        //@ ensures this.size < MOST;
        Inner(int size) { this.size = size; }
    }

    //@ ensures \result == x;
    static long same(long x) { return x; } /*@ ensures \result == x[0]; requires x != null && x.length > 0; @*/ static int same(int... x) { return x[0]; }

    //@Deprecated
    //@ ensures \result == x;
    T same(T x) { return x; }

    //@ requires a != null;
    //@ ensures \result == (\exists int k; 0 <= k && k < a.length; a[k] < 0);
    static boolean hasNegative(int[] a) {
        boolean found = false;
        int i = 0;
        //@ assert i == 0;
        //@ maintaining 0 <= i <= a.length && !found && (\forall int k; 0 <= k < i; a[k] >= 0);
        search: while (true) {
            //@ assert !found;
            if (i == a.length) break;
            if (a[i] < 0) {
                found = true;
                //@ assert a[i] < 0; // just before a jump
                break search;
            }
            i++;
        }
        return found;
    }

    public static void main(String[] arguments) {
        System.out.println(hasNegative(new int[] {1, -1}));
    }
}
"#;

/// Packs the classes of [`MAIN`] and [`LIMITS`] into `plain.jar`, with a signature file.
fn write_signed_jar(sandbox: &Sandbox) {
    let read_class = |path: &str| fs::read(sandbox.path("classes").join(path)).unwrap();
    let jar = zip(&[
        ("META-INF/MANIFEST.MF", b"Main-Class: app.Main\n"),
        ("META-INF/OLD.SF", b""),
        ("app/Main.class", &read_class("app/Main.class")),
        ("app/Main$Inner.class", &read_class("app/Main$Inner.class")),
        ("lib/Limits.class", &read_class("lib/Limits.class")),
    ]);
    sandbox.write("plain.jar", jar);
}

/// Encodes a text as Windows tools do: in UTF-16, with a byte order mark and `\r\n`.
fn as_windows_text(text: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn an_annotated_jar_runs_shows_its_contracts_and_is_proved_without_sources() {
    let sandbox = compiled(&[("app/Main.java", MAIN), ("lib/Limits.java", LIMITS)]);
    write_signed_jar(&sandbox);
    let output = sandbox.jarvet("annotate plain.jar --source src -o app.jar").expect(0);
    assert!(output.stdout.starts_with("12 clauses in 2 classes"), "{}", output.stdout);
    assert!(output.stderr.contains("sign the jar again"), "{}", output.stderr);

    let run = Output::of(sandbox.command("java").args(["-jar", "app.jar"])).expect(0);
    assert_eq!(run.stdout, "true\n");
    sandbox.jarvet("prove app.jar -o out").expect(0);

    let listing = sandbox.jarvet("disasm app.jar app.Main").expect(0).stdout;
    assert!(listing.contains(".contract line 20 requires \\reg(0) != null\n"), "{listing}");
    assert!(listing.contains(".codecontract line 28 assert !\\reg(1, boolean)\n"), "{listing}");
    assert!(!listing.contains(".attribute jarvet"));

    // The same bytes come from a second run on a re-encoded source, and from the listing.
    sandbox.write("src/app/Main.java", as_windows_text(MAIN));
    sandbox.jarvet("annotate app.jar --source src -o again").expect(0);
    assert_eq!(sandbox.jarvet("disasm again app.Main").expect(0).stdout, listing);
    let annotated_again = fs::read(sandbox.path("again/app/Main.class")).unwrap();
    assert_eq!(jarvet::assemble(&listing).unwrap()[0].bytes, annotated_again);
}

#[test]
fn each_wrong_contract_is_an_error_with_its_place() {
    let source = r"class Wrong {
    int field;
    //@ model int size;
    //@ requires y > 0;
    //@ requires x + true > 0;
    //@ requires \result > 0;
    //@ ensures field > 0;
    //@ ensures (\sum int i; 0 < i; i) > 0;
    //@ ensures x > 0
    //@ ensures x;
    //@ ensures impure() == 2147483648;
    static int m(int x) {
        //@ loop_invariant x > 0;
        x++;
        //@ set x = 1;
        x++;
        //@ assume x > 0;
        x++; /*@ assert x > 0; @*/ x++;
        Runnable r = () -> { /*@ assert false; @*/ };
        return x;
    }
    // @ requires false;
    static int impure() { return 0; }
    //@ requires true;
}";
    let sandbox = compiled(&[("Wrong.java", source)]);
    let stderr = sandbox.jarvet("annotate classes --source src -o out").expect(2).stderr;

    let expected = [
        "22:5: this comment is not read as JML",
        "3:9: `model` does not start a supported JML clause",
        "4:18: unknown name `y`",
        "5:20: `+` does not apply to int and boolean",
        "6:18: \\result belongs in `ensures`",
        "7:17: `field` is not static",
        "8:18: \\sum is not supported",
        "10:9: expected `;`, found `ensures`",
        "11:17: a contract can only call `pure` methods",
        "13:13: `loop_invariant` must stand just before a loop",
        "15:17: only a ghost field or a ghost variable can be set",
        "17:13: `assume` does not start a supported JML clause",
        "18:18: the clause cannot be placed",
        "19:30: JML inside a lambda",
        "24:9: `requires` does not belong here",
    ];
    for message in expected {
        assert!(stderr.contains(&format!("src/Wrong.java:{message}")), "{message}\n{stderr}");
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_class_without_debug_tables_or_of_another_source_is_refused() {
    let source = "class A {\n//@ requires x > 0;\nvoid m(int x) {}\n}";
    let sandbox = Sandbox::new();
    sandbox.write("src/A.java", source);
    javac(&sandbox, "");
    let without_tables = sandbox.jarvet("annotate classes --source src -o out").expect(2);
    assert!(without_tables.stderr.contains("compile it with javac -g"));

    sandbox.write("src/A.java", format!("\n\n{source}"));
    let with_moved_lines = sandbox.jarvet("prove classes --source src -o out").expect(2);
    assert!(with_moved_lines.stderr.contains("compile this source again"));
}
