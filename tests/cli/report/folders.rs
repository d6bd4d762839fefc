//! Folders that are not whole, not current or not reports.

use std::fs;

use serde_json::json;

use super::setup::FORMATS;
use crate::assertions::{assert_contains, assert_contains_all, assert_in_order};
use crate::support::Sandbox;

impl Sandbox {
    /// Asserts that every format says that the scan is incomplete.
    #[track_caller]
    fn assert_incomplete(&self, folder: &str, reason: &str) {
        for format in ["html", "markdown"] {
            assert_in_order(
                &self.report(folder, format),
                &["This scan is incomplete", reason, "so far"],
            );
        }
        assert_eq!(self.parsed(folder, "json")["complete"], false);

        let invocation = &self.parsed(folder, "sarif")["runs"][0]["invocations"][0];
        assert_eq!(invocation["executionSuccessful"], false);
        assert_contains(&invocation["toolExecutionNotifications"].to_string(), reason);
    }

    /// Asserts that no format can be made of a folder, and that no file is left by trying.
    #[track_caller]
    fn assert_refused(&self, folder: &str, reason: &str) {
        for format in FORMATS {
            let stderr =
                self.jarvet(&format!("report {folder} --format {format} -o page")).expect(2).stderr;
            assert_contains_all(&stderr, &[folder, reason]);
            assert!(!self.path("page").exists());
        }
    }

    fn remove_parts(&self, table: &str) {
        for part in self.path(table).read_dir().unwrap() {
            fs::remove_file(part.unwrap().path()).unwrap();
        }
    }
}

#[test]
fn an_unfinished_scan_is_shown_as_incomplete() {
    let sandbox = Sandbox::with_scanned_faults();
    sandbox.script("rewrite.py", &["out", "unfinished"]);
    sandbox.assert_incomplete("out", "stopped before its end");
    assert_in_order(
        &sandbox.report("out out", "markdown"),
        &["refuse 4 of 9", "1: `out` **incomplete**"],
    );

    // A scan that was killed before it wrote anything looks like this.
    sandbox.remove_parts("out/runs");
    sandbox.remove_parts("out/archives");
    sandbox.assert_incomplete("out", "stopped before its end");
    assert_eq!(sandbox.parsed("out", "json")["findings"]["counts"]["errors"], 0);
}

#[test]
fn a_scan_is_incomplete_until_its_last_shard() {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out --shard 1/3 --fail-on never").expect(0);
    sandbox.assert_incomplete(
        "out",
        "Of its 3 shards, 2 are missing, unfinished or from another scan: 0, 2.",
    );
    assert_eq!(sandbox.parsed("out", "json")["missing_shards"], json!([0, 2]));

    for flags in ["-o out --shard 0/3", "-o out --shard 2/3", "-o whole"] {
        sandbox.jarvet(&format!("scan lib {flags} --fail-on never")).expect(0);
    }

    let sharded = sandbox.parsed("out", "json");
    let whole = sandbox.parsed("whole", "json");
    for field in ["complete", "archives", "classes", "findings", "missing_classes", "disagreements"]
    {
        assert_eq!(sharded[field], whole[field], "{field}");
    }
    assert_eq!(sharded["performance"]["strategies"][0]["all"]["rows"], 9);
}

#[test]
fn a_report_that_lost_parts_does_not_look_clean() {
    let sandbox = Sandbox::with_scanned_faults();

    sandbox.remove_parts("out/findings");
    sandbox.assert_refused("out", "out/findings/part-");
    sandbox.remove_parts("out/archives");
    sandbox.assert_incomplete("out", "the run had 3 archives, but the tables hold 0");
}

#[test]
fn other_folders_and_newer_formats_are_refused() {
    let sandbox = Sandbox::with_scanned_faults();
    sandbox.assert_refused("lib", "no runs table");
    sandbox.assert_refused("lib/broken.jar", "not a folder");
    sandbox.assert_refused("nowhere", "No such file");

    sandbox.script("rewrite.py", &["out", "newer"]);
    sandbox.assert_refused("out", "is newer than this jarvet's");
}

#[test]
fn a_report_of_the_first_release_is_shown() {
    let sandbox = Sandbox::with_scanned_faults();
    sandbox.script("rewrite.py", &["out", "first-release"]);

    let text = sandbox.report("out", "markdown");
    assert_in_order(
        &text,
        &["refuse 4 of 9", "`Label.java:7`", "measured once", "The slowest classes"],
    );
    // That release stored neither listings nor the cost of the clock.
    assert!(!text.contains("areturn"));
    assert!(!text.contains("Reading the clock"));
}

#[test]
fn timings_that_lack_a_column_of_names_are_refused() {
    let sandbox = Sandbox::with_scanned_faults();
    sandbox.script("rewrite.py", &["out", "no-methods"]);

    let stderr = sandbox.jarvet("report out --format json").expect(2).stderr;

    assert_contains(&stderr, "it has no text column method");
}

#[test]
fn a_scan_of_nothing_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/readme", "");
    sandbox.jarvet("scan empty -o out").expect(0);

    let page = sandbox.report("out out", "html");

    assert_in_order(&page, &["Nothing checked", "No classes were found"]);
    assert!(!page.contains("NaN"));
    assert_eq!(sandbox.parsed("out", "sarif")["runs"][0]["results"], json!([]));
}
