//! The library's `scan`: the kind of each error, and the options that only it checks.

use std::error::Error as _;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use std::{fs, io};

use tempfile::TempDir;

use super::{ScanOptions, Suppression};
use crate::error::{Error, ErrorKind};
use crate::tables::Shard;

/// A temporary folder with one invalid class in `lib`, and options that scan it into `report`.
struct Fixture {
    folder: TempDir,
    options: ScanOptions,
}

impl Fixture {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let lib = folder.path().join("lib");
        let source = ".class A\n.method static m()V\npop\nreturn\n.end method";
        fs::create_dir(&lib).unwrap();
        fs::write(lib.join("A.class"), &crate::assemble(source).unwrap()[0].bytes).unwrap();
        let options = ScanOptions::new([lib], folder.path().join("report"));
        Self { folder, options }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    #[track_caller]
    fn assert_fails(&self, kind: ErrorKind, message: &str) -> Error {
        let error = crate::scan(&self.options).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.to_string().contains(message), "{error}");
        error
    }
}

#[test]
fn malformed_options_are_invalid() {
    fn assert_invalid(message: &str, change: fn(&mut ScanOptions)) {
        let mut fixture = Fixture::new();
        change(&mut fixture.options);
        fixture.assert_fails(ErrorKind::InvalidOptions, message);
        assert!(!fixture.path("report").exists());
    }

    assert_invalid("no input", |options| options.inputs.clear());
    assert_invalid("need a repository", |options| options.inputs = vec!["g:a:1".into()]);
    assert_invalid("is not group", |options| options.selection.include.push(":".to_owned()));
    assert_invalid("needs a shard", |options| options.batch = Some("monday".to_owned()));
    assert_invalid("time-out", |options| options.remote.timeout = Duration::ZERO);
    assert_invalid("time-out", |options| options.remote.timeout = Duration::MAX);
    assert_invalid("--add-exports", |options| options.verify.add_exports.push("=".to_owned()));
    assert_invalid("needs a coordinate", |options| {
        options.suppressions.push(Suppression::new("everything").unwrap());
    });
}

#[test]
fn malformed_shards_and_suppressions_are_invalid() {
    let suppression = Suppression::new("a reason").unwrap();
    for error in [
        Shard::new(3, 3).unwrap_err(),
        "1/0".parse::<Shard>().unwrap_err(),
        Suppression::new(" ").unwrap_err(),
        suppression.clone().with_code("no.such-code").unwrap_err(),
        suppression.with_coordinate("::").unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::InvalidOptions, "{error}");
    }
}

#[test]
fn a_missing_input_has_its_cause_as_the_source() {
    let mut fixture = Fixture::new();
    fixture.options.inputs.push(fixture.path("nowhere"));

    let error = fixture.assert_fails(ErrorKind::Input, "nowhere: No such file");
    let cause: &io::Error = error.source().unwrap().downcast_ref().unwrap();
    assert_eq!(cause.kind(), io::ErrorKind::NotFound);
}

#[test]
fn a_missing_listed_input_is_only_a_row() {
    let mut fixture = Fixture::new();
    fixture.options.listed = Some(vec![fixture.path("nowhere.jar")]);
    assert_eq!(crate::scan(&fixture.options).unwrap().unreadable_archives, 1);
}

#[test]
fn an_emptied_input_is_an_input_error() {
    let fixture = Fixture::new();
    crate::scan(&fixture.options).unwrap();
    fs::remove_file(fixture.path("lib/A.class")).unwrap();
    fixture.assert_fails(ErrorKind::Input, "had archives and now has none");
}

#[test]
fn a_missing_jdk_is_a_platform_error() {
    let mut fixture = Fixture::new();
    fixture.options.verify.jdk = Some(fixture.path("no-jdk"));
    fixture.assert_fails(ErrorKind::Platform, "no-jdk");
}

#[test]
fn an_unusable_output_or_baseline_is_a_report_error() {
    let mut fixture = Fixture::new();
    fixture.options.output = fixture.path("lib");
    fixture.assert_fails(ErrorKind::Report, "something other than a report");

    fixture.options.baseline = Some(fixture.path("nowhere"));
    fixture.assert_fails(ErrorKind::Report, "--baseline");
}

#[cfg(feature = "remote")]
#[test]
fn a_server_that_never_answers_is_a_server_error() {
    let silent_server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut fixture = Fixture::new();
    fs::write(fixture.path("settings.xml"), "<settings/>").unwrap();
    let url = format!("http://{}/a.jar", silent_server.local_addr().unwrap());
    fixture.options.inputs = vec![url.into()];
    fixture.options.remote.retries = 0;
    fixture.options.remote.timeout = Duration::from_millis(100);
    fixture.options.remote.cache = Some(fixture.path("cache"));
    fixture.options.remote.settings = Some(fixture.path("settings.xml"));
    fixture.assert_fails(ErrorKind::Server, "cannot reach");

    fixture.options.stop.store(true, Relaxed);
    fixture.assert_fails(ErrorKind::Stopped, "stopped");
}

#[test]
fn a_stopped_scan_says_so_and_can_be_finished() {
    let fixture = Fixture::new();
    fixture.options.stop.store(true, Relaxed);
    fixture.assert_fails(ErrorKind::Stopped, "run it again");

    fixture.options.stop.store(false, Relaxed);
    assert_eq!(crate::scan(&fixture.options).unwrap().classes.invalid, 1);
}

#[test]
fn an_unused_suppression_is_named_by_its_reason() {
    let mut fixture = Fixture::new();
    let suppression = Suppression::new("old stubs").unwrap().with_archive("stubs-*.jar");
    fixture.options.suppressions.push(suppression);

    let summary = crate::scan(&fixture.options).unwrap();
    assert_eq!(summary.failures, 1);
    assert_eq!(summary.warnings, ["old stubs: the suppression is unused: it matches no finding"]);
}
