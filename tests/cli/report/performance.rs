//! The times in a report, compared with the `timings` table.

use serde_json::Value;

use super::setup::lines;
use crate::assertions::{assert_has_row, assert_in_order};
use crate::support::{Row, Sandbox};

/// Holds a report whose rows are spread over many row groups.
fn with_repeated_scan() -> Sandbox {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out --detail method --repeat 3").expect(1);
    sandbox.script("rewrite.py", &["out", "small-groups"]);
    sandbox
}

/// The values of a column that are not null, from the least to the greatest.
fn sorted_values(rows: &[Row], column: &str) -> Vec<u64> {
    let mut values: Vec<u64> = rows.iter().filter_map(|row| row[column].parse().ok()).collect();
    values.sort_unstable();
    values
}

/// Asserts that a strategy's figures are those of its nine rows.
fn assert_sums_up(strategy: &Value, rows: &[Row]) {
    let sum = |column| sorted_values(rows, column).iter().sum::<u64>();
    assert_eq!(strategy["all"]["nanos"], sum("nanos"));
    assert_eq!(strategy["all"]["instructions"], sum("instructions"));
    assert_eq!(strategy["all"]["transfer_steps"], sum("transfer_steps"));
    assert_eq!(strategy["phase_nanos"]["structure"], sum("structure_nanos"));
    assert_eq!(strategy["phase_nanos"]["dataflow"], sum("dataflow_nanos"));
    assert_eq!(strategy["spread_nanos"][0], sum("min_nanos"));
    assert_eq!(strategy["spread_nanos"][1], sum("max_nanos"));

    // The median may be off by one per cent, but the maximum is exact.
    let times = sorted_values(rows, "nanos");
    let median = strategy["percentile_nanos"]["p50"].as_u64().unwrap();
    assert!(median.abs_diff(times[4]) <= times[4] / 100);
    assert_eq!(strategy["percentile_nanos"]["max"], times[8]);
}

#[test]
fn times_are_those_of_the_timings_table() {
    let sandbox = with_repeated_scan();

    let strategies = &sandbox.parsed("out", "json")["performance"]["strategies"];

    assert_eq!(
        lines(strategies, "strategy unit with_subroutines/rows"),
        ["jvm method 1", "kildall method 1", "freund-mitchell method 1", "qian method 1"]
    );
    for strategy in strategies.as_array().unwrap() {
        let mut rows = sandbox.rows("out/timings");
        rows.retain(|row| strategy["strategy"] == row["strategy"]);
        assert_sums_up(strategy, &rows);
    }
}

#[test]
fn the_slowest_methods_are_the_first_twenty_of_the_table() {
    let sandbox = with_repeated_scan();

    let slowest = &sandbox.parsed("out", "json")["performance"]["slowest"]["items"];

    let columns = "nanos archive entry method strategy instructions";
    let table = sandbox.select("out/timings", columns);
    for row in lines(slowest, columns) {
        assert_has_row(&table, &row);
    }
    let times = sorted_values(&sandbox.rows("out/timings"), "nanos");
    let longest: Vec<_> = times.iter().rev().map(u64::to_string).collect();
    assert_eq!(lines(slowest, "nanos"), longest[..20]);
}

#[test]
fn the_page_says_how_the_times_were_measured() {
    let page = with_repeated_scan().report("out", "html");

    let said = [
        "median of 3 repetitions",
        "Reading the clock takes",
        "on its first phase",
        "20 of 36 timings",
    ];
    assert_in_order(&page, &said);
}
