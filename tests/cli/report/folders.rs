//! Folders that are not whole, not current or not reports.

use std::fs;

use serde_json::json;

use super::{FORMATS, assert_in_order};
use crate::support::Sandbox;

impl Sandbox {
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
        assert!(invocation["toolExecutionNotifications"].to_string().contains(reason));
    }

    #[track_caller]
    fn assert_refused(&self, folder: &str, reason: &str) {
        for format in FORMATS {
            let stderr =
                self.jarvet(&format!("report {folder} --format {format} -o page")).expect(2).stderr;
            assert!(stderr.contains(folder) && stderr.contains(reason), "{stderr}");
            assert!(!self.path("page").exists());
        }
    }

    fn remove_parts(&self, table: &str) {
        self.path(table)
            .read_dir()
            .unwrap()
            .for_each(|part| fs::remove_file(part.unwrap().path()).unwrap());
    }
}

fn scanned() -> Sandbox {
    let sandbox = Sandbox::with_faults();
    sandbox.jarvet("scan lib -o out").expect(1);
    sandbox
}

#[test]
fn an_unfinished_scan_is_shown_as_incomplete() {
    let sandbox = scanned();
    sandbox.script("rewrite.py", &["out", "unfinished"]);
    sandbox.assert_incomplete("out", "stopped before its end");
    assert_in_order(
        &sandbox.report("out out", "markdown"),
        &["refuse 4 of 9", "1: `out` **incomplete**"],
    );

    // As if killed before anything was written.
    ["out/runs", "out/archives"].into_iter().for_each(|table| sandbox.remove_parts(table));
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
    let [sharded, whole] = ["out", "whole"].map(|folder| sandbox.parsed(folder, "json"));
    for field in ["complete", "archives", "classes", "findings", "missing_classes", "disagreements"]
    {
        assert_eq!(sharded[field], whole[field], "{field}");
    }
    assert_eq!(sharded["performance"]["strategies"][0]["all"]["rows"], 9);
}

#[test]
fn a_report_that_lost_parts_does_not_look_clean() {
    let sandbox = scanned();
    sandbox.remove_parts("out/findings");
    sandbox.assert_refused("out", "out/findings/part-");
    sandbox.remove_parts("out/archives");
    sandbox.assert_incomplete("out", "the run had 3 archives, but the tables hold 0");
}

#[test]
fn other_folders_and_newer_formats_are_refused() {
    let sandbox = scanned();
    sandbox.assert_refused("lib", "no runs table");
    sandbox.assert_refused("lib/broken.jar", "not a folder");
    sandbox.assert_refused("nowhere", "No such file");
    sandbox.script("rewrite.py", &["out", "newer"]);
    sandbox.assert_refused("out", "is newer than this jarvet's");
}

#[test]
fn a_report_of_the_first_release_is_shown() {
    let sandbox = scanned();
    sandbox.script("rewrite.py", &["out", "first-release"]);
    let text = sandbox.report("out", "markdown");
    assert_in_order(
        &text,
        &["refuse 4 of 9", "`Label.java:7`", "measured once", "The slowest classes"],
    );
    assert!(!text.contains("areturn") && !text.contains("Reading the clock"));
}

#[test]
fn a_scan_of_nothing_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/readme", "");
    sandbox.jarvet("scan empty -o out").expect(0);
    assert_in_order(
        &sandbox.report("out out", "html"),
        &["Nothing checked", "No classes were found"],
    );
    assert!(!sandbox.report("out out", "html").contains("NaN"));
    assert_eq!(sandbox.parsed("out", "sarif")["runs"][0]["results"], json!([]));
}
