//! `--repeat`, and what a finding's row keeps for reports.

use crate::assertions::assert_contains;
use crate::support::{Row, Sandbox, jar};

const SOURCE: &str = "
.class public Good
.method static a()V
return
.end method
.method static b(I)I
iload_0
ireturn
.end method
.end class
.class public Bad
.method static m()I
nop
nop
iconst_1
iconst_2
iadd
pop
fconst_0
ireturn
nop
nop
ireturn
.end method
.end class
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.jar", jar(SOURCE));
    sandbox
}

fn number(row: &Row, column: &str) -> u64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} in {row:?}"))
}

#[test]
fn repeating_adds_a_spread_and_changes_nothing_else() {
    let sandbox = sandbox();
    for detail in ["class", "method"] {
        let scan = format!("scan a.jar --detail {detail}");
        sandbox.jarvet(&format!("{scan} -o once")).expect(1);
        let summary = sandbox.jarvet(&format!("{scan} --repeat 5 -o often")).expect(1).stdout;

        assert_contains(&summary, "median of 5 rounds");
        assert_eq!(sandbox.select("often/runs", "repeats"), ["5"]);

        let work = "entry method strategy verdict transfer_steps merges";
        assert_eq!(sandbox.select("often/timings", work), sandbox.select("once/timings", work));
        let fault = "entry method strategy code";
        assert_eq!(sandbox.select("often/findings", fault), sandbox.select("once/findings", fault));

        for row in [sandbox.rows("often/timings"), sandbox.rows("often/totals")].concat() {
            let spread = number(&row, "min_nanos")..=number(&row, "max_nanos");
            assert!(spread.contains(&number(&row, "nanos")), "{row:?}");
        }
        for spread in sandbox.select("once/timings", "min_nanos max_nanos") {
            assert_eq!(spread, "NULL NULL");
        }
    }
}

#[test]
fn zero_rounds_are_refused() {
    sandbox().jarvet("scan a.jar --repeat 0").expect(2);
}

#[test]
fn reused_times_are_called_so_and_a_repeated_scan_has_none() {
    let sandbox = sandbox();
    let says_reused = |flags: &str| {
        sandbox.jarvet(&format!("scan a.jar {flags}")).stdout.contains("earlier runs measured")
    };

    assert!(!says_reused("-o plain"));
    assert!(says_reused("-o plain"));

    for _ in 0..2 {
        assert!(!says_reused("--repeat 3 -o often"));
        assert_eq!(sandbox.select("often/archives", "reused"), ["false"]);
    }
}

#[test]
fn a_finding_keeps_the_instructions_around_it() {
    let sandbox = sandbox();
    sandbox.jarvet("scan a.jar --strategy jvm -o out").expect(1);
    let expected = [
        "     2: iconst_1",
        "     3: iconst_2",
        "     4: iadd",
        "     5: pop",
        "     6: fconst_0",
        ">    7: ireturn",
        "     8: nop",
        "     9: nop",
    ];
    assert_eq!(sandbox.select("out/findings", "listing"), [expected.join("\n")]);
}
