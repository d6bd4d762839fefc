//! What a report says, compared with the tables.

use serde_json::json;

use super::setup::lines;
use crate::assertions::{assert_contains, assert_in_order};
use crate::repository::broken;
use crate::support::{Sandbox, jar};

#[test]
fn the_json_report_names_its_format_and_counts_classes_and_findings() {
    let report = Sandbox::with_scanned_faults().parsed("out", "json");

    assert_eq!(report["format"], "jarvet-report");
    assert_eq!(report["version"], 1);
    assert_eq!(report["complete"], true);
    let classes = json!({"total": 9, "valid": 2, "invalid": 4, "undecided": 3, "unchecked": 0});
    assert_eq!(report["classes"], classes);
    assert_eq!(report["findings"]["counts"], json!({"errors": 4, "warnings": 2, "notes": 0}));
    // Three more strategies repeat each of the four errors.
    assert_eq!(report["findings"]["echoes"], 12);
}

#[test]
fn a_broken_jar_is_one_line_with_its_causes_inside() {
    let report = Sandbox::with_scanned_faults().parsed("out", "json");

    let archives = &report["findings"]["new"]["archives"]["items"];
    assert_eq!(
        lines(archives, "archive counts/errors counts/warnings"),
        ["lib/broken.jar 4 0", "lib/disputed.jar 0 2"]
    );
    let fields = "code findings/items/0/entry findings/items/0/line findings/omitted";
    assert_eq!(
        lines(&archives[0]["causes"], fields),
        ["verify.stack-underflow app/Pop0.class null 0", "verify.return-type app/Label.class 7 0"]
    );
}

#[test]
fn the_missing_class_that_most_classes_need_comes_first() {
    let report = Sandbox::with_scanned_faults().parsed("out", "json");

    let missing = lines(&report["missing_classes"]["items"], "class undecided_classes");
    assert_eq!(missing, ["gone/Money 2", "gone/Coin 1"]);
}

#[test]
fn disagreements_are_counted_by_pair_and_by_kind() {
    let report = Sandbox::with_scanned_faults().parsed("out", "json");

    let disagreements = &report["disagreements"];
    assert_eq!(
        lines(&disagreements["pairs"], "valid_for invalid_for count"),
        ["jvm freund-mitchell 1", "jvm qian 1", "kildall freund-mitchell 1", "kildall qian 1"]
    );
    assert_eq!(
        lines(&disagreements["kinds"], "kind safe unsafe examples/items/0/entry"),
        ["unchecked-interface 1 0 Task.class"]
    );
}

#[test]
fn the_verdict_comes_first_and_performance_last() {
    let markdown = Sandbox::with_scanned_faults().report("out", "markdown");

    let parts = [
        "# A JVM will refuse 4 of 9 classes",
        "`lib/broken.jar` · 2 causes **4 errors**",
        ">    4: areturn",
        "`Label.java:7`",
        "`gone/Money` | 2 | 66.7%",
        "| `jvm` | – | 0 | 1 | 1 |",
        "## Performance",
    ];
    assert_in_order(&markdown, &parts);
}

#[test]
fn what_is_new_comes_before_what_is_known_or_suppressed() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o old").expect(1);
    sandbox.jarvet("scan lib -o same --baseline old").expect(0);
    assert_in_order(
        &sandbox.report("same", "markdown"),
        &["**No new errors**", "Nothing is new", "timed no strategy"],
    );

    sandbox.write("lib/worse.jar", jar(&broken("Fresh", 0)));
    let config = "
        [[suppress]]
        class = 'app.Label'
        reason = 'Never loaded'";
    sandbox.write("jarvet.toml", config);
    sandbox.jarvet("scan lib -o new --baseline old").expect(1);
    let parts = [
        "**New errors**",
        "New since the baseline: 1 error, 0 warnings",
        "### New since the baseline",
        "lib/worse.jar",
        "### Known from the baseline",
        "`lib/broken.jar` · `verify.stack-underflow` **3 errors**",
        "### Suppressed",
        "Never loaded",
        "3 of 4 archives were reused",
    ];
    assert_in_order(&sandbox.report("new", "markdown"), &parts);

    // Only the class that this run verified is timed.
    let performance = &sandbox.parsed("new", "json")["performance"];
    assert_eq!(lines(&performance["slowest"]["items"], "entry"), ["Fresh.class"; 4]);
    assert_eq!(lines(&performance["strategies"], "all/rows"), ["1"; 4]);
}

