//! Listings that are refused, cut short, malformed or endless.

use super::imitations::{Artifactory, Nexus};
use super::managers::ServedMirror;
use super::relay::RelayAnswer;
use crate::repository::dependency;

impl ServedMirror {
    /// Checks that a scan ends with status 2 and this cause, and leaves the rows of `out`.
    #[track_caller]
    fn assert_refused(&self, url: &str, cause: &str) {
        let rows = || self.sandbox.path("out").is_dir().then(|| self.sandbox.lasting_rows("out"));
        let rows_before = rows();
        let scan = format!("scan {url} -o out --retries 0");
        let message = self.sandbox.run_isolated(&scan).expect(2).stderr;
        assert!(message.contains(cause) && message.contains(url), "{message}");
        assert_eq!(rows(), rows_before);
    }
}

fn endless(start: &str, repeated: &str) -> RelayAnswer {
    RelayAnswer::Endless { start: start.to_owned(), repeated: repeated.repeat(1000) }
}

#[test]
fn a_malformed_or_endless_reply_of_nexus_leaves_the_rows() {
    let mirror = ServedMirror::new();
    let nexus = Nexus { is_old: true, ..Nexus::new(mirror.store.clone()) };
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.night(&origin, "m");

    let asset = r#"{"path": "a.jar", "checksum": {"sha1": "1"}}"#;
    for (second_page, cause) in [
        (RelayAnswer::json(r#"{"items": [{"path": "a.j"#), "malformed: EOF"),
        (RelayAnswer::json(r#"{"items": []} {"#), "malformed: trailing"),
        (RelayAnswer::json(r#"{"error": "busy"}"#), "it has no `items`"),
        (RelayAnswer::json(r#"{"items": {}}"#), "expected a list"),
        (RelayAnswer::json(r#"{"items": [7]}"#), "an item has no `path`"),
        (RelayAnswer::json(r#"{"items": [], "continuationToken": 7}"#), "is no token"),
        (
            RelayAnswer::json(&format!(r#"{{"items": [{asset}], "continuationToken": "at10"}}"#)),
            "repeats its page token",
        ),
        (RelayAnswer::page("<html>Log in</html>"), "HTML page"),
        (RelayAnswer::status(403), "403"),
        (RelayAnswer::status(500), "500"),
        (endless(r#"{"items": [{"path": ""#, "a"), "past the limit"),
    ] {
        let nexus = nexus.clone();
        mirror.relay.answer(move |request| {
            if request.path.ends_with("=at10") {
                second_page.clone()
            } else {
                nexus.answer(request)
            }
        });
        mirror.assert_refused(&format!("{origin}/m"), cause);
    }

    mirror.relay.answer(move |request| {
        let token = format!("{:?}", request.time);
        RelayAnswer::json(&format!(r#"{{"items": [{asset}], "continuationToken": "{token}"}}"#))
    });
    mirror.assert_refused(&format!("{origin}/m"), "go on without new files");
}

#[test]
fn a_malformed_or_endless_reply_of_another_server_is_an_error() {
    let mirror = ServedMirror::new();
    let origin = mirror.serve_artifactory(Artifactory::new(mirror.store.clone()));
    for (reply, cause) in [
        (RelayAnswer::untyped("Service Unavailable"), "malformed"),
        (RelayAnswer::json(r#"{"files": [{"uri": "/a.jar"}"#), "malformed"),
        (endless(r#"{"files": ["#, r#"{"uri": "/a.jar"}, {"uri": "/b.jar"},"#), "repeats itself"),
        (endless(r#"{"files": ["#, " "), "past the limit"),
    ] {
        mirror.relay.answer(move |_| reply.clone());
        mirror.assert_refused(&format!("{origin}/m"), cause);
    }

    let url = format!("{}/m", mirror.relay.url);
    mirror.relay.answer(|request| match &*request.path {
        "/api/maven/details/m" => RelayAnswer::json(
            r#"{"files": [{"name": "a.jar", "type": "FILE"}, {"name": "b", "type": "DIRECTORY"}]}"#,
        ),
        "/api/maven/details/m/b" => RelayAnswer::json("[]"),
        _ => RelayAnswer::status(404),
    });
    mirror.assert_refused(&url, "cannot list m/b: the server's listing is malformed");

    mirror.relay.answer(|request| {
        RelayAnswer::page(&format!("<a href='{}/'></a><a href='a.jar'></a>", request.path.len()))
    });
    mirror.assert_refused(&url, "go on without end");
}

#[test]
fn a_server_whose_listing_is_refused_or_not_understood_is_status_2() {
    let mirror = ServedMirror::new();
    let nexus = Nexus::new(mirror.store.clone());
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.assert_refused(&format!("{origin}/m/org/typo"), "no such folder");
    for has_api in [true, false] {
        mirror.serve_nexus(Nexus { has_api, may_browse: false, ..nexus.clone() });
        mirror.assert_refused(&format!("{origin}/m"), "privilege to browse");
        assert!(mirror.relay.requests().iter().all(|request| !request.path.contains("index.html")));
    }

    let url = format!("{}/m", mirror.relay.url);
    mirror.relay.answer(|request| match &*request.path {
        "/m/" => RelayAnswer::page("<a href='org/'>org/</a><a href='a.jar'>a.jar</a>"),
        _ => RelayAnswer::page("Index of <a href='/download?id=7'>a.jar</a>"),
    });
    mirror.assert_refused(&url, "not understood");
    mirror.relay.answer(|_| RelayAnswer::page("<html><script src=app.js></script></html>"));
    mirror.assert_refused(&url, "no directory listing");
    mirror.relay.answer(|_| RelayAnswer::page("Index of <PRE><A HREF=a.jar>a.jar</A>"));
    mirror.assert_refused(&url, "cut off");
}

#[test]
fn a_listing_that_is_cut_short_is_a_failure_and_no_absence() {
    let mirror = ServedMirror::new().into_proxy();
    mirror.sandbox.publish("aaa", "1", &dependency("user0", "1", ""), ".class A");
    let nexus = Nexus { has_api: false, ..Nexus::new(mirror.store.clone()) };
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.sandbox.run_isolated(&format!("scan {origin}/m -o before")).expect(1);

    mirror.serve_nexus(Nexus { most_entries: 6, ..nexus });
    mirror.sandbox.run_isolated(&format!("scan {origin}/m -o out")).expect(1);
    let findings = mirror.sandbox.select("out/findings", "archive code message").join("\n");
    for archive in ["m/org/demo", "aaa-1.jar"] {
        let row = findings.lines().find(|row| row.contains(&format!("{archive} archive.download")));
        assert!(row.is_some_and(|row| row.contains("cut short")), "{findings}");
    }
    assert!(mirror.relay.requests().iter().all(|request| !request.path.contains("user0")));

    let diff = mirror.sandbox.jarvet("diff before out").expect(1).stdout;
    assert!(diff.contains("0 removed") && !diff.contains("Fixed"), "{diff}");
}

#[test]
fn a_path_that_leads_out_of_the_repository_is_a_row_and_is_not_asked_for() {
    let mirror = ServedMirror::new();
    let nexus = Nexus::new(mirror.store.clone());
    let origin = mirror.serve_nexus(nexus.clone());
    mirror.relay.answer(move |request| {
        if !request.path.contains("/assets?") {
            return nexus.answer(request);
        }
        let paths =
            ["/org/demo/lib/1/lib-1.jar", "/org/../../other/a.jar", "../b.txt", "/gone.jar"];
        let items = paths.map(|path| format!(r#"{{"path": "{path}"}}"#)).join(",");
        RelayAnswer::json(&format!(r#"{{"items": [{items}], "continuationToken": null}}"#))
    });
    mirror.sandbox.run_isolated(&format!("scan {origin}/m -o out")).expect(1);

    let archives = mirror.sandbox.select("out/archives", "archive status").join(", ");
    assert_eq!(
        archives.replace(&format!("{origin}/m/"), ""),
        "gone.jar unreadable, org/..%2F..%2Fother%2Fa.jar unreadable, org/demo/lib/1/lib-1.jar ok"
    );
    assert!(mirror.relay.requests().iter().all(|request| !request.path.contains("other")));
}

#[test]
fn a_copy_that_differs_from_the_listed_checksum_is_not_kept() {
    let mirror = ServedMirror::new();
    let nexus = Nexus { is_old: true, ..Nexus::new(mirror.store.clone()) };
    let origin = mirror.serve_nexus(nexus.clone());
    let stale = nexus.clone();
    mirror.relay.answer(move |request| {
        let is_stale = request.path.ends_with("/middle-1.jar");
        if is_stale { stale.store.serve("org/demo/lib/1/lib-1.jar") } else { stale.answer(request) }
    });
    let scan = format!("scan {origin}/m/org/demo/middle -o out --retries 0");
    mirror.sandbox.run_isolated(&scan).expect(1);
    assert_eq!(mirror.sandbox.select("out/findings", "code"), ["archive.download-failed"]);

    mirror.serve_nexus(nexus);
    mirror.night(&origin, "m/org/demo/middle");
}
