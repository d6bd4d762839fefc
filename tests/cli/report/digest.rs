//! What a report says, held against the tables.

use serde_json::json;

use super::{assert_in_order, lines};
use crate::repository::broken;
use crate::support::{Sandbox, jar};

#[test]
fn a_broken_jar_is_one_line_with_its_causes_inside() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out").expect(1);
    let report = sandbox.parsed("out", "json");
    assert_eq!(
        (&report["format"], &report["version"], &report["complete"]),
        (&json!("jarvet-report"), &json!(1), &json!(true))
    );
    assert_eq!(
        report["classes"],
        json!({"total": 9, "valid": 2, "invalid": 4, "undecided": 3, "unchecked": 0})
    );
    let findings = &report["findings"];
    assert_eq!(
        (&findings["counts"], &findings["echoes"]),
        (&json!({"errors": 4, "warnings": 2, "notes": 0}), &json!(12))
    );
    let archives = &findings["new"]["archives"]["items"];
    assert_eq!(
        lines(archives, "archive counts/errors counts/warnings"),
        ["lib/broken.jar 4 0", "lib/disputed.jar 0 2"]
    );
    let causes = lines(
        &archives[0]["causes"],
        "code findings/items/0/entry findings/items/0/line findings/omitted",
    );
    assert_eq!(
        causes,
        ["verify.stack-underflow app/Pop0.class null 0", "verify.return-type app/Label.class 7 0"]
    );
    assert_eq!(
        lines(&report["missing_classes"]["items"], "class undecided_classes"),
        ["gone/Money 2", "gone/Coin 1"]
    );

    let disagreements = &report["disagreements"];
    let pairs =
        ["jvm freund-mitchell 1", "jvm qian 1", "kildall freund-mitchell 1", "kildall qian 1"];
    assert_eq!(lines(&disagreements["pairs"], "valid_for invalid_for count"), pairs);
    assert_eq!(
        lines(&disagreements["kinds"], "kind safe unsafe examples/items/0/entry"),
        ["unchecked-interface 1 0 Task.class"]
    );

    let order = [
        "# A JVM will refuse 4 of 9 classes",
        "`lib/broken.jar` · 2 causes **4 errors**",
        ">    4: areturn",
    ];
    let rest = [
        "`Label.java:7`",
        "`gone/Money` | 2 | 66.7%",
        "| `jvm` | – | 0 | 1 | 1 |",
        "## Performance",
    ];
    assert_in_order(&sandbox.report("out", "markdown"), &[&order[..], &rest].concat());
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
    sandbox.write("jarvet.toml", "[[suppress]]\nclass = 'app.Label'\nreason = 'Never loaded'\n");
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
    let performance = &sandbox.parsed("new", "json")["performance"];
    assert_eq!(lines(&performance["slowest"]["items"], "entry"), ["Fresh.class"; 4]);
    assert_eq!(lines(&performance["strategies"], "all/rows"), ["1"; 4]);
}

#[test]
fn times_are_those_of_the_timings_table() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out --detail method --repeat 3").expect(1);
    sandbox.script("rewrite.py", &["out", "small-groups"]);
    let (performance, rows) =
        (&sandbox.parsed("out", "json")["performance"], sandbox.rows("out/timings"));
    let strategies =
        ["jvm method 1", "kildall method 1", "freund-mitchell method 1", "qian method 1"];
    assert_eq!(
        lines(&performance["strategies"], "strategy unit with_subroutines/rows"),
        strategies
    );
    for timed in performance["strategies"].as_array().unwrap() {
        let own = || rows.iter().filter(|row| timed["strategy"] == row["strategy"]);
        let column =
            |name: &str| own().filter_map(|row| row[name].parse().ok()).collect::<Vec<u64>>();
        for (field, name) in [
            ("/all/nanos", "nanos"),
            ("/all/instructions", "instructions"),
            ("/all/transfer_steps", "transfer_steps"),
            ("/phase_nanos/structure", "structure_nanos"),
            ("/phase_nanos/dataflow", "dataflow_nanos"),
            ("/spread_nanos/0", "min_nanos"),
            ("/spread_nanos/1", "max_nanos"),
        ] {
            assert_eq!(timed.pointer(field).unwrap(), column(name).iter().sum::<u64>(), "{field}");
        }
        let mut times = column("nanos");
        times.sort_unstable();
        assert!(
            timed["percentile_nanos"]["p50"].as_u64().unwrap().abs_diff(times[4]) <= times[4] / 100
        );
        assert_eq!(timed["percentile_nanos"]["max"], times[8]);
    }
    let columns = "nanos archive entry method strategy instructions";
    let (slowest, all) =
        (lines(&performance["slowest"]["items"], columns), sandbox.select("out/timings", columns));
    assert!(slowest.iter().all(|row| all.contains(row)), "{slowest:?}");
    let nanos = |row: &String| row.split(' ').next().unwrap().parse::<u64>().unwrap();
    let mut times: Vec<_> = all.iter().map(nanos).collect();
    times.sort_unstable_by(|one, other| other.cmp(one));
    assert_eq!(slowest.iter().map(nanos).collect::<Vec<_>>(), times[..20]);
    let said = [
        "median of 3 repetitions",
        "Reading the clock takes",
        "on its first phase",
        "20 of 36 timings",
    ];
    assert_in_order(&sandbox.report("out", "html"), &said);
}

