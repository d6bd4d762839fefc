//! Compiling JML into class files.

use std::fs;

use super::{compiled, javac};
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

#[test]
fn an_annotated_jar_runs_shows_its_contracts_and_is_proved_without_sources() {
    let sandbox = compiled(&[("app/Main.java", MAIN), ("lib/Limits.java", LIMITS)]);
    let paths = ["app/Main.class", "app/Main$Inner.class", "lib/Limits.class"];
    let classes = paths.map(|path| fs::read(sandbox.path("classes").join(path)).unwrap());
    let mut entries: Vec<(&str, &[u8])> =
        vec![("META-INF/MANIFEST.MF", b"Main-Class: app.Main\n"), ("META-INF/OLD.SF", b"")];
    entries.extend(paths.into_iter().zip(classes.iter().map(Vec::as_slice)));
    sandbox.write("plain.jar", zip(&entries));
    let output = sandbox.jarvet("annotate plain.jar --source src -o app.jar").expect(0);
    assert!(
        output.stdout.starts_with("12 clauses in 2 classes")
            && output.stderr.contains("sign the jar again"),
        "{}",
        output.stdout
    );
    assert_eq!(
        Output::of(sandbox.command("java").args(["-jar", "app.jar"])).expect(0).stdout,
        "true\n"
    );
    sandbox.jarvet("prove app.jar -o out").expect(0);

    let listing = sandbox.jarvet("disasm app.jar app.Main").expect(0).stdout;
    assert!(listing.contains(".contract line 20 requires \\reg(0) != null\n"), "{listing}");
    assert!(listing.contains(".codecontract line 28 assert !\\reg(1, boolean)\n"), "{listing}");
    assert!(!listing.contains(".attribute jarvet"));

    // The same bytes come from a second run, from a marked and re-encoded source, and from the listing.
    let utf16 = format!("\u{feff}{}", MAIN.replace('\n', "\r\n"));
    sandbox.write(
        "src/app/Main.java",
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    sandbox.jarvet("annotate app.jar --source src -o again").expect(0);
    assert_eq!(sandbox.jarvet("disasm again app.Main").expect(0).stdout, listing);
    assert_eq!(
        jarvet::assemble(&listing).unwrap()[0].bytes,
        fs::read(sandbox.path("again/app/Main.class")).unwrap()
    );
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
    let (sandbox, source) = (Sandbox::new(), "class A {\n//@ requires x > 0;\nvoid m(int x) {}\n}");
    sandbox.write("src/A.java", source);
    javac(&sandbox, "");
    assert!(
        sandbox
            .jarvet("annotate classes --source src -o out")
            .expect(2)
            .stderr
            .contains("compile it with javac -g")
    );
    sandbox.write("src/A.java", format!("\n\n{source}"));
    assert!(
        sandbox
            .jarvet("prove classes --source src -o out")
            .expect(2)
            .stderr
            .contains("compile this source again")
    );
}
