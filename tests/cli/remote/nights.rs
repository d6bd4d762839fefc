//! What nights and shards ask of a server, with no downloads cached.

use super::imitations::Nexus;
use super::managers::ServedMirror;
use super::relay::RelayAnswer;
use crate::assertions::assert_contains;

#[test]
fn the_shards_of_a_batch_list_the_server_once_and_ask_nothing_more_on_an_unchanged_night() {
    let mirror = ServedMirror::new();
    let origin = mirror.serve_nexus(Nexus::new(mirror.store.clone()));
    let requests_of = |flags: &str| {
        mirror.relay.forget_requests();
        let scan = format!("scan {origin}/m -o out --fail-on never --cache-size 0 {flags}");
        mirror.sandbox.run_isolated(&scan).expect(0);
        mirror.relay.requests().into_iter().map(|request| request.path).collect::<Vec<_>>()
    };
    let is_listing = |path: &String| path.starts_with("/nexus/service/rest/");

    assert!(requests_of("--batch monday --shard 0/2").iter().any(is_listing));
    assert!(!requests_of("--batch monday --shard 1/2").iter().any(is_listing));

    assert!(requests_of("--batch tuesday --shard 1/2").iter().all(is_listing));
    assert_eq!(requests_of("--batch tuesday --shard 0/2"), [""; 0]);
    mirror.sandbox.assert_equals_local("out", &origin, "m");
}

#[test]
fn the_rows_under_a_folder_that_cannot_be_listed_stay() {
    let mirror = ServedMirror::new();
    let nexus = Nexus { has_api: false, ..Nexus::new(mirror.store.clone()) };
    let origin = mirror.serve_nexus(nexus.clone());
    let scan = format!("scan {origin}/m -o out --baseline out --retries 0 --cache-size 0");
    let classes = || mirror.sandbox.select("out/classes", "archive entry verdict");
    mirror.sandbox.run_isolated(&scan).expect(1);
    let classes_before = classes();

    let failing = nexus.clone();
    mirror.relay.answer(move |request| {
        let is_spoilt = request.path.ends_with("/demo/ranged/");
        if is_spoilt { RelayAnswer::status(500) } else { failing.answer(request) }
    });
    // The folder may hide anything, so its failure is new on every night.
    for flags in ["", " --rehash", ""] {
        let warnings = mirror.sandbox.run_isolated(&format!("{scan}{flags}")).expect(1).stderr;
        assert_contains(&warnings, "the earlier rows of 1 file stay");
        assert_eq!(classes(), classes_before);
    }

    mirror.serve_nexus(nexus);
    mirror.sandbox.run_isolated(&scan).expect(0);
    assert_eq!(mirror.sandbox.verified("out"), [""; 0]);
    assert_eq!(classes(), classes_before);
}

#[test]
fn a_url_that_yields_no_class_is_named_in_the_summary() {
    let mirror = ServedMirror::new();
    mirror.sandbox.write("m/org/demo/docs/1/docs-1.tar.gz", "");
    let origin = mirror.serve_nexus(Nexus::new(mirror.store.clone()));
    let scan = format!("scan {origin}/m/org/demo/docs/ {origin}/m/org/demo/lib -o out");
    let summary = mirror.sandbox.run_isolated(&scan).expect(0).stdout;
    let warnings: Vec<_> = summary.lines().filter(|line| line.starts_with("Warning")).collect();
    let expected = "yields no class: its files are packed; unpack them first (passed over: 1 .gz).";
    assert_eq!(warnings, [format!("Warning: {origin}/m/org/demo/docs {expected}")]);
}