/// A jar with this many invalid classes.
fn broken_jar(classes: usize) -> Vec<u8> {
    let source: String = (0..classes).map(|number| broken(&format!("C{number:04}"), 0)).collect();
    jar(&source)
}

#[test]
fn long_lists_are_cut_and_say_so() {
    let sandbox = Sandbox::new();
    for number in 0..510 {
        sandbox.write(format!("lib/{number:03}.jar"), broken_jar(1));
    }
    sandbox.write("lib/worst.jar", broken_jar(2000));

    sandbox.jarvet("scan lib -o out --strategy jvm").expect(1);

    let findings = &sandbox.parsed("out", "json")["findings"]["new"];
    assert_eq!(findings["counts"]["errors"], 2510);
    assert_eq!(findings["archives"]["omitted"], 11);
    let fields = "archive causes/0/findings/omitted causes/0/findings/items/1000/entry";
    let archives = lines(&findings["archives"]["items"], fields);
    assert_eq!(archives[0], "lib/worst.jar 999 C1000.class");
    assert_eq!(archives[499], "lib/498.jar 0 null");

    assert_in_order(
        &sandbox.report("out", "html"),
        &["1,001 of 2,000 findings are shown", "500 of 511 archives are shown"],
    );
    assert_in_order(
        &sandbox.report("out", "markdown"),
        &["16 of 2,000 findings are shown", "25 of 511 archives are shown"],
    );
}

#[test]
fn a_flood_of_rows_is_cut_and_loses_nothing_important() {
    let sandbox = Sandbox::with_scanned_faults();
    sandbox.script("rewrite.py", &["out", "flood"]);

    let missing = &sandbox.parsed("out", "json")["missing_classes"];
    assert_eq!(lines(&missing["items"], "class undecided_classes")[0], "gone/Money 2");
    assert_eq!(missing["exact"], false);
    assert_in_order(&sandbox.report("out", "html"), &["missing classes are shown", "lower bounds"]);

    // The four errors are kept, although 26,000 warnings come before them.
    let stderr = sandbox.jarvet("report out -o a.sarif --full-sarif").expect(0).stderr;
    assert_contains(&stderr, "the 25,000 most severe of 26,006 findings");
    let stderr = sandbox.jarvet("report out -o a.sarif").expect(0).stderr;
    assert_contains(&stderr, "the 5,000 most severe of 26,006 findings");
    let sarif = std::fs::read_to_string(sandbox.path("a.sarif")).unwrap();
    assert_eq!(sarif.matches(r#""level": "error""#).count(), 4);
    assert_eq!(sarif.matches("most severe").count(), 1);
}

#[test]
fn several_reports_are_compared_in_the_order_given() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o monday --strategy jvm").expect(1);
    std::fs::remove_file(sandbox.path("lib/broken.jar")).unwrap();
    sandbox.jarvet("scan lib -o friday --scope classpath").expect(0);

    let report = sandbox.parsed("monday friday", "json");
    let fields = "folder classes/invalid disagreements strategies/3/strategy";
    assert_eq!(lines(&report["comparison"], fields), ["monday 4 0 null", "friday 0 1 qian"]);
    assert_eq!(report["folder"], "friday");
    let parts = [
        "none is invalid",
        "## Comparison",
        "1: `monday`",
        "2: `friday`",
        "%)",
        "differ in `--scope`.",
    ];
    assert_in_order(&sandbox.report("monday friday", "markdown"), &parts);

    let sarif = sandbox.parsed("monday friday", "sarif");
    assert_eq!(lines(&sarif["runs"], "results/0/level"), ["error", "warning"]);
}

#[test]
fn a_hunt_leads_with_its_disagreements() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("hunt lib --count 300 -o out").expect(0);
    let rows = sandbox.select("out/disagreements", "kind witness");

    let report = sandbox.parsed("out", "json");
    for kind in report["disagreements"]["kinds"].as_array().unwrap() {
        for witness in ["safe", "unsafe", "unknown"] {
            let wanted = format!("{} {witness}", kind["kind"].as_str().unwrap());
            assert_eq!(kind[witness], rows.iter().filter(|row| **row == wanted).count());
        }
    }

    let headline = format!("# The hunt found {} disagreements in 300 classes", rows.len());
    assert_in_order(
        &sandbox.report("out", "markdown"),
        &[&headline, "## Disagreements", " safe**", "## Findings"],
    );
}
