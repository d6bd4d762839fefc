//! The queries in `reports/`, run by DuckDB.

use std::collections::BTreeMap;

use serde_json::Value;

use super::setup::lines;
use crate::repository::broken;
use crate::support::{Output, Sandbox, jar};

/// Prints the rows of each query in a folder as JSON. A second argument names the report.
const RUN_ALL: &str = r#"
import duckdb, json, pathlib, sys
connection = duckdb.connect()
if len(sys.argv) > 2:
    connection.execute("set variable report = ?", sys.argv[2:])
def run(path):
    rows = connection.execute(path.read_text()).fetchall()
    return [dict(zip([column[0] for column in connection.description], row)) for row in rows]
print(json.dumps({path.stem: run(path) for path in pathlib.Path(sys.argv[1]).glob("*.sql")}))
"#;

/// The rows of each query, by its name. Without a report, the queries read `reports/latest`.
fn run_all(sandbox: &Sandbox, report: Option<&str>) -> BTreeMap<String, Value> {
    let queries = concat!(env!("CARGO_MANIFEST_DIR"), "/reports");
    let mut python = sandbox.command("python3");
    python.args(["-c", RUN_ALL, queries]).args(report);
    serde_json::from_str(&Output::of(&mut python).expect(0).stdout).unwrap()
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

#[test]
fn every_query_gives_what_the_report_does() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib --detail method").expect(1);
    let report = sandbox.parsed("reports/latest", "json");

    let mut answers = run_all(&sandbox, None);
    let manual = include_str!("../../../docs/reports.md");
    for name in answers.keys() {
        assert!(manual.contains(&format!("`{name}.sql`")), "{name} is not documented");
    }

    // Each answer is taken out, so that a query without a test is left over at the end.
    let mut answer = |name: &str, fields: &str| lines(&answers.remove(name).unwrap(), fields);
    assert_eq!(
        answer("verdicts", "verdict error classes"),
        ["invalid VerifyError 4", "undecided null 3", "valid null 2"]
    );
    assert_eq!(
        answer("broken-archives", "archive errors codes/0"),
        ["lib/broken.jar 4 verify.return-type"]
    );
    assert_eq!(
        answer("new-findings", "strategy"),
        ["jvm", "jvm", "jvm", "jvm", "freund-mitchell", "qian"]
    );
    assert_eq!(
        answer("missing-classes", "missing_class undecided_classes"),
        ["gone/Money 2", "gone/Coin 1"]
    );
    assert_eq!(answer("class-versions", "newest_release classes"), ["5 4", "5 1", "5 4"]);
    assert_eq!(answer("trend", "complete classes"), ["true 9"]);
    assert_eq!(answer("disagreement-kinds", "kind safe unsafe"), ["unchecked-interface 1 0"]);
    let pairs = lines(&report["disagreements"]["pairs"], "valid_for invalid_for count");
    assert_eq!(answer("disagreement-matrix", "accepts refuses disagreements"), pairs);

    let strategies = &report["performance"]["strategies"];
    let slowest = &report["performance"]["slowest"]["items"];
    assert_eq!(answer("slowest", "nanos")[..20], lines(slowest, "nanos"));
    // Of nine times, the 99th percentile is the longest.
    let longest = sorted(lines(strategies, "strategy percentile_nanos/max"));
    assert_eq!(sorted(answer("strategy-speed", "strategy p99_nanos")), longest);
    let sizes = lines(&strategies[2]["by_size"], "from_instructions rows");
    assert_eq!(answer("time-by-size", "from_instructions timed")[..sizes.len()], sizes);
    let phases = answer("phases", "strategy subroutines timed frame_check");
    assert_eq!(phases[..2], ["freund-mitchell false 8 null", "freund-mitchell true 1 null"]);

    assert!(answers.is_empty(), "not checked: {:?}", answers.keys());
}

#[test]
fn queries_leave_out_what_is_known_or_reused() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o night").expect(1);
    sandbox.write("lib/worse.jar", jar(&broken("Fresh", 0)));
    sandbox.jarvet("scan lib -o night --baseline night").expect(1);

    let answers = run_all(&sandbox, Some("night"));
    assert_eq!(lines(&answers["new-findings"], "entry"), ["Fresh.class"]);
    assert_eq!(lines(&answers["slowest"], "entry"), ["Fresh.class"; 4]);
    assert_eq!(lines(&answers["phases"], "timed"), ["1"; 4]);
    assert_eq!(lines(&answers["time-by-size"], "timed"), ["1"; 4]);
}