#[test]
fn long_lists_are_cut_and_say_so() {
    let sandbox = Sandbox::new();
    let classes = |count: usize| {
        jar(&(0..count).map(|number| broken(&format!("C{number:04}"), 0)).collect::<String>())
    };
    (0..510).for_each(|number| sandbox.write(format!("lib/{number:03}.jar"), classes(1)));
    sandbox.write("lib/worst.jar", classes(2000));
    sandbox.jarvet("scan lib -o out --strategy jvm").expect(1);
    let list = &sandbox.parsed("out", "json")["findings"]["new"];
    assert_eq!(
        (&list["counts"]["errors"], &list["archives"]["omitted"]),
        (&json!(2510), &json!(11))
    );
    let archives = lines(
        &list["archives"]["items"],
        "archive causes/0/findings/omitted causes/0/findings/items/1000/entry",
    );
    assert_eq!(
        [&archives[0], &archives[499]],
        ["lib/worst.jar 999 C1000.class", "lib/498.jar 0 null"]
    );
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
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out").expect(1);
    sandbox.script("rewrite.py", &["out", "flood"]);
    let missing = &sandbox.parsed("out", "json")["missing_classes"];
    assert_eq!(lines(&missing["items"], "class undecided_classes")[0], "gone/Money 2");
    assert_eq!(missing["exact"], false);
    assert_in_order(&sandbox.report("out", "html"), &["missing classes are shown", "lower bounds"]);

    let stderr = sandbox.jarvet("report out -o a.sarif").expect(0).stderr;
    assert!(stderr.contains("the 25,000 most severe of 26,006 findings"), "{stderr}");
    let log = std::fs::read_to_string(sandbox.path("a.sarif")).unwrap();
    assert_eq!(
        [r#""level": "error""#, "most severe"].map(|part| log.matches(part).count()),
        [4, 1]
    );
}

#[test]
fn several_reports_are_compared_in_the_order_given() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o monday --strategy jvm").expect(1);
    std::fs::remove_file(sandbox.path("lib/broken.jar")).unwrap();
    sandbox.jarvet("scan lib -o friday --scope classpath").expect(0);
    let report = sandbox.parsed("monday friday", "json");
    let points =
        lines(&report["comparison"], "folder classes/invalid disagreements strategies/3/strategy");
    assert_eq!(
        (points, &report["folder"]),
        (vec!["monday 4 0 null".into(), "friday 0 1 qian".into()], &json!("friday"))
    );
    let parts = [
        "none is invalid",
        "## Comparison",
        "1: `monday`",
        "2: `friday`",
        "%)",
        "differ in `--scope`.",
    ];
    assert_in_order(&sandbox.report("monday friday", "markdown"), &parts);
    assert_eq!(
        lines(&sandbox.parsed("monday friday", "sarif")["runs"], "results/0/level"),
        ["error", "warning"]
    );
}

#[test]
fn a_hunt_leads_with_its_disagreements() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("hunt lib --count 300 -o out").expect(0);
    let (report, kinds) =
        (sandbox.parsed("out", "json"), sandbox.select("out/disagreements", "kind witness"));
    for kind in report["disagreements"]["kinds"].as_array().unwrap() {
        for witness in ["safe", "unsafe", "unknown"] {
            let rows = kinds
                .iter()
                .filter(|row| **row == format!("{} {witness}", kind["kind"].as_str().unwrap()));
            assert_eq!(kind[witness], rows.count());
        }
    }
    let headline = format!("# The hunt found {} disagreements in 300 classes", kinds.len());
    assert_in_order(
        &sandbox.report("out", "markdown"),
        &[&headline, "## Disagreements", " safe**", "## Findings"],
    );
}
